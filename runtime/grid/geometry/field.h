// A field is a stretch of the user's memory, seen as a box of cells that the ranks share.
//
// Its addresses are the user's own, except that rows from separate allocations are given addresses
// one after another. The first rank works at home, unless the field is detached. The others work in
// a mirror with the same strides, of which they touch only their share.
#ifndef STENCIL_GRID_GEOMETRY_FIELD_H
#define STENCIL_GRID_GEOMETRY_FIELD_H

#include "grid/geometry/space.h"
#include "grid/geometry/touch.h"
#include "memory/table.h"

// Row n of a field of separate rows has the addresses from n * pitch.
typedef struct {
    long count; // 0 for a flat field
    long pitch, bytes;
    long *home;  // by row: where it starts, or 0
    Row *sorted; // of those that exist
    long existing;
} RowMap;

// Cells that a rank has sent to a peer or received from one, and that are unchanged since.
typedef struct {
    int peer;
    bool sent;
    Box box;
} Shared;

typedef struct {
    // The same on every rank.
    int id, axes;
    long pitch[AXES]; // each divides the one before; the last is 1, so the last axis counts bytes
    long origin;      // the address of cell 0; only the first axis may go below 0
    Range span;       // the addresses in use
    Range reserved;   // how far the span may grow
    Space space;
    int axis[DIMS];    // by dimension of the space, or -1
    long offset[DIMS]; // position less coordinate

    // Each rank's own.
    Box own;
    Region cells; // of the span
    long mirror;  // its address less the field's
    bool mapped;
    Shared *shared;
    int shared_count, shared_capacity;

    // The first rank's.
    RowMap rows;
    Range sure;       // addresses that are known to be mapped
    Region loaded;    // cells whose owners hold their values
    Region stale;     // cells whose values are not at home
    Region writable;  // cells that some step writes; only these are ever written at home
    Region certain;   // cells that are known to belong to the program's arrays
    const void *root; // of all the arrays in it, or null if they have several
    double rating;    // of the use that gave it its shape
    bool detached;    // from home, since steps may write cells that are not certain
    long twin;    // if so: as `mirror`, for a copy of those cells as they last left or came home
    bool live;    // used since it last came home for good
    bool planned; // some round depends on `writable`
    long small_fetches;
} Field;
#define FIELD_COMMON_BYTES offsetof(Field, own)

// Null for an id that is not in use.
Field *stencil_field(int id);
int stencil_field_ids(void); // a bound on those in use

// The flat field that is in use and holds all of some addresses, or null.
Field *stencil_field_holding(Range addresses);

// Puts a field into the table, which then owns it.
void stencil_field_enter(Field *field);

// Enters a field, or updates the span of the one with its id, and works out this rank's part.
void stencil_field_install(Field *field);
void stencil_field_remove(int id);
void stencil_field_destroy(Field *field);

// First rank: marks a field as in use, so that notices of its memory arrive.
void stencil_field_enliven(Field *field);

// First rank: gives a field a mirror and a twin. All of it must be at home.
void stencil_field_detach(Field *field);

// Whether this rank's cells lie in the program's own memory.
bool stencil_field_at_home(const Field *field);

// Lets the system take back a mirror's pages.
void stencil_field_release(Field *field);

// The cells that a rank owns.
Box stencil_field_block(const Field *field, int rank);

// Calls `visit` with each rank's part of a box of cells, by ascending rank.
void stencil_field_owners(const Field *field, const Box *cells,
                          void (*visit)(void *context, int rank, const Box *part), void *context);

// Whether each position along a dimension of `space` has cells of its own in the field.
static inline bool field_follows(const Field *field, const Space *space, int dim)
{
    return field->space.id == space->id && field->axis[dim] >= 0;
}

// From the first of some cells to past the last.
static inline Range field_addresses(const Field *field, const Box *cells)
{
    Range addresses = {field->origin, field->origin + 1};
    for (int x = 0; x < field->axes; x++)
        addresses = range_add(addresses, field->pitch[x], box_range(cells, x));
    return addresses;
}

// The hull of a field's memory at home, and whether any of that memory meets `home`.
Range stencil_field_hull(const Field *field);
bool stencil_field_meets(const Field *field, Range home);

// Adds the cells that lie at some home addresses.
void stencil_field_cells_at(const Field *field, Range home, Region *cells);

#endif
