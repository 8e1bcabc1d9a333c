// Which memory a launch touches, through which slot, and how.
#ifndef STENCIL_MESH_USAGE_H
#define STENCIL_MESH_USAGE_H

#include "mesh/field.h"
#include "mesh/trace.h"

// How a pointwise stage's counter lies on a set: counter c is a component of element
// c / factor + shift. Such a stage has one slot.
typedef struct {
    long factor, shift;
} Frame;
#define PLAIN_FRAME ((Frame){1, 0})

// One access.
typedef struct {
    int array, slot, mode;
    int bundle; // negative if the access never happens
    int factor; // above 1 if the slot counts parts of the area's elements
    Area area;
    bool sure; // it happens to every element that its slot holds
} Use;

// Arrays that will share a field.
typedef struct {
    Extent extent;
    int array;     // one of them
    Range written; // part of the extent's window
    Field *field;  // for the caller to set
} Bundle;

typedef struct {
    const stencil_stage *stage;
    int slot_count;
    Use *uses; // by access
    VECTOR(Bundle) bundles;
} Usage;

// Reads the bindings, but knows no elements yet. Gives false if an array has a layout that cannot
// be renumbered. The usage must be cleared in either case.
bool stencil_usage_read(Usage *usage, const Launch *launch, Frame frame, Refusal *why);

// Sets `limits`, by slot, from the objects that the launch knows of.
void stencil_usage_limits(const Usage *usage, const Launch *launch, Limit *limits);

// Given the hull of each slot's elements, finds the areas and the bundles.
void stencil_usage_locate(Usage *usage, const Launch *launch, const Range *noted);

// Whether the arrays can be stored apart from home: what is written has one numbering only.
bool stencil_usage_separable(const Usage *usage, Refusal *why);

// Whether the stage leaves alone what its compiler took it to leave alone. The first is settled by
// the bindings and the tables; the second must be asked at each launch.
bool stencil_usage_spares_tables(const Usage *usage, const Watch *tables, Refusal *why);
bool stencil_usage_spares_scalars(const Usage *usage, const Launch *launch, Refusal *why);

// A table that the stage writes, or NULL.
const char *stencil_usage_spoils(const Usage *usage, const Watch *tables);

// Whether it reads what some access of the stage writes, other than to add to it.
bool stencil_use_senses(const Usage *usage, const Use *use);

// The elements that the use's slot reaches, given the hull of each slot's subscripts.
static inline Range use_elements(const Use *use, const Range *noted)
{
    const Range range = noted[use->slot];
    if (use->factor < 2 || !range_size(range))
        return range;
    return (Range){floor_div(range.lo, use->factor), floor_div(range.hi - 1, use->factor) + 1};
}

static inline bool use_writes(const Use *use)
{
    return use->bundle >= 0 && (use->mode & STENCIL_WRITE);
}

static inline bool use_reads(const Use *use)
{
    return use->bundle >= 0 && (use->mode & STENCIL_READ) && !(use->mode & STENCIL_ACCUMULATE);
}

void stencil_usage_clear(Usage *usage);

// Fills in the reason, and gives false.
bool stencil_mesh_refuse(Refusal *why, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

#endif
