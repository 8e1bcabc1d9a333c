// A step is a nest, or part of one, in terms of fields and positions. Every rank holds all steps.
#ifndef STENCIL_GRID_GEOMETRY_STEP_H
#define STENCIL_GRID_GEOMETRY_STEP_H

#include "grid/geometry/field.h"
#include "grid/geometry/nest.h"
#include "ranks/modules.h"

// Where an array lies in its field: the row with subscripts s has the address base + stride * s.
typedef struct {
    int field;    // -1 if the array is unused
    bool bounded; // it is known not to reach beyond its object
    TableShape shape;
    long base, stride[LEVELS];
    long skipped; // from there to what the stage function is given
} Placement;

// An iteration's position along one dimension: floor((factor * counter + addend) / divisor).
typedef struct {
    int counter; // -1: the position is the addend
    long factor, addend, divisor;
} Position;

// What a step does to one field.
typedef struct {
    Field *field;
    bool reads, writes;
    Range read[DIMS], write[DIMS]; // cell's position less iteration's, the short way round
    Region input;                  // cells whose old values matter
    Region output, replaced;       // cells that may be written, and that surely are
    Region certain;                // cells that surely exist
} Effect;

typedef struct Step {
    // Sent by the first rank, followed by the placements and the touches.
    int id, touch_count;
    StageId stage_id;
    Box box, whole; // its iterations, and the nest's
    Shortcuts shortcuts;
    Order order;
    Space space;
    Position position[DIMS];

    Placement *placements;
    Touch *touches; // in their fields' addresses

    // Worked out by each rank.
    const stencil_stage *stage;
    Range positions[DIMS];
    bool wraps[DIMS];
    long grain[DIMS]; // positions in a cache line along rows; otherwise 1
    long weight;      // accesses in one iteration
    Effect *effects;
    int effect_count;
    Kernel kernel;
    struct Round *rounds;    // the plans that start with this step
    unsigned long accounted; // first rank: the state of residence in which it last ran
} Step;
#define STEP_COMMON_BYTES offsetof(Step, placements)

static inline Field *step_field(const Step *step, const Touch *touch)
{
    return stencil_field(step->placements[touch->array].field);
}

static inline long position_at(const Position *position, long counter)
{
    return floor_div(position->factor * counter + position->addend, position->divisor);
}

// The values of a position's counter that give positions in a bounded range.
static inline Range position_counters(const Position *position, Range positions)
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
Range stencil_positions(const Position *position, const Box *iterations);

// The positions of a touch's cells along an axis of its field, less those of its iterations.
Range stencil_distance(const Field *field, int axis, long offset, const Touch *touch,
                       const Position *position);

// The iterations of a step in a box of positions. False if there are none.
bool stencil_step_iterations(const Step *step, const Box *positions, Box *iterations);

// Whether a step's iterations depend on each other along a dimension.
static inline bool step_ordered_along(const Step *step, int dim)
{
    return step->position[dim].counter >= 0 && step->order.moves[step->position[dim].counter];
}

// Whether each iteration writes only cells at its own position along a dimension.
bool stencil_step_writes_in_place(const Step *step, int dim);

// Whether iterations at different positions along a dimension write in different slices of each
// field, wherever those lie.
bool stencil_step_writes_apart(const Step *step, int dim);

// A position along rows at which the step's first write starts a cache line, if there is one.
long stencil_step_aligned_position(const Step *step, int dim);

// Works out positions, wraps and effects.
void stencil_step_analyse(Step *step);
void stencil_step_destroy(Step *step);

// The table of steps, which owns them. Installing one also binds its kernel: to this rank's
// mirrors, and otherwise to the arrays of `home`, which only the first rank has.
void stencil_step_install(Step *step, const Kernel *home);
void stencil_step_bind_mirrors(Step *step);
Step *stencil_step(int id);
int stencil_step_count(void);
void stencil_steps_forget(void);

#endif
