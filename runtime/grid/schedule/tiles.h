// Runs boxes of a chain's iterations on this rank's threads, in blocks that suit its caches.
#ifndef STENCIL_GRID_SCHEDULE_TILES_H
#define STENCIL_GRID_SCHEDULE_TILES_H

#include "grid/schedule/chain.h"

// One launch in a batch: its step, and where its values lie among the batch's.
typedef struct {
    int step, values;
} BatchEntry;

// The launches that a chain stands for this time, by link.
typedef struct {
    const BatchEntry *entries;
    const char *values;
} BatchSlice;

typedef struct {
    int link;
    bool counted; // in reductions: no other rank counts these iterations
    long lo[DIMS], hi[DIMS];
} WorkBox;

// One loop over tiles. Its cuts lie at `phase` plus multiples of `width`.
typedef struct {
    int dim;
    long width, phase;
} TileLoop;
enum { MOST_TILE_LOOPS = 5 };

// All zeros is no work. Whatever a piece depends on is done already, or is in an earlier piece.
typedef struct {
    VECTOR(WorkBox) pieces; // by ascending link

    Range extent[DIMS]; // which the bands share out
    int bands[DIMS];
    long period[DIMS]; // where a ring is cut; otherwise 0
    bool threaded;
    TileLoop loops[MOST_TILE_LOOPS];
    int loop_count;
} TiledWork;

void stencil_work_add(TiledWork *work, int link, const Box *iterations, bool counted);

// Chooses the threads' bands and the tiles, once all the pieces are there.
void stencil_work_arrange(TiledWork *work, const Chain *chain);

void stencil_work_run(const TiledWork *work, const Chain *chain, BatchSlice launches);

static inline Box piece_box(const WorkBox *piece)
{
    return (Box){{piece->lo[0], piece->lo[1], piece->lo[2]},
                 {piece->hi[0], piece->hi[1], piece->hi[2], 1, 1, 1}};
}

#endif
