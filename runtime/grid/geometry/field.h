// A field is a stretch of the user's memory, seen as a box of cells that the ranks share.
//
// Its addresses are the user's own, except that rows from separate allocations are given addresses
// one after another. The first rank works at home, unless the field is detached. The others work in
// a mirror with the same strides, which holds only their block and its ghosts.
#ifndef STENCIL_GRID_GEOMETRY_FIELD_H
#define STENCIL_GRID_GEOMETRY_FIELD_H

#include "grid/geometry/access.h"
#include "grid/geometry/decomposition.h"
#include "memory/engine.h"
#include "memory/mirror.h"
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
} ValidGhosts;

// A block of addresses of which no cell is stale, and those of its cells that may become so again.
typedef struct {
    Range addresses;
    BoxSet lent;
} WindowBlock;

// What a reader last asked for.
typedef struct {
    Reader reader;
    Range addresses;
} WindowPin;

// The part of a field that is at home for serial code that scans it; see grid/scan.c.
typedef struct {
    VECTOR(WindowBlock) blocks; // oldest first; none unless a scan is under way
    VECTOR(WindowPin) pins;
    long notices, fetches; // since it began
} ScanWindow;

typedef struct {
    // The same on every rank.
    int id, axes;
    long pitch[AXES];   // each divides the one before; the last is 1, so the last axis counts bytes
    long origin;        // the address of cell 0; only the first axis may go below 0
    Range span;         // the addresses in use
    Range growth_limit; // how far the span may grow
    Domain domain;
    int axis[DIMS];    // by dimension of the domain, or -1
    long offset[DIMS]; // position less coordinate

    // Each rank's own.
    Box own;
    BoxSet cells; // of the span
    Mirror mirror;
    VECTOR(ValidGhosts) valid_ghosts;

    // The first rank's.
    RowMap rows;
    Range mapped;     // addresses that are known to be mapped
    BoxSet loaded;    // cells whose owners hold their values
    BoxSet stale;     // cells whose values are not at home
    BoxSet writable;  // cells that some step writes; only these are ever written at home
    BoxSet in_bounds; // cells that are known to belong to the program's arrays
    const void *root; // of all the arrays in it, or null if they have several
    double rating;    // of the use that gave it its shape
    bool detached;    // from home, since steps may write cells that are not `in_bounds`
    Mirror twin;      // if so: those cells as they last left or came home
    bool live;        // used since it last came home for good
    bool planned;     // some plan depends on `writable`
    long small_fetches;
    ScanWindow window;
} GridField;
#define FIELD_COMMON_BYTES offsetof(GridField, own)

// Null for an id that is not in use.
GridField *stencil_field(int id);
int stencil_field_ids(void); // a bound on those in use

// The body may remove fields, but not `break`.
#define EACH_FIELD(field)                                                    \
    for (int field##_id = 0; field##_id < stencil_field_ids(); field##_id++) \
        for (GridField *field = stencil_field(field##_id); field; field = NULL)

// The flat field that is in use and holds all of some addresses, or null.
GridField *stencil_field_holding(Range addresses);

// Puts a field into the table, which then owns it.
void stencil_field_enter(GridField *field);

// Enters a field, or updates the span of the one with its id, and works out this rank's part.
void stencil_field_install(GridField *field);
void stencil_field_remove(int id);
void stencil_field_destroy(GridField *field);

// First rank: marks a field as in use, so that notices of its memory arrive.
void stencil_field_activate(GridField *field);

// Gives the field a mirror that holds this rank's block. Steps must be bound to it afterwards.
void stencil_field_map_block(GridField *field);

// Whether this rank's cells lie in the program's own memory.
bool stencil_field_at_home(const GridField *field);

// Lets the system take back a mirror's pages.
void stencil_field_release(GridField *field);

// First rank: ends a scan. What its window holds stays at home.
void stencil_field_close_window(GridField *field);

// The cells that a rank owns.
Box stencil_field_block(const GridField *field, int rank);

// Calls `visit` with each rank's part of a box of cells, by ascending rank.
void stencil_field_owners(const GridField *field, const Box *cells,
                          void (*visit)(void *context, int rank, const Box *part), void *context);

// Whether each position along a dimension of `domain` has cells of its own in the field.
static inline bool field_follows(const GridField *field, const Domain *domain, int dim)
{
    return field->domain.id == domain->id && field->axis[dim] >= 0;
}

// The positions of some cells along a dimension that the field follows.
static inline Range field_positions(const GridField *field, const Box *cells, int dim)
{
    return range_shifted(box_range(cells, field->axis[dim]), field->offset[dim]);
}

// From the first of some cells to past the last.
static inline Range field_addresses(const GridField *field, const Box *cells)
{
    Range addresses = {field->origin, field->origin + 1};
    for (int x = 0; x < field->axes; x++)
        addresses = range_add(addresses, field->pitch[x], box_range(cells, x));
    return addresses;
}

// The hull of a field's memory at home, and whether any of that memory overlaps `home`.
Range stencil_field_hull(const GridField *field);
bool stencil_field_overlaps(const GridField *field, Range home);

// The field's own addresses for some at home. Empty unless those lie in its span, or in one row.
Range stencil_field_locate(const GridField *field, Range home);

// Adds the cells that lie at some home addresses.
void stencil_field_cells_at(const GridField *field, Range home, BoxSet *cells);

#endif
