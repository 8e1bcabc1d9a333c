// Services of the runtime's core for the engines. Every external name in the library starts with
// stencil_, because it is linked into users' programs.
#ifndef STENCIL_CORE_CORE_H
#define STENCIL_CORE_CORE_H

#include "core/engine.h"

// Prints the message and ends the whole job.
_Noreturn void stencil_fatal(const char *format, ...) __attribute__((format(printf, 1, 2)));

void stencil_warn(const char *format, ...) __attribute__((format(printf, 1, 2)));

// These end the job when memory runs out. stencil_allocate zeroes; free() releases both.
void *stencil_allocate(size_t count, size_t size);
void *stencil_resize(void *block, size_t count, size_t size);

// The size of this rank's thread team: OMP_NUM_THREADS, or its share of the affinity mask.
int stencil_threads(void);
double stencil_seconds(void);

// First rank: makes every other rank call engine->serve, in the order of these calls. Returns
// without waiting for them.
void stencil_command(const Engine *engine, const void *command, size_t bytes);

// The same for any function of the program. The first rank does not call it.
typedef void (*Task)(const void *data, size_t bytes);
void stencil_delegate(Task task, const void *data, size_t bytes);

// First rank: the engine's `home` must hear of these bytes, until all memory is next evicted.
void stencil_hold(Bytes bytes);

// First rank: whether `address` lies in a stencil_temporary, whose home holds nothing of value.
bool stencil_is_temporary(const void *address);

// A stage's name that holds in every process, where its address does not.
typedef struct {
    uint64_t module, offset;
} StageId;
StageId stencil_stage_id(const stencil_stage *stage);
const stencil_stage *stencil_stage_find(StageId id);

// Copies from home where part of the source may be unmapped; that part of `to` is left alone.
void stencil_copy_if_mapped(void *to, const void *from, size_t bytes);

// This rank's figures for STENCIL_REPORT. Not for use inside thread teams.
typedef struct {
    uint64_t points, messages, bytes;
    double compute_seconds, wait_seconds;
} Tally;
Tally *stencil_tally(const stencil_stage *stage);
bool stencil_reporting(void);            // whether times are wanted
void stencil_tally_home(uint64_t bytes); // first rank
// First rank: `launches` more ran under this schedule for this reason. Both texts are static.
void stencil_tally_schedule(const char *schedule, const char *reason, uint64_t launches);

#endif
