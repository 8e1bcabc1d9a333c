// The third step: keeps arrays in the tiles, and executes launches there or at home.
#ifndef STENCIL_MESH_RUN_RUN_H
#define STENCIL_MESH_RUN_RUN_H

#include "mesh/inspect/inspect.h"
#include "mesh/partition/plan.h"

// ---- Fields ----
// The first rank's directory of the memory that is resident in the mesh engine.

// An extent that is resident in the tiles.
typedef struct MeshField {
    FieldExtent extent;
    Range bounds;
    MeshSet *set;
    int store;        // negative if it has none
    bool loaded;      // the store has its contents, except for
    ElementSet stale; // elements that home may have modified since
    Range dirty;      // the part of the window that is newer than home
    bool was_written; // by some launch
    long fetch_cost;  // of single fetches since it was last written
    // If it is not all sure: home as it was loaded. Only bytes that differ from it go back.
    char *snapshot;
} MeshField;

typedef VECTOR(MeshField *) MeshFields;
extern MeshFields stencil_resident;

// NULL if none matches.
MeshField *stencil_field_find(const FieldExtent *extent);

// The field that matches, grown or made as needed. It may have no set yet.
MeshField *stencil_field_obtain(const FieldExtent *extent);

// Moves it to a set that has all its elements, or to none.
void stencil_field_assign(MeshField *field, MeshSet *set);

// Gives it a store if it has none.
void stencil_field_allocate(MeshField *field);

// Before each launch: brings the store up to date, and notes the part of the window it will write.
void stencil_field_use(MeshField *field, Range written);

// Brings it home and forgets it. The last field takes its position in the directory.
void stencil_field_evict(MeshField *field);

// As an engine's `home`. Gives whether a field was evicted.
bool stencil_fields_home(Range bytes, HomeMode mode);
void stencil_fields_discard(const void *const *roots, int count);

// ---- Upwind cycles ----
// Solves the cells of an upwind sweep, once their upstream cells are final.

// Room for any reduction's variable.
typedef union {
    long double widest;
    unsigned char bytes[sizeof(long double)];
} Residual;

typedef struct {
    long cap;       // the most passes; 0 if the launch is no upwind sweep
    Residual start; // the residual before a pass
} CycleLimit;

CycleLimit stencil_cycle_limit(const Launch *launch);

// What one thread folds a sweep's residuals into.
typedef struct {
    _Alignas(CACHE_LINE) Fold *total; // from stencil_thread_folds
    Fold *test, *pass;                // of the current pass over a cycle
    long passes;
    VECTOR(long) ids;
} SweepFolds;

// One for each thread. The second gives the most passes that any cycle took, at least 1.
SweepFolds *stencil_sweep_folds_create(const stencil_stage *stage);
long stencil_sweep_folds_destroy(SweepFolds *folds);

// Cells to solve: the positions in `work`, or those that `list` has at them.
typedef struct {
    const stencil_stage *stage; // its one reduction is the residual
    const MeshBox *box;
    const stencil_work *work;
    const int *list;
} SweepCells;

// Solves each once, which leaves no residual.
void stencil_solve_acyclic(const SweepCells *cells, SweepFolds *folds);

// Iterates them together to the loop's own test. The last pass counts.
void stencil_solve_cycle(const SweepCells *cells, const CycleLimit *limit, SweepFolds *folds);

// ---- The queue ----
// Launches that wait on the first rank until their results are needed, and then go to all ranks as
// one batch.

// One array of a launch.
typedef struct {
    int store; // NO_STORE if its accesses do not happen
    short group;
    bool needs_ghosts, written;
    long origin; // in bytes from the held part of local number 0
} MeshArgument;

// A queued launch. Its values follow its arguments, at the next multiple of its alignment.
typedef struct {
    int plan;
    int bytes; // up to the next
    int values_at;
    stencil_schedule schedule;
    int depth;
    CycleLimit limit;
    MeshArgument arguments[];
} QueuedLaunch;

// The work of a tile, but for its positions. `arrays` has room for the stage's.
static inline stencil_work work_in_tile(const QueuedLaunch *queued, const MeshPlan *plan,
                                        long index, void **arrays)
{
    for (int a = 0; a < plan->stage->array_count; a++) {
        const MeshArgument *argument = &queued->arguments[a];
        arrays[a] = NULL;
        if (argument->store == NO_STORE)
            continue;
        const MeshStore *store = stencil_store(argument->store);
        const TileStore *tile = &store->tiles.items[index];
        arrays[a] = store->shape.has_rows ? (void *)tile->rows : tile->data + argument->origin;
    }
    return (stencil_work){.hi = {0, 1, 1},
                          .array = arrays,
                          .values = (const char *)queued + queued->values_at,
                          .slots = plan->slots,
                          .ids = plan->pieces[index].ids};
}

// A launch with reductions has finished on return.
void stencil_mesh_enqueue(const Launch *launch, int plan, const MeshArgument *arguments);

void stencil_mesh_flush(void);

// Runs a planned upwind sweep. The ghosts must be fresh. No rank may start another sweep until all
// have finished this one. Gives the most passes that a cycle took on this rank. Collective.
long stencil_run_tasks(const QueuedLaunch *queued);

// ---- Loops at home ----
// Runs a loop at home, on the first rank's threads and in the program's own numbering. Nothing is
// partitioned or copied, so this suits loops for which a plan would not pay.

// Calls `visit` for each element that an access touches.
typedef void (*UseVisitor)(void *context, const MeshUse *use, long element);
void stencil_each_element(const MeshUse *use, const Records *records, UseVisitor visit,
                          void *context);

// The next three take a located usage, and an inspection that has its records.

// Whether the iterations are known to be free to run in any order.
bool stencil_is_independent(const Usage *usage, Inspection *inspection);

void stencil_run_at_home(const Launch *launch, const Usage *usage, Inspection *inspection);

// For an upwind sweep with a separable usage: solves each cell or cycle as soon as it is ready.
// Gives false, and does nothing, if two iterations write the same element.
bool stencil_sweep_at_home(const Launch *launch, const Usage *usage, Inspection *inspection);

#endif
