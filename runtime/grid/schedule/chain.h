// A chain is a run of steps in one domain, with the slopes at which it can be cut.
//
// Take any position x. The iterations of each link below x - left depend on no others in the chain,
// and nor do those from x + right upwards. So between two such cuts lies a trapezoid that can run
// alone, and around x a valley that can run after its neighbours. Tiles, threads, the swept rule
// and running ahead of late messages all rest on this.
#ifndef STENCIL_GRID_SCHEDULE_CHAIN_H
#define STENCIL_GRID_SCHEDULE_CHAIN_H

#include "grid/geometry/step.h"

// The slope along a dimension that cannot be cut.
#define UNCUT (1L << 44)

typedef struct {
    GridStep *step;
    long left[DIMS], right[DIMS];
    long repeated; // first rank: the iterations that every rank runs
} ChainLink;

// What the links so far have done to one field, as the slopes that they demand of later ones.
typedef struct {
    GridField *field;
    bool written;
    long left_of_reads[DIMS], left_of_writes[DIMS], right_of_reads[DIMS], right_of_writes[DIMS];
} FieldSlopes;

typedef struct {
    const Domain *domain;
    VECTOR(ChainLink) links;
    VECTOR(FieldSlopes) slopes;
    long left[DIMS], right[DIMS]; // the most of any link
    long reach[DIMS];             // the furthest that an iteration lies from a cell that it uses
    bool wraps[DIMS];             // positions count round the domain's ring
    double bytes;                 // of its fields, for each position
    long weight;                  // the most accesses at one position in one link
} Chain;

// Appends a step of the chain's domain.
void stencil_chain_add(Chain *chain, GridStep *step);
void stencil_chain_free(Chain *chain);

// Positions from lo to hi. Each end leans with the links: by -left, by right, or not at all.
typedef enum { UPRIGHT, LEANS_LEFT, LEANS_RIGHT } Lean;
typedef struct {
    long at;
    Lean lean;
} TileCut;
typedef struct {
    TileCut lo, hi;
} TileBand;

static inline long cut_at(TileCut cut, const ChainLink *link, int dim)
{
    return cut.lean == LEANS_LEFT    ? cut.at - link->left[dim]
           : cut.lean == LEANS_RIGHT ? cut.at + link->right[dim]
                                     : cut.at;
}

// Trapezoid number `part` of those that share out an extent evenly, or the valley above it. On a
// ring the last valley joins the two ends; otherwise there is none, and the ends are open.
TileBand stencil_band(Range extent, int parts, long period, int part, bool valley);

// Calls `visit` with each box that some iterations of a step have in a window of positions. Along
// a dimension with a period, the window repeats.
typedef void (*BoxVisitor)(void *context, const long *lo, const long *hi);
void stencil_window_clip(const GridStep *step, const Range window[DIMS], const long period[DIMS],
                         const long *lo, const long *hi, BoxVisitor visit, void *context);

#endif
