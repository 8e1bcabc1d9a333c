// The text form of a bare value graph and of its stages, for --plan.
#ifndef DRIVER_GRAPH_H
#define DRIVER_GRAPH_H

#include "analysis/quarkflow/quarkflow.h"
#include "support/text.h"

// Reads `V E`, V vertex weights, the stage weight and E edges `from to swept`.
// Gives NULL, or "LINE:COLUMN: error: what is wrong".
const char *graph_read(Arena *arena, const char *text, size_t length, FlowGraph *graph);

// One line `created discarded effective` for each vertex.
void graph_write_stages(Text *out, const FlowGraph *graph, const Decomposition *stages);

#endif
