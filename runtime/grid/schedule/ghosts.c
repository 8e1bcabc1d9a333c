// Works backwards through a chain from the cells that this rank owns, to the iterations that it
// must run and the ghosts that those read. Wraps, edge copies, sources and tables need no cases of
// their own, and a ghost that no stage reads is never sent.
#include "grid/schedule/ghosts.h"

#include "grid/geometry/footprint.h"
#include <stdlib.h>

Needs stencil_needs_create(const Chain *chain)
{
    return (Needs){chain, stencil_allocate((size_t)chain->trail_count + 1, sizeof(Region))};
}

static Region *needs_of(const Needs *needs, const Field *field)
{
    int trail = 0;
    while (needs->chain->trails[trail].field != field)
        trail++;
    return &needs->cells[trail];
}

void stencil_needs_add(Needs *needs, const Step *step, const Box *iterations, int modes)
{
    Region cells = {0};
    for (const Touch *touch = step->touches; touch < step->touches + step->touch_count; touch++) {
        if (!(touch->mode & modes))
            continue;
        const Field *field = step_field(step, touch);
        cells.count = 0;
        stencil_footprint(field, touch, iterations, &cells);
        stencil_region_remove(&cells, &field->own);
        stencil_region_add_all(needs_of(needs, field), &cells);
    }
    stencil_region_free(&cells);
}

// Home has every cell that no step writes, and the first rank may not be allowed to write it.
void stencil_needs_settle(Needs *needs, Exchange *exchange)
{
    for (int t = 0; t < needs->chain->trail_count; t++) {
        Field *field = needs->chain->trails[t].field;
        Region cells = {0};
        field->planned = true;
        stencil_region_add_common(&cells, &needs->cells[t],
                                  stencil_field_at_home(field) ? &field->writable : &field->cells);
        stencil_exchange_want(exchange, field, &cells);
        stencil_region_free(&cells);
        stencil_region_free(&needs->cells[t]);
    }
    free(needs->cells);
    if (stencil_ranks() > 1)
        stencil_exchange_agree(exchange);
}

// Iterations that depend on each other go together.
static void require(const Step *step, Box iterations, Region *required)
{
    for (int c = 0; c < DIMS; c++)
        if (step->order.moves[c])
            box_set(&iterations, c, box_range(&step->box, c));
    stencil_region_cover(required, &iterations);
}

static void require_writers(const Step *step, const Touch *touch, const Box *cells,
                            Region *required)
{
    Box iterations;
    if (stencil_preimage(step_field(step, touch), touch, cells, &iterations))
        require(step, iterations, required);
}

static void add_pieces(Work *work, int link, const Step *step, const Box *own, const Box *box)
{
    Box counted, rest[2 * AXES];
    if (!step->stage->reduction_count) {
        stencil_work_add(work, link, box, true);
        return;
    }
    if (box_common(box, own, &counted))
        stencil_work_add(work, link, &counted, true);
    for (int r = stencil_box_subtract(box, own, rest) - 1; r >= 0; r--)
        stencil_work_add(work, link, &rest[r], false);
}

// The iterations whose terms this rank counts. Those that depend on each other are not divided.
static Box own_iterations(const Step *step)
{
    Box block = stencil_space_block(&step->space, stencil_rank()), own;
    for (int d = 0; d < DIMS; d++)
        if (step_ordered_along(step, d))
            box_set(&block, d, block.lo[d] == -FAR ? (Range){-FAR, FAR} : (Range){0, 0});
    return stencil_step_iterations(step, &block, &own) ? own : (Box){{0}, {0}};
}

static void plan_link(Needs *needs, int link, Work *work)
{
    const Step *step = needs->chain->links[link].step;
    const Box own = own_iterations(step);
    Region required = {0};
    stencil_region_add(&required, &own);
    for (const Touch *touch = step->touches; touch < step->touches + step->touch_count; touch++) {
        if (!touch_writes(touch))
            continue;
        const Field *field = step_field(step, touch);
        const Region *needed = needs_of(needs, field);
        require_writers(step, touch, &field->own, &required);
        for (int b = 0; b < needed->count; b++)
            require_writers(step, touch, &needed->boxes[b], &required);
    }
    for (const Effect *effect = step->effects; effect < step->effects + step->effect_count;
         effect++)
        stencil_region_remove_all(needs_of(needs, effect->field), &effect->replaced);
    for (int b = 0; b < required.count; b++) {
        stencil_needs_add(needs, step, &required.boxes[b], STENCIL_READ);
        add_pieces(work, link, step, &own, &required.boxes[b]);
    }
    stencil_region_free(&required);
}

static void reverse(Work *work)
{
    for (int p = 0; p < work->count / 2; p++) {
        const Piece piece = work->pieces[p];
        work->pieces[p] = work->pieces[work->count - 1 - p];
        work->pieces[work->count - 1 - p] = piece;
    }
}

void stencil_ghosts_plan(const Chain *chain, Phase *phase)
{
    if (stencil_ranks() == 1) {
        for (int l = 0; l < chain->count; l++)
            stencil_work_add(&phase->work, l, &chain->links[l].step->box, true);
    } else {
        Needs needs = stencil_needs_create(chain);
        for (int l = chain->count - 1; l >= 0; l--)
            plan_link(&needs, l, &phase->work);
        reverse(&phase->work);
        stencil_needs_settle(&needs, &phase->fetch);
    }
    stencil_work_arrange(&phase->work, chain);
}
