// Works backwards through a chain from the cells that this rank owns, to the iterations that it
// must run and the ghosts that those read. Wraps, edge copies, sources and tables need no cases of
// their own, and a ghost that no stage reads is never sent.
#include "grid/schedule/plan.h"

#include "grid/geometry/footprint.h"
#include <stdlib.h>

GhostCells stencil_ghosts_create(const Chain *chain)
{
    return (GhostCells){chain, stencil_allocate((size_t)chain->slopes.count + 1, sizeof(BoxSet))};
}

static BoxSet *ghosts_of(const GhostCells *ghosts, const GridField *field)
{
    int slope = 0;
    while (ghosts->chain->slopes.items[slope].field != field)
        slope++;
    return &ghosts->cells[slope];
}

void stencil_ghosts_add(GhostCells *ghosts, const GridStep *step, const Box *iterations, int modes)
{
    BoxSet cells = {0};
    EACH (access, step->accesses) {
        if (!(access->mode & modes))
            continue;
        const GridField *field = step_field(step, access);
        cells.count = 0;
        stencil_footprint(field, access, iterations, &cells);
        stencil_boxes_remove(&cells, &field->own);
        stencil_boxes_add_all(ghosts_of(ghosts, field), &cells);
    }
    stencil_boxes_free(&cells);
}

// Home has every cell that no step writes, and the first rank may not be allowed to write it.
void stencil_ghosts_request(GhostCells *ghosts, HaloExchange *exchange)
{
    for (int t = 0; t < ghosts->chain->slopes.count; t++) {
        GridField *field = ghosts->chain->slopes.items[t].field;
        BoxSet cells = {0};
        field->planned = true;
        stencil_boxes_add_common(&cells, &ghosts->cells[t],
                                 stencil_field_at_home(field) ? &field->writable : &field->cells);
        stencil_halo_request(exchange, field, &cells);
        stencil_boxes_free(&cells);
        stencil_boxes_free(&ghosts->cells[t]);
    }
    free(ghosts->cells);
    if (stencil_ranks() > 1)
        stencil_halo_setup(exchange);
}

// Iterations that depend on each other go together.
static void require(const GridStep *step, Box iterations, BoxSet *required)
{
    for (int c = 0; c < DIMS; c++)
        if (step->order.carried[c])
            box_set(&iterations, c, box_range(&step->box, c));
    stencil_boxes_cover(required, &iterations);
}

static void require_writers(const GridStep *step, const GridAccess *access, const Box *cells,
                            BoxSet *required)
{
    Box iterations;
    if (stencil_preimage(step_field(step, access), access, cells, &iterations))
        require(step, iterations, required);
}

static void add_pieces(TiledWork *work, int link, const GridStep *step, const Box *own,
                       const Box *box)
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
static Box own_iterations(const GridStep *step)
{
    Box block = stencil_domain_block(&step->domain, stencil_rank()), own;
    for (int d = 0; d < DIMS; d++)
        if (step_ordered_along(step, d))
            box_set(&block, d, block.lo[d] == -FAR ? (Range){-FAR, FAR} : (Range){0, 0});
    return stencil_step_iterations(step, &block, &own) ? own : EMPTY_BOX;
}

static void plan_link(GhostCells *ghosts, int link, TiledWork *work)
{
    const GridStep *step = ghosts->chain->links.items[link].step;
    const Box own = own_iterations(step);
    BoxSet required = {0};
    stencil_boxes_add(&required, &own);
    EACH (access, step->accesses) {
        if (!access_writes(access))
            continue;
        const GridField *field = step_field(step, access);
        const BoxSet *needed = ghosts_of(ghosts, field);
        require_writers(step, access, &field->own, &required);
        EACH (box, *needed)
            require_writers(step, access, box, &required);
    }
    EACH (effect, step->effects)
        stencil_boxes_remove_all(ghosts_of(ghosts, effect->field), &effect->replaced);
    for (int b = 0; b < required.count; b++) {
        stencil_ghosts_add(ghosts, step, &required.items[b], STENCIL_READ);
        add_pieces(work, link, step, &own, &required.items[b]);
    }
    stencil_boxes_free(&required);
}

// Adds the iterations that a rank must run for the cells that it owns.
static void require_for_rank(const GridStep *step, int rank, BoxSet *required)
{
    EACH (access, step->accesses)
        if (access_writes(access)) {
            const Box block = stencil_field_block(step_field(step, access), rank);
            require_writers(step, access, &block, required);
        }
}

// The first and the last block lie furthest apart, so what both need, all do.
long stencil_ghosts_repeated(const GridStep *step)
{
    BoxSet first = {0}, last = {0}, both = {0};
    require_for_rank(step, 0, &first);
    require_for_rank(step, stencil_ranks() - 1, &last);
    stencil_boxes_add_common(&both, &first, &last);
    const long points = stencil_boxes_volume(&both);
    stencil_boxes_free(&first);
    stencil_boxes_free(&last);
    stencil_boxes_free(&both);
    return 2 * points > box_volume(&step->box) ? points : 0;
}

static void reverse(TiledWork *work)
{
    for (int p = 0; p < work->pieces.count / 2; p++) {
        const WorkBox piece = work->pieces.items[p];
        work->pieces.items[p] = work->pieces.items[work->pieces.count - 1 - p];
        work->pieces.items[work->pieces.count - 1 - p] = piece;
    }
}

void stencil_ghosts_plan(const Chain *chain, PlanPhase *phase)
{
    if (stencil_ranks() == 1) {
        for (int l = 0; l < chain->links.count; l++)
            stencil_work_add(&phase->work, l, &chain->links.items[l].step->box, true);
    } else {
        GhostCells ghosts = stencil_ghosts_create(chain);
        for (int l = (int)chain->links.count - 1; l >= 0; l--)
            plan_link(&ghosts, l, &phase->work);
        reverse(&phase->work);
        stencil_ghosts_request(&ghosts, &phase->fetch);
    }
    stencil_work_arrange(&phase->work, chain);
}
