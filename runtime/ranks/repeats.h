// Warns of loops that every rank runs whole, where they matter. For the first rank.
#ifndef STENCIL_RANKS_REPEATS_H
#define STENCIL_RANKS_REPEATS_H

#include "base/base.h"

// In one launch of the stage, every rank ran the same `points` iterations.
void stencil_repeats_add(const stencil_stage *stage, long points);

// At exit, when even a single launch can be set against the whole run.
void stencil_repeats_finish(void);

#endif
