// What this rank exchanges for one chain, which iterations it runs, and the schedules that decide
// that. Every rank makes the same plans in the same order, and keeps them for the next time.
#ifndef STENCIL_GRID_SCHEDULE_PLAN_H
#define STENCIL_GRID_SCHEDULE_PLAN_H

#include "grid/schedule/halo.h"
#include "grid/schedule/policy.h"
#include "grid/schedule/tiles.h"

typedef enum {
    PLAN_GHOSTS,   // one exchange, deep enough for the whole chain
    PLAN_SWEPT,    // trapezoids, then valleys
    PLAN_WAVEFRONT // one ordered step, pipelined
} PlanKind;

typedef struct {
    HaloExchange fetch;
    TiledWork work;
    HaloExchange results; // of cells that other ranks own
} PlanPhase;

typedef struct ChainPlan {
    struct ChainPlan *next; // with the same first step
    stencil_schedule schedule;
    int depth;
    int next_step; // the step that came next and did not fit, or -1 at the end of a batch
    bool repeats;  // its ordered step comes again soon

    Chain chain;
    PlanKind kind;
    PlanPhase phases[DIMS + 1];
    int phase_count;
    const char *name, *reason; // for the report
} ChainPlan;

// The plan for as many of the entries as go together. Collective.
ChainPlan *stencil_plan_find(const DepthPolicy *policy, const BatchEntry *entries, int count);

void stencil_plan_run(ChainPlan *plan, BatchSlice launches);

// The parts of a plan, for schedules that run it in their own way. Times go into the report.
void stencil_plan_begin(const ChainPlan *plan, HaloExchange *exchange);
void stencil_plan_wait(const ChainPlan *plan, HaloExchange *exchange);
void stencil_plan_work(const ChainPlan *plan, const TiledWork *work, BatchSlice launches);
void stencil_plan_end(const ChainPlan *plan); // its writes make ghosts stale

// The figures of the plan's first stage, or null if there is no report.
Tally *stencil_plan_tally(const ChainPlan *plan);

void stencil_plans_forget(void);

// Forgets the plans if there are very many. Between batches only.
void stencil_plans_trim(void);

// ---- batch.c: every rank runs the same batch ----

typedef struct {
    DepthPolicy policy;
    int count;
} BatchHeader;

// Only the last launch may have reductions. The first rank passes their variables.
void stencil_batch_run(const BatchHeader *header, const BatchEntry *entries, const char *values,
                       void *const *variables);

// ---- ghosts.c: one exchange at the start of a chain ----

// The cells of each of a chain's fields, in the order of its slopes, that this rank uses and does
// not own.
typedef struct {
    const Chain *chain;
    BoxSet *cells;
} GhostCells;

GhostCells stencil_ghosts_create(const Chain *chain);

// Adds the cells that some iterations of a step touch in one of the modes.
void stencil_ghosts_add(GhostCells *ghosts, const GridStep *step, const Box *iterations, int modes);

// Plans an exchange of the cells, and frees them. Collective.
void stencil_ghosts_request(GhostCells *ghosts, HaloExchange *exchange);

// Each rank runs every iteration that its own cells depend on. Collective.
void stencil_ghosts_plan(const Chain *chain, PlanPhase *phase);

// The iterations of a step that every rank then runs, if they are most of it; otherwise 0.
long stencil_ghosts_repeated(const GridStep *step);

// ---- swept.c: the trapezoid over each block, then the valleys above it ----

// Whether the chain has valleys, blocks are wide enough for them, and each cell has one writer.
bool stencil_swept_suits(const Chain *chain);

// Whether a step writes so far from its positions, as a transposition does, that it had better run
// alone as a trapezoid and send its results to their owners than be repeated by each of them.
bool stencil_swept_suits_alone(const GridStep *step);

// Collective.
void stencil_swept_plan(ChainPlan *plan);

// ---- wavefront.c: a step with dependences, as a pipeline in the serial order ----

// Whether a chain of one link needs a pipeline and allows one.
bool stencil_wavefront_suits(const Chain *chain);

// Collective.
void stencil_wavefront_plan(ChainPlan *plan);
void stencil_wavefront_run(ChainPlan *plan, BatchSlice launches);

#endif
