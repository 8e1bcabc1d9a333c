// Runs a batch of launches under a schedule. Every rank does so with the same batch.
#ifndef STENCIL_GRID_SCHEDULE_BATCH_H
#define STENCIL_GRID_SCHEDULE_BATCH_H

#include "grid/schedule/round.h"

typedef struct {
    Policy policy;
    int count;
} BatchHeader;

// Only the last launch may have reductions. The first rank passes their variables.
void stencil_batch_run(const BatchHeader *header, const Entry *entries, const char *values,
                       void *const *variables);

#endif
