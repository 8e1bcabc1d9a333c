// The first rank's record of the plans and sets that exist. Both outlive their fields, so a region
// that is entered again plans nothing.
#ifndef STENCIL_MESH_LIBRARY_H
#define STENCIL_MESH_LIBRARY_H

#include "mesh/field.h"
#include "mesh/loop.h"

// All that a plan depends on.
typedef struct {
    const stencil_stage *stage;
    Bounds box;
    uint64_t hash; // of the records; for a pointwise stage, of its frame
    bool settles;
    int slot_count;
    Role *roles; // by slot
    Set **sets;  // by slot; NULL where there is none
} Recipe;

typedef struct {
    Recipe recipe;
    int plan;
    bool *reaches_out; // by slot
    long size;         // in entries
    // How often tiles reached out when its loop was first planned on these sets, and how often its
    // tables have changed since.
    long first_foreign;
    int revisions;
    long last_use;
} Entry;

// The entry with this very recipe, or NULL.
Entry *stencil_library_find(const Recipe *recipe);

// The latest entry with the recipe's loop and this hash that agrees with the sets that the recipe
// has so far, or NULL.
Entry *stencil_library_precedent(const Recipe *recipe, uint64_t hash);

// Copies the recipe, takes over `reaches_out`, and may remove entries that were not used for long.
Entry *stencil_library_add(Entry entry);
void stencil_library_remove(Entry *entry);

// Takes over a new set. If it succeeds an old one, that one's fields move to it, and its plans go.
void stencil_library_adopt(Set *set, Set *old);

// Removes every plan and set. The fields come home, and stay in the directory.
void stencil_library_reset(void);

// Destroys the sets that no plan and no field has.
void stencil_library_tidy(void);

#endif
