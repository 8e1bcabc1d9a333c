// Plans the swept rule. Phase n runs the blocks that are valleys in n dimensions: it fetches the
// faces that earlier phases exposed, and returns to their owners the cells that it wrote for them.
// No iteration runs twice.
#include "grid/schedule/swept.h"

#include "grid/schedule/ghosts.h"

bool stencil_swept_suits(const Chain *chain)
{
    const Space *space = chain->space;
    bool leans = false;
    for (int d = 0; d < DIMS; d++) {
        if (space->parts[d] == 1)
            continue;
        const long lean = chain->left[d] + chain->right[d];
        if (lean > range_length(space->extent[d]) / space->parts[d])
            return false;
        for (int l = 0; l < chain->count; l++)
            if (!stencil_step_writes_in_place(chain->links[l].step, d))
                return false;
        leans |= lean > 0;
    }
    return leans;
}

static bool writes_far(const Step *step, int dim)
{
    const long near = range_length(step->space.extent[dim]) / step->space.parts[dim] / 2;
    for (const Effect *effect = step->effects; effect < step->effects + step->effect_count;
         effect++)
        if (range_length(effect->write[dim]) > greatest(near, 2))
            return true;
    return false;
}

bool stencil_swept_suits_alone(const Step *step)
{
    bool far = false;
    for (int d = 0; d < DIMS; d++)
        far |= step->space.parts[d] > 1 && writes_far(step, d);
    for (int d = 0; d < DIMS && far; d++)
        if (step->space.parts[d] > 1 &&
            (step_ordered_along(step, d) || !stencil_step_writes_apart(step, d)))
            return false;
    return far;
}

typedef struct {
    Work *work;
    int link;
} Collector;

static void collect(void *context, const long *lo, const long *hi)
{
    const Collector *collector = context;
    const Box box = {{lo[0], lo[1], lo[2]}, {hi[0], hi[1], hi[2], 1, 1, 1}};
    stencil_work_add(collector->work, collector->link, &box, true);
}

// Adds one link's part of this rank's block that is a valley along the dimensions in `valleys`.
static void add_block(Work *work, const Chain *chain, int link, unsigned valleys)
{
    const Space *space = chain->space;
    const Step *step = chain->links[link].step;
    int place[DIMS];
    Range window[DIMS];
    long period[DIMS];
    stencil_space_place(space, stencil_rank(), place);
    for (int d = 0; d < DIMS; d++) {
        period[d] = space->parts[d] > 1 && chain->wraps[d] ? range_length(space->ring[d]) : 0;
        const Band band =
            stencil_band(space->extent[d], space->parts[d], period[d], place[d], valleys >> d & 1);
        window[d] = (Range){cut_at(band.lo, &chain->links[link], d),
                            cut_at(band.hi, &chain->links[link], d)};
        if (range_empty(window[d]))
            return;
    }
    stencil_window_clip(step, window, period, step->box.lo, step->box.hi, collect,
                        &(Collector){work, link});
}

static void plan_exchange(const Chain *chain, const Work *work, int modes, Exchange *exchange)
{
    Needs needs = stencil_needs_create(chain);
    for (const Piece *piece = work->pieces; piece < work->pieces + work->count; piece++) {
        const Box box = piece_box(piece);
        stencil_needs_add(&needs, chain->links[piece->link].step, &box, modes);
    }
    stencil_needs_settle(&needs, exchange);
}

void stencil_swept_plan(Round *round)
{
    const Chain *chain = &round->chain;
    for (int d = 0; d < DIMS; d++)
        round->phase_count += chain->space->parts[d] > 1 && chain->left[d] + chain->right[d] > 0;
    for (int number = 0; number < round->phase_count; number++) {
        Phase *phase = &round->phases[number];
        for (int link = 0; link < chain->count; link++)
            for (unsigned valleys = 0; valleys < 1U << DIMS; valleys++)
                if (__builtin_popcount(valleys) == number)
                    add_block(&phase->work, chain, link, valleys);
        stencil_work_arrange(&phase->work, chain);
        phase->results.returns = true;
        plan_exchange(chain, &phase->work, STENCIL_READ | STENCIL_WRITE, &phase->fetch);
        plan_exchange(chain, &phase->work, STENCIL_WRITE, &phase->results);
    }
}
