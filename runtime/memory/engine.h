// What is asked of the two engines that run stages: grids and meshes.
//
// A launch with an inspector goes to the mesh engine, a STENCIL_POINTWISE one to the mesh engine if
// that claims it, and any other to the grid engine. All entries run on the first rank.
#ifndef STENCIL_MEMORY_ENGINE_H
#define STENCIL_MEMORY_ENGINE_H

#include "base/base.h"
#include "base/range.h"

// One array of a launch. Unused members are zero, so bindings can be hashed and compared as bytes.
typedef struct {
    const void *root;
    long offset;
    long stride[STENCIL_AXES];
    long lo[STENCIL_AXES], hi[STENCIL_AXES]; // of range axes
    Range object;                            // from stencil_within; empty if unknown
} Binding;

// A launch, valid during `submit` only.
typedef struct {
    const stencil_stage *stage;
    long lo[STENCIL_DIMS], hi[STENCIL_DIMS];
    const Binding *bindings;
    void *const *variables; // by reduction
    const Range *captured;  // captured bytes and reduction variables: the stage must not write them
    int captured_count;
    const void *values;
    stencil_schedule schedule;
    int depth;
    long cap;     // upwind: the most passes; otherwise 0
    long *passes; // upwind: receives the passes taken
} Launch;

typedef enum {
    HOME_READ,   // finish the launches that write these bytes, and make home current
    HOME_MODIFY, // the same, finish those that read them, and forget other copies of them
    HOME_EVICT,  // as HOME_MODIFY, for all of each array that meets them; it is resident no more
    HOME_DISCARD // finish the launches that use them; their contents are dead, the memory may go
} HomeMode;

// Scattered pieces of memory, all of one size.
typedef struct {
    const long *addresses;
    long count;
    long bytes; // of each
} ItemList;

// One notice in one activation of its function. Once it is given again, the statement that relied
// on its earlier bytes has ended. The code tells apart the copies that inlining makes of a site.
typedef struct {
    const stencil_site *site;
    const void *code, *frame;
} Reader;

typedef void (*ScalarVisitor)(void *context, int array, void *address, long index);

typedef struct {
    // Takes the launch, or refuses with no effect. The verdict never depends on ranks or threads.
    // A launch with reductions has finished on return.
    bool (*submit)(const Launch *launch, Refusal *why);
    // The mesh engine alone: whether it wants a STENCIL_POINTWISE launch.
    bool (*claims)(const Launch *launch);
    // Must be cheap when nothing resident meets `bytes`. Loads and stores of serial code get here
    // only if they meet what was passed to stencil_hold.
    void (*home)(Range bytes, HomeMode mode);
    // Optional. As HOME_READ, but the bytes need stay at home only until the reader asks for
    // others.
    void (*lend)(Range bytes, const Reader *reader);
    // Runs the queued launches.
    void (*flush)(void);
    // As HOME_DISCARD, for what was bound under these roots and no others.
    void (*discard_roots)(const void *const *roots, int count);
    // Optional. If `bytes` is resident and not at home, moves its current contents to or from
    // `buffer` without touching home, and gives true.
    bool (*read_through)(Range bytes, void *buffer);
    bool (*write_through)(Range bytes, const void *buffer);
    // Optional: see stencil_acquire_items and stencil_release_items.
    bool (*fetch_items)(const ItemList *list);
    void (*return_items)(const ItemList *list);
    // STENCIL_CHECK: visits the home address of each scalar that the launch may write.
    void (*each_written)(const Launch *launch, ScalarVisitor visit, void *context);
} Engine;

#endif
