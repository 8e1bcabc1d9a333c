// What the runtime's core asks of the two engines that run stages: grids and meshes.
//
// Memory is resident in at most one engine at a time. The core offers a launch with an inspector to
// the mesh engine, a STENCIL_POINTWISE one to the mesh engine if that claims it, and any other to
// the grid engine. An engine that takes memory in first calls the other's `home` on it.
// All entries but `serve` run on the first rank.
#ifndef STENCIL_CORE_ENGINE_H
#define STENCIL_CORE_ENGINE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// The library's other names are hidden.
#pragma GCC visibility push(default)
#include <stencil.h>
#pragma GCC visibility pop

typedef struct {
    uintptr_t lo, hi;
} Bytes;
#define ALL_BYTES ((Bytes){0, UINTPTR_MAX})

// One array of a launch. Unused members are zero, so bindings can be hashed and compared as bytes.
typedef struct {
    const void *root;
    long offset;
    long stride[STENCIL_AXES];
    long lo[STENCIL_AXES], hi[STENCIL_AXES]; // of range axes
    Bytes object;                            // from stencil_within; empty if unknown
} Binding;

// A launch, valid during `submit` only.
typedef struct {
    const stencil_stage *stage;
    long lo[STENCIL_DIMS], hi[STENCIL_DIMS];
    const Binding *bindings;
    void *const *variables; // by reduction
    const Bytes *captured;  // captured bytes and reduction variables: the stage must not write them
    int captured_count;
    const void *values;
    stencil_schedule schedule;
    int depth;
    long cap;     // upwind: the most passes; otherwise 0
    long *passes; // upwind: receives the passes taken
} Launch;

// Why a launch failed a check, in the user's names.
typedef struct {
    char text[200];
} Refusal;

typedef enum {
    HOME_READ,   // finish the launches that write these bytes, and make home current
    HOME_MODIFY, // the same, finish those that read them, and forget other copies of them
    HOME_EVICT,  // as HOME_MODIFY, for all of each array that meets them; it is resident no more
    HOME_DISCARD // finish the launches that use them; their contents are dead, the memory may go
} HomeMode;

typedef void (*ScalarVisitor)(void *context, int array, void *address, long index);

typedef struct {
    // Takes the launch, or refuses with no effect. The verdict never depends on ranks or threads.
    // A launch with reductions has finished on return.
    bool (*submit)(const Launch *launch, Refusal *why);
    bool (*claims)(const Launch *launch);
    // Must be cheap when nothing resident meets `bytes`. Loads and stores of serial code get here
    // only if they meet what was passed to stencil_hold.
    void (*home)(Bytes bytes, HomeMode mode);
    // Runs the queued launches.
    void (*flush)(void);
    // As HOME_DISCARD, for what was bound under these roots and no others.
    void (*discard_roots)(const void *const *roots, int count);
    // If `bytes` is resident and not at home, moves its current contents to or from `buffer`
    // without touching home, and gives true.
    bool (*read_through)(Bytes bytes, void *buffer);
    bool (*write_through)(Bytes bytes, const void *buffer);
    // STENCIL_CHECK: visits the home address of each scalar that the launch may write.
    void (*each_written)(const Launch *launch, ScalarVisitor visit, void *context);
    // Other ranks: carries out what the first rank passed to core_command.
    void (*serve)(const void *command, size_t bytes);
} Engine;

extern const Engine stencil_grid_engine, stencil_mesh_engine;

#endif
