// The registry of plans, and the plans of pointwise stages.
#include "mesh/plan.h"

#include "mesh/wiring.h"
#include "ranks/command.h"
#include "ranks/modules.h"

static Registry plans;

Plan *stencil_plan(int number)
{
    return plans.items[number];
}

int stencil_plan_free_number(void)
{
    return stencil_registry_free_number(&plans);
}

void stencil_plan_register(int number, Plan *plan)
{
    static long registered;
    plan->serial = ++registered;
    stencil_registry_put(&plans, number, plan);
}

Plan *stencil_plan_open(const stencil_stage *stage, Bounds box, int own_tiles, int group_count,
                        const Role *roles)
{
    Plan *plan = stencil_allocate(1, sizeof *plan);
    *plan = (Plan){.stage = stage,
                   .box = box,
                   .roles = stencil_allocate(stage->slot_count, sizeof(Role)),
                   .shares = stencil_allocate(group_count, sizeof(Share *)),
                   .own_tiles = own_tiles,
                   .pieces = stencil_allocate(own_tiles, sizeof(Piece)),
                   .levels = 1,
                   .group_count = group_count,
                   .ghosts = stencil_allocate(group_count, sizeof(Halo)),
                   .folds = stencil_folds_create(stage)};
    for (int s = 0; roles && s < stage->slot_count; s++)
        plan->roles[s] = roles[s];
    return plan;
}

void stencil_plan_release(Plan *plan)
{
    for (int i = 0; i < plan->own_tiles; i++)
        stencil_pool_free(plan->pieces[i].spans.items);
    for (int g = 0; g < plan->group_count; g++)
        stencil_halo_clear(&plan->ghosts[g]);
    for (long i = 0; plan->results && i < (plan->levels - 1L) * plan->group_count; i++)
        stencil_halo_clear(&plan->results[i]);
    stencil_wiring_destroy(plan->wiring);
    stencil_folds_destroy(plan->folds);
    stencil_pool_free(plan->ghosts);
    stencil_pool_free(plan->results);
    stencil_pool_free(plan->pieces);
    stencil_records_clear(&plan->records);
    stencil_pool_free(plan->slots);
    stencil_pool_free(plan->ids);
    stencil_pool_free(plan->roles);
    stencil_pool_free(plan->shares);
    stencil_pool_free(plan);
}

static void destroy_plan(const void *data, size_t bytes)
{
    (void)bytes;
    stencil_plan_release(stencil_plan(*(const int *)data));
    stencil_registry_put(&plans, *(const int *)data, NULL);
}

void stencil_plan_destroy(int plan)
{
    stencil_delegate(destroy_plan, &plan, sizeof plan);
    destroy_plan(&plan, sizeof plan);
}

// ---- Pointwise plans ----

typedef struct {
    int number, share;
    StageId stage;
    Bounds box;
    Range elements;
    long factor;
    bool whole; // it covers the set and has no reduction, so which element is which does not matter
} NewPointwise;

static void fill_piece(Piece *piece, const NewPointwise *order, const int *elements, long count)
{
    const long factor = order->factor;
    if (order->whole) {
        piece_extend(piece, (Range){0, count * factor}, 0, COUNTED);
        return;
    }
    for (long local = 0; local < count; local++) {
        if (!range_has(order->elements, elements[local]))
            continue;
        piece_extend(piece, (Range){local * factor, (local + 1) * factor}, 0, COUNTED);
        for (long k = 0; piece->ids && k < factor; k++)
            piece->ids[local * factor + k] = (elements[local] - order->elements.lo) * factor + k;
    }
}

// `set` is NULL on the other ranks.
static void build_pointwise(const NewPointwise *order, const Set *set)
{
    Share *share = stencil_share(order->share);
    Plan *plan = stencil_plan_open(stencil_stage_find(order->stage), order->box,
                                   share->tiles / stencil_ranks(), 1, NULL);
    plan->shares[0] = share;
    plan->factor = order->factor;
    stencil_plan_register(order->number, plan);
    long owned = 0;
    for (int i = 0; i < plan->own_tiles; i++)
        owned += range_size(share->places[own_tile(i)]);
    long *ids = plan->folds ? stencil_pool_take(owned * order->factor, sizeof *ids) : NULL;
    plan->ids = ids;
    int *received = stencil_pool_take(set || order->whole ? 0 : owned, sizeof *received);
    for (int i = 0; i < plan->own_tiles; i++) {
        const Range places = share->places[own_tile(i)];
        Piece *piece = &plan->pieces[i];
        if (!set && !order->whole)
            stencil_receive(0, TAG_PARCEL, received, range_size(places) * sizeof(int));
        piece->ids = ids;
        if (ids)
            ids += range_size(places) * order->factor;
        fill_piece(piece, order, set ? &set->element[places.lo] : received, range_size(places));
        for (long s = 0; s < piece->spans.count; s++)
            plan->points += piece->spans.items[s].hi - piece->spans.items[s].lo;
    }
    stencil_pool_free(received);
}

static void serve_pointwise(const void *data, size_t bytes)
{
    (void)bytes;
    build_pointwise(data, NULL);
}

int stencil_plan_pointwise(const Pointwise *pointwise, const Set *set)
{
    const NewPointwise order = {.number = stencil_plan_free_number(),
                                .share = set->share,
                                .stage = stencil_stage_id(pointwise->stage),
                                .box = pointwise->box,
                                .elements = pointwise->elements,
                                .factor = pointwise->factor,
                                .whole = pointwise->stage->reduction_count == 0 &&
                                         range_covers(pointwise->elements, set->elements)};
    stencil_delegate(serve_pointwise, &order, sizeof order);
    for (int tile = 0; !order.whole && tile < set->tiles; tile++)
        if (rank_of_tile(tile) > 0)
            stencil_send(rank_of_tile(tile), TAG_PARCEL, &set->element[set->places[tile].lo],
                         range_size(set->places[tile]) * sizeof(int));
    build_pointwise(&order, set);
    return order.number;
}
