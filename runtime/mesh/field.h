// The first rank's directory of the memory that is resident in the mesh engine.
#ifndef STENCIL_MESH_FIELD_H
#define STENCIL_MESH_FIELD_H

#include "memory/engine.h"
#include "mesh/area.h"
#include "mesh/set.h"
#include "mesh/store.h"

// Memory with one numbering: an array, or several that are members of the same elements.
typedef struct {
    const void *root; // with rows, their table
    bool other_roots; // it is also bound under others
    Area area;        // the rows belong to whoever holds this
    Range sure;       // bytes that are certain to be the user's; the rest may even be unmapped
} Extent;

typedef struct {
    Extent extent;
    Range bounds;
    Set *set;
    int store;        // negative if it has none
    bool loaded;      // the store has its contents, except for
    ElementSet stale; // elements that home may have modified since
    Range dirty;      // the part of the window that is newer than home
    bool was_written; // by some launch
    long fetch_cost;  // of single fetches since it was last written
    // If it is not all sure: home as it was loaded. Only bytes that differ from it go back.
    char *image;
} Field;

typedef VECTOR(Field *) Fields;
const Fields *stencil_fields(void);

// Whether the two can be one field: the same pitch, and windows that fit in it together.
bool stencil_extents_match(const Extent *a, const Extent *b);

// Makes `into` hold `other` too, which matches it.
void stencil_extent_widen(Extent *into, const Extent *other);

// NULL if none matches.
Field *stencil_field_find(const Extent *extent);

// The field that matches, grown or made as needed. It may have no set yet.
Field *stencil_field_obtain(const Extent *extent);

// Moves it to a set that has all its elements, or to none.
void stencil_field_assign(Field *field, Set *set);

// Gives it a store if it has none.
void stencil_field_allocate(Field *field);

// Before each launch: brings the store up to date, and notes the part of the window it will write.
void stencil_field_use(Field *field, Range written);

// Brings it home and forgets it. The last field takes its position in the directory.
void stencil_field_evict(Field *field);

// As an engine's `home`. Gives whether a field was evicted.
bool stencil_fields_home(Range bytes, HomeMode mode);
void stencil_fields_discard(const void *const *roots, int count);

#endif
