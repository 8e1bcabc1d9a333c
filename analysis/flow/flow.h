// One pass of a region as a value graph: its stages by quarkflow, and its stencil.
#ifndef ANALYSIS_FLOW_FLOW_H
#define ANALYSIS_FLOW_FLOW_H

#include "analysis/plan/plan.h"

// Fills in the region's steps, graph, stages and stencil, and cuts its nests where the solution
// says. Gives NULL, or why it cannot.
const char *choose_stages(const Plan *plan, Region *region);

// Whether the sequence dominates the region's stencil.
bool is_within_incidence(Arena *arena, const Region *region, const char *letters);

// ---- Within this folder ----

// An array of a step, named as the region knows it.
typedef struct {
    const char *root, *part;
    bool is_respelt;  // its root is written, but never under this part's spelling
    bool is_constant; // the region never changes it
} Field;

// A step with its fields, by array, and the text of its outermost bound.
typedef struct {
    Nest *nest;
    Field *fields;
    const char *extent;
    bool is_piece; // a boundary or a source
} Instance;
typedef LIST(Instance) Instances;

// The nests that one pass runs, in order, with calls followed and small loops repeated.
Instances trace_pass(const Plan *plan, const Region *region);

// For each instance and access, whether it is a hop between cells on a mesh.
typedef struct {
    const char *stencil;
    bool **is_hop;
} MeshStencil;
MeshStencil mesh_stencil(Arena *arena, const Directive *directive, Instances instances);
const char *grid_stencil(Arena *arena, Instances instances);

// Whether a write of one field and member may give the value that a read of another finds.
bool may_feed(const Instance *writer, const Access *write, const Instance *reader, int array,
              long member);

#endif
