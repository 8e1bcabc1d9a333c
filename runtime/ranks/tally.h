// What each stage has cost on each rank.
#ifndef STENCIL_RANKS_TALLY_H
#define STENCIL_RANKS_TALLY_H

#include "base/base.h"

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

// A stage's work, counted in the bytes that its iterations write.
typedef struct {
    double points, bytes; // of its latest launch
    double most;          // of any launch
    double until;         // stencil_work_launched after its latest launch
    double repeated;      // by every rank, in this many launches:
    uint64_t repeats;
} StageWork;

// One for each stage that this rank has met. All but the tally are kept by the first rank alone.
typedef struct {
    const stencil_stage *stage;
    int number; // in order of first use
    Tally tally;
    uint64_t launches, fallbacks;
    uint64_t bytes_home; // between a launch of this stage and the next launch of any
    Refusal refusal;     // the first
    StageWork work;
    bool is_blamed; // for the work that it repeats
} StageRecord;

StageRecord *stencil_stage_record(const stencil_stage *stage);
void stencil_tally_launch(StageRecord *record);
void stencil_tally_declined(void); // a whole region ran serially; any thread

// The records in order of first use. Null after the last.
StageRecord *stencil_stage_numbered(int number);

// First rank: the work of all launches so far.
double stencil_work_launched(void);

// First rank: what serial code has cost so far, in bytes. They came home or, where nothing moves,
// were forced out to memory because a batch had to end.
uint64_t stencil_serial_cost(void);
void stencil_tally_spill(uint64_t bytes);

typedef struct {
    const char *schedule, *reason;
    uint64_t launches;
} ScheduleRecord;

// The whole job's figures.
typedef struct {
    int ranks, stage_count, schedule_count;
    StageRecord *const *stages;
    const ScheduleRecord *schedules;
    Tally *tallies; // by rank, then by stage
    int *threads;   // by rank
    uint64_t fallbacks, bytes_home;
    double seconds;
} Figures;

// First rank: collects the figures from all ranks.
Figures stencil_figures_gather(void);
void stencil_figures_free(Figures *figures);

#endif
