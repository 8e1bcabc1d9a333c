// Errands are list loops, such as point sources and walls, over memory that is not worth moving.
// They run at home, and leave a grid where it is.
#ifndef STENCIL_MESH_ERRAND_H
#define STENCIL_MESH_ERRAND_H

#include "mesh/inspection.h"

// The grid engine is taking these bytes in; `contested` if it takes them from this engine.
void stencil_errand_notice(Range bytes, bool contested);

// Whether the loop keeps needing a new plan, or undoing what others have set up, as when they see
// one array in ways that no field can serve. If so it must run at home from now on, and its arrays
// have left their fields.
bool stencil_is_homebound(const Launch *launch, const Usage *usage, Inspection *inspection);

bool stencil_is_errand(const Launch *launch, const Usage *usage, Inspection *inspection);

// Whether a stage has had so many plans that its original loop is faster than inspecting it again.
// Without the launch's inspection, this only repeats an earlier verdict.
bool stencil_is_fragmented(const stencil_stage *stage, const Inspection *inspection, Refusal *why);

#endif
