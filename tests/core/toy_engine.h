// Stand-ins for both engines, which let the core be tested alone, and stages to launch on them.
//
// They run one-dimensional stages at home on the first rank, and note what they are asked.
#ifndef TESTS_CORE_TOY_ENGINE_H
#define TESTS_CORE_TOY_ENGINE_H

#include "memory/engine.h"

typedef struct {
    char notes[1024];    // as in "grid:run grid:evict-all"
    Launch launch;       // the latest
    Binding bindings[2]; // its first two
    Range bytes;         // of the latest call of `home`
    const void *roots[4];
    const char *refusal; // if set, launches are refused for this reason
    bool mesh_claims;
    int rounding; // during the latest call
    Range held;   // a launch makes the engine hold these bytes, or all if there are none
    Range away;   // the grid engine holds these bytes at `copy`, and not at home
    char *copy;
} Toy;
extern Toy toy;

// Gives the notes so far, and starts afresh.
const char *toy_notes(void);

typedef struct {
    double factor;
    long faulty; // this iteration of the stage, but not of the original loop, adds 1
} ScaleValues;

// u[i] *= factor; and the same with sum += u[i].
extern const stencil_stage scale_stage, scale_and_sum_stage;

// What stencilcc would emit for those loops. `sum` is null for the first. Gives whether the
// original loop ran.
bool scale(const stencil_stage *stage, double *u, long n, ScaleValues values, double *sum);

#endif
