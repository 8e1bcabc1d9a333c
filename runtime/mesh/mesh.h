// The decisions that join the engine's three steps: where a launch runs, and with which plan.
#ifndef STENCIL_MESH_MESH_H
#define STENCIL_MESH_MESH_H

#include "mesh/run/run.h"

// ---- Loops that stay at home ----

// The grid engine is taking these bytes in; `contested` if it takes them from this engine.
void stencil_note_grid_array(Range bytes, bool contested);

// Whether the loop keeps needing a new plan, or undoing what others have set up, as when they see
// one array in ways that no field can serve. If so it must run at home from now on, and its arrays
// have left their fields.
bool stencil_is_pinned(const Launch *launch, const Usage *usage, Inspection *inspection);

// Whether it is an index-list loop, such as one over point sources or walls, over memory that is
// not worth moving. That runs at home, and leaves a grid where it is.
bool stencil_is_index_list(const Launch *launch, const Usage *usage, Inspection *inspection);

// Whether a stage has had so many plans that its original loop is faster than inspecting it again.
// Without the launch's inspection, this only repeats an earlier verdict.
bool stencil_is_fragmented(const stencil_stage *stage, const Inspection *inspection, Refusal *why);

// ---- Components ----
// Lets loops that see one array with elements of different sizes share its field, as when one goes
// by nodes and another by their unknowns. The smaller elements become parts of the larger.

// If it helps, gives some slots of a located usage a factor, locates it anew, and gives true.
// `noted` is by slot.
bool stencil_usage_coarsen(Usage *usage, const Launch *launch, const Range *noted);

// 0 if no slot has a factor. It keeps a loop from following sets that it had with other factors.
uint64_t stencil_usage_factor_hash(const Usage *usage);

// Turns the subscripts of the slots that have a factor into elements and parts.
void stencil_loop_coarsen(MeshLoop *loop);

// Whether a pointwise launch can run on the set of one of its arrays. If so, fills both; the usage
// is located and separable, and must be cleared.
bool stencil_pointwise_read(const Launch *launch, PointwiseLoop *pointwise, Usage *usage);

// ---- The cache of plans ----
// The first rank's record of the plans and sets that exist. Both outlive their fields, so a region
// that is entered again plans nothing.

// All that a plan depends on.
typedef struct {
    const stencil_stage *stage;
    MeshBox box;
    uint64_t hash; // of the records; for a pointwise stage, of its map
    bool is_upwind;
    int slot_count;
    SlotRole *roles; // by slot
    MeshSet **sets;  // by slot; NULL where there is none
} PlanKey;

typedef struct {
    PlanKey key;
    int plan;
    bool *reaches_out; // by slot
    long size;         // in entries
    // How often tiles reached out when its loop was first planned on these sets, and how often its
    // tables have changed since.
    long first_ghost_uses;
    int revisions;
    long last_use;
} CachedPlan;

// The plan with this very key, or NULL.
CachedPlan *stencil_cache_find(const PlanKey *key);

// The latest plan with the key's loop and this hash that agrees with the sets that the key
// has so far, or NULL.
CachedPlan *stencil_cache_precedent(const PlanKey *key, uint64_t hash);

// Copies the key, takes over `reaches_out`, and may remove plans that were not used for long.
CachedPlan *stencil_cache_add(CachedPlan cached);
void stencil_cache_remove(CachedPlan *cached);

// Takes over a new set. If it succeeds an old one, that one's fields move to it, and its plans go.
void stencil_cache_adopt(MeshSet *set, MeshSet *old);

// Removes every plan and set. The fields come home, and stay in the directory.
void stencil_cache_reset(void);

// Destroys the sets that no plan and no field has.
void stencil_cache_tidy(void);

// ---- Planning ----
// Finds or makes the plan for a launch, and makes its arrays resident in that plan's sets.

// Both set each bundle's field, and fill `arguments`, by array. They give the plan's number. The
// first gives -1 if two iterations of an upwind sweep write the same element. The queue must be
// empty.
int stencil_plan_loop(const Launch *launch, Usage *usage, Inspection *inspection,
                      MeshArgument *arguments);
int stencil_plan_elements(const PointwiseLoop *pointwise, Usage *usage, MeshArgument *arguments);

#endif
