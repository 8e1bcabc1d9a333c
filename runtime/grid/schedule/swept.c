// Trapezoids, then valleys. Phase n runs the blocks that are valleys in n dimensions: it fetches
// the faces that earlier phases exposed, and returns to their owners the cells that it wrote for
// them. No iteration runs twice.
#include "grid/schedule/plan.h"

bool stencil_swept_suits(const Chain *chain)
{
    const Domain *domain = chain->domain;
    bool leans = false;
    for (int d = 0; d < DIMS; d++) {
        if (domain->parts[d] == 1)
            continue;
        const long lean = chain->left[d] + chain->right[d];
        if (lean > range_length(domain->extent[d]) / domain->parts[d])
            return false;
        for (int l = 0; l < chain->links.count; l++)
            if (!stencil_step_writes_in_place(chain->links.items[l].step, d))
                return false;
        leans |= lean > 0;
    }
    return leans;
}

static bool writes_far(const GridStep *step, int dim)
{
    const long near = range_length(step->domain.extent[dim]) / step->domain.parts[dim] / 2;
    EACH (effect, step->effects)
        if (range_length(effect->write[dim]) > greatest(near, 2))
            return true;
    return false;
}

bool stencil_swept_suits_alone(const GridStep *step)
{
    bool far = false;
    for (int d = 0; d < DIMS; d++)
        far |= step->domain.parts[d] > 1 && writes_far(step, d);
    for (int d = 0; d < DIMS && far; d++)
        if (step->domain.parts[d] > 1 &&
            (step_ordered_along(step, d) || !stencil_step_writes_apart(step, d)))
            return false;
    return far;
}

typedef struct {
    TiledWork *work;
    int link;
} Collector;

static void collect(void *context, const long *lo, const long *hi)
{
    const Collector *collector = context;
    const Box box = {{lo[0], lo[1], lo[2]}, {hi[0], hi[1], hi[2], 1, 1, 1}};
    stencil_work_add(collector->work, collector->link, &box, true);
}

// Adds one link's part of this rank's block that is a valley along the dimensions in `valleys`.
static void add_block(TiledWork *work, const Chain *chain, int link, unsigned valleys)
{
    const Domain *domain = chain->domain;
    const GridStep *step = chain->links.items[link].step;
    int place[DIMS];
    Range window[DIMS];
    long period[DIMS];
    stencil_domain_place(domain, stencil_rank(), place);
    for (int d = 0; d < DIMS; d++) {
        period[d] = domain->parts[d] > 1 && chain->wraps[d] ? range_length(domain->ring[d]) : 0;
        const TileBand band = stencil_band(domain->extent[d], domain->parts[d], period[d], place[d],
                                           valleys >> d & 1);
        window[d] = (Range){cut_at(band.lo, &chain->links.items[link], d),
                            cut_at(band.hi, &chain->links.items[link], d)};
        if (range_empty(window[d]))
            return;
    }
    stencil_window_clip(step, window, period, step->box.lo, step->box.hi, collect,
                        &(Collector){work, link});
}

static void plan_exchange(const Chain *chain, const TiledWork *work, int modes,
                          HaloExchange *exchange)
{
    GhostCells ghosts = stencil_ghosts_create(chain);
    EACH (piece, work->pieces) {
        const Box box = piece_box(piece);
        stencil_ghosts_add(&ghosts, chain->links.items[piece->link].step, &box, modes);
    }
    stencil_ghosts_request(&ghosts, exchange);
}

void stencil_swept_plan(ChainPlan *plan)
{
    const Chain *chain = &plan->chain;
    for (int d = 0; d < DIMS; d++)
        plan->phase_count += chain->domain->parts[d] > 1 && chain->left[d] + chain->right[d] > 0;
    for (int number = 0; number < plan->phase_count; number++) {
        PlanPhase *phase = &plan->phases[number];
        for (int link = 0; link < chain->links.count; link++)
            for (unsigned valleys = 0; valleys < 1U << DIMS; valleys++)
                if (__builtin_popcount(valleys) == number)
                    add_block(&phase->work, chain, link, valleys);
        stencil_work_arrange(&phase->work, chain);
        phase->results.returns = true;
        plan_exchange(chain, &phase->work, STENCIL_READ | STENCIL_WRITE, &phase->fetch);
        plan_exchange(chain, &phase->work, STENCIL_WRITE, &phase->results);
    }
}
