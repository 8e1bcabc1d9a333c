// Runs a stage's inspector at home.
#ifndef STENCIL_MESH_TRACE_H
#define STENCIL_MESH_TRACE_H

#include "mesh/records.h"
#include "mesh/watch.h"

// The elements that a slot may hold, as far as the extents of its arrays are known.
typedef struct {
    Range elements;
    const char *array; // one that sets the limit; NULL if none does
} Limit;

// Fills `records`, adds what was read to `watch`, and sets `noted[slot]` to the hull of each slot's
// elements. An index beyond its limit ends the job, unless the slot is a maybe. Gives false,
// and no records, if the loop has more elements or subscripts than an int counts.
bool stencil_trace_launch(const Launch *launch, const Limit *limits, Records *records, Watch *watch,
                          Range *noted);

#endif
