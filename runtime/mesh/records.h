// What an inspector noted, as one stream of entries: for each iteration, every slot of every record
// in the order of their making.
#ifndef STENCIL_MESH_RECORDS_H
#define STENCIL_MESH_RECORDS_H

#include "mesh/basics.h"

#include <limits.h>

enum {
    UNUSED = INT_MIN, // the value of a link, and of a slot that was not noted
    MOST_SLOTS = UINT16_MAX
};

typedef struct {
    long count;     // iterations
    int width;      // the entries of each, if the stage has one scope; otherwise 0
    int *first;     // by iteration, and one more: its first entry
    int *serial;    // by iteration: its place in the serial order; NULL while they are in it
    int *value;     // by entry: an element, or a datum
    uint16_t *slot; // by entry
} Records;

static inline int serial_place(const Records *records, long iteration)
{
    return records->serial ? records->serial[iteration] : (int)iteration;
}

// Puts records that are in the serial order into `order`, which they take over.
void stencil_records_permute(Records *records, int *order);

uint64_t stencil_records_hash(const Records *records);

// The listed iterations, from one rank to another. The receiver completes them when it has nothing
// more to receive, so that the sender need not wait.
void stencil_records_send(const Records *records, const int *iterations, long count, int to);
Records stencil_records_receive(int from);
void stencil_records_complete(const Records *records);

void stencil_records_clear(Records *records);

// Where a slot lies in the records that a stage function reads.
typedef struct {
    int scope, column;
    int link; // 0 if it is none
} SlotPlace;

typedef struct {
    int scopes;
    int *width;       // by scope
    SlotPlace *slots; // by slot
} Format;

Format stencil_format_create(const stencil_stage *stage);
void stencil_format_clear(Format *format);

// Sets `next[scope]` to where each scope's records start, when those of the listed iterations (or
// of the first `count`) lie in `storage`, which has an int for each of their entries.
void stencil_format_divide(const Format *format, const Records *records, const int *iterations,
                           long count, int *storage, int **next);

// Writes the next entry, given where each scope's records start and the next free int of each.
// Gives where it went.
static inline int *format_put(const Format *format, int *const *starts, int **next, int slot,
                              int value)
{
    const SlotPlace *place = &format->slots[slot];
    if (place->link && format->width[place->link])
        value = (int)((next[place->link] - starts[place->link]) / format->width[place->link]);
    *next[place->scope] = value;
    return next[place->scope]++;
}

typedef struct {
    long lo[STENCIL_DIMS], hi[STENCIL_DIMS];
} Bounds;

static inline long box_volume(const Bounds *box)
{
    long volume = 1;
    for (int d = 0; d < STENCIL_DIMS; d++)
        volume *= box->hi[d] - box->lo[d];
    return volume;
}

// The row-major place in the box of the iteration with this place in the serial order.
long stencil_row_major(const stencil_stage *stage, const Bounds *box, long serial);

#endif
