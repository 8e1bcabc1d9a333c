// What the schedules work on: a launch pattern, or part of one, in terms of fields and positions
// instead of addresses. Every rank holds all of them. It is not a time step.
#ifndef STENCIL_GRID_GEOMETRY_STEP_H
#define STENCIL_GRID_GEOMETRY_STEP_H

#include "grid/geometry/field.h"
#include "grid/geometry/pattern.h"
#include "ranks/modules.h"

// Where an array lies in its field: the row with subscripts s has the address base + stride * s.
typedef struct {
    int field;    // -1 if the array is unused
    bool bounded; // it is known not to reach beyond its object
    TableShape shape;
    long base, stride[LEVELS];
    long skipped; // from there to what the stage function is given
} ArrayPlacement;

// An iteration's position along one dimension: floor((factor * counter + addend) / divisor).
typedef struct {
    int counter; // -1: the position is the addend
    long factor, addend, divisor;
} PositionMap;

// What a step does to one field.
typedef struct {
    GridField *field;
    bool reads, writes;
    Range read[DIMS], write[DIMS]; // cell's position less iteration's, the short way round
    BoxSet input;                  // cells whose old values matter
    BoxSet output, replaced;       // cells that may be written, and that surely are
    BoxSet in_bounds;              // cells that surely exist
} FieldEffect;

typedef struct GridStep {
    // Sent by the first rank, followed by the placements and the accesses.
    int id;
    StageId stage_id;
    Box box, whole; // its iterations, and the pattern's
    FastRanges fast;
    Dependences order;
    Domain domain;
    PositionMap position[DIMS];

    ArrayPlacement *placements;
    AccessList accesses; // in their fields' addresses

    // Worked out by each rank.
    const stencil_stage *stage;
    Range positions[DIMS];
    bool wraps[DIMS];
    long grain[DIMS]; // positions in a cache line along rows; otherwise 1
    long weight;      // accesses in one iteration
    VECTOR(FieldEffect) effects;
    GridKernel kernel;
    struct ChainPlan *plans; // the plans that start with this step
    unsigned long accounted; // first rank: the state of coherence in which it last ran
} GridStep;
#define STEP_COMMON_BYTES offsetof(GridStep, placements)

static inline GridField *step_field(const GridStep *step, const GridAccess *access)
{
    return stencil_field(step->placements[access->array].field);
}

static inline long position_at(const PositionMap *position, long counter)
{
    return floor_div(position->factor * counter + position->addend, position->divisor);
}

// The values of a position's counter that give positions in a bounded range.
static inline Range position_counters(const PositionMap *position, Range positions)
{
    const long lo = positions.lo * position->divisor - position->addend;
    const long hi = positions.hi * position->divisor - position->addend;
    if (position->factor == 1)
        return (Range){lo, hi};
    if (position->factor > 0)
        return (Range){ceil_div(lo, position->factor), ceil_div(hi, position->factor)};
    return (Range){floor_div(-hi, -position->factor) + 1, floor_div(-lo, -position->factor) + 1};
}

// The positions of a box of iterations along one dimension.
Range stencil_positions(const PositionMap *position, const Box *iterations);

// The positions of an access's cells along an axis of its field, less those of its iterations.
Range stencil_distance(const GridField *field, int axis, long offset, const GridAccess *access,
                       const PositionMap *position);

// The iterations of a step in a box of positions. False if there are none.
bool stencil_step_iterations(const GridStep *step, const Box *positions, Box *iterations);

// Whether a step's iterations depend on each other along a dimension.
static inline bool step_ordered_along(const GridStep *step, int dim)
{
    return step->position[dim].counter >= 0 && step->order.carried[step->position[dim].counter];
}

// Whether each iteration writes only cells at its own position along a dimension.
bool stencil_step_writes_in_place(const GridStep *step, int dim);

// Whether iterations at different positions along a dimension write in different slices of each
// field, wherever those lie.
bool stencil_step_writes_apart(const GridStep *step, int dim);

// A position along rows at which the step's first write starts a cache line, if there is one.
long stencil_step_aligned_position(const GridStep *step, int dim);

// Works out positions, wraps and effects.
void stencil_step_analyse(GridStep *step);
void stencil_step_destroy(GridStep *step);

// Extends this rank's mirrors over all that some iterations of a step touch.
void stencil_step_map_footprint(const GridStep *step, const Box *iterations);

// The table of steps, which owns them. Installing one also binds its kernel: to this rank's
// mirrors, and otherwise to the arrays of `home`, which only the first rank has.
void stencil_step_install(GridStep *step, const GridKernel *home);
void stencil_steps_rebind(void); // after a mirror has moved
GridStep *stencil_step(int id);
int stencil_step_count(void);
void stencil_steps_forget(void);

#endif
