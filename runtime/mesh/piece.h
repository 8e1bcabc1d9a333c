// Between records in places, which can travel, and a plan's pieces in local numbers.
#ifndef STENCIL_MESH_PIECE_H
#define STENCIL_MESH_PIECE_H

#include "mesh/plan.h"

// An entry whose local number must wait until the ghosts are known.
typedef struct {
    int *at;
    int group, place;
} Loose;

// A tile's part of a loop while its piece is built.
typedef struct {
    const Records *records;
    Hand hand;
    Ints reaching; // the iterations that touch another tile's elements
    VECTOR(Loose) loose;
} Part;

static inline Range entries_of(const Records *records, long iteration)
{
    return (Range){records->first[iteration], records->first[iteration + 1]};
}

// Writes the plan's pieces from `parts`, by own index, except for their loose entries.
void stencil_pieces_write(Plan *plan, Part *parts);

// Once the shares have the ghosts: fills in the loose entries, and releases the parts' lists.
void stencil_pieces_finish(const Plan *plan, Part *parts);

// Records that grow an iteration at a time. Start them zeroed.
typedef struct {
    Ints first, serial, value;
    VECTOR(uint16_t) slot;
} Notes;

void stencil_notes_start(Notes *notes, int serial);

static inline void notes_add(Notes *notes, int slot, int value)
{
    APPEND(notes->slot, (uint16_t)slot);
    APPEND(notes->value, value);
    notes->first.items[notes->serial.count]++;
}

// Valid until the notes grow. Clearing these records releases the notes.
Records stencil_notes_records(const Notes *notes);

// The records of one piece, in its order.
Notes stencil_piece_read(const Plan *plan, int index);

// Sets the plan's halos between levels for one group, given the elements that its tiles expose.
// Collective.
void stencil_route_results(const Plan *plan, const Part *parts, int group, const Letters *exposed);

#endif
