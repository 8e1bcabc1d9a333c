// Registers each rank's part of a loop under a shared number, and lays pointwise stages on a set.
#include "mesh/partition/plan.h"

#include "ranks/modules.h"

static Registry plans;

MeshPlan *stencil_plan(int number)
{
    return plans.items[number];
}

int stencil_plan_free_number(void)
{
    return stencil_registry_free_number(&plans);
}

void stencil_plan_register(int number, MeshPlan *plan)
{
    static long registered;
    plan->serial = ++registered;
    stencil_registry_put(&plans, number, plan);
}

MeshPlan *stencil_plan_open(const stencil_stage *stage, MeshBox box, int own_tiles, int group_count,
                            const SlotRole *roles)
{
    MeshPlan *plan = stencil_allocate(1, sizeof *plan);
    *plan = (MeshPlan){.stage = stage,
                       .box = box,
                       .roles = stencil_duplicate(roles, stage->slot_count, sizeof(SlotRole)),
                       .shares = stencil_allocate(group_count, sizeof(SetShare *)),
                       .own_tiles = own_tiles,
                       .pieces = stencil_allocate(own_tiles, sizeof(TilePlan)),
                       .levels = 1,
                       .group_count = group_count,
                       .ghosts = stencil_allocate(group_count, sizeof(Halo)),
                       .folds = stencil_thread_folds(stage)};
    return plan;
}

void stencil_plan_release(MeshPlan *plan)
{
    for (int i = 0; i < plan->own_tiles; i++)
        stencil_pool_free(plan->pieces[i].spans.items);
    for (int g = 0; g < plan->group_count; g++)
        stencil_halo_clear(&plan->ghosts[g]);
    for (long i = 0; plan->results && i < (plan->levels - 1L) * plan->group_count; i++)
        stencil_halo_clear(&plan->results[i]);
    stencil_task_graph_destroy(plan->dag);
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
    stencil_mesh_everywhere(destroy_plan, &plan, sizeof plan);
}

// ---- Pointwise plans ----

typedef struct {
    int number, share;
    StageId stage;
    MeshBox box;
    Range elements;
    long factor;
    bool whole; // it covers the set and has no reduction, so which element is which does not matter
} PointwiseCommand;

static void fill_piece(TilePlan *piece, const PointwiseCommand *command, const int *elements,
                       long count)
{
    const long factor = command->factor;
    if (command->whole) {
        piece_extend(piece, (Range){0, count * factor}, 0, COUNTED);
        return;
    }
    for (long local = 0; local < count; local++) {
        if (!range_has(command->elements, elements[local]))
            continue;
        piece_extend(piece, (Range){local * factor, (local + 1) * factor}, 0, COUNTED);
        for (long k = 0; piece->ids && k < factor; k++)
            piece->ids[local * factor + k] = (elements[local] - command->elements.lo) * factor + k;
    }
}

// `set` is NULL on the other ranks.
static void build_pointwise(const PointwiseCommand *command, const MeshSet *set)
{
    SetShare *share = stencil_share(command->share);
    MeshPlan *plan = stencil_plan_open(stencil_stage_find(command->stage), command->box,
                                       share->tiles / stencil_ranks(), 1, NULL);
    plan->shares[0] = share;
    plan->factor = command->factor;
    stencil_plan_register(command->number, plan);
    long owned = 0;
    for (int i = 0; i < plan->own_tiles; i++)
        owned += range_size(share->places[own_tile(i)]);
    long *ids = plan->folds ? stencil_pool_take(owned * command->factor, sizeof *ids) : NULL;
    plan->ids = ids;
    SCOPED int *received = stencil_pool_take(set || command->whole ? 0 : owned, sizeof *received);
    for (int i = 0; i < plan->own_tiles; i++) {
        const Range places = share->places[own_tile(i)];
        TilePlan *piece = &plan->pieces[i];
        if (!set && !command->whole)
            stencil_receive(0, TAG_PLAN, received, range_size(places) * sizeof(int));
        piece->ids = ids;
        if (ids)
            ids += range_size(places) * command->factor;
        fill_piece(piece, command, set ? &set->element[places.lo] : received, range_size(places));
        EACH_ITEM (span, piece->spans)
            plan->points += span->hi - span->lo;
    }
}

static void serve_pointwise(const void *data, size_t bytes)
{
    (void)bytes;
    build_pointwise(data, NULL);
}

int stencil_plan_pointwise(const PointwiseLoop *pointwise, const MeshSet *set)
{
    const PointwiseCommand command = {.number = stencil_plan_free_number(),
                                      .share = set->share,
                                      .stage = stencil_stage_id(pointwise->stage),
                                      .box = pointwise->box,
                                      .elements = pointwise->elements,
                                      .factor = pointwise->factor,
                                      .whole = pointwise->stage->reduction_count == 0 &&
                                               range_covers(pointwise->elements, set->elements)};
    stencil_delegate(serve_pointwise, &command, sizeof command);
    for (int tile = 0; !command.whole && tile < set->tiles; tile++)
        if (rank_of_tile(tile) > 0)
            stencil_send(rank_of_tile(tile), TAG_PLAN, &set->element[set->places[tile].lo],
                         range_size(set->places[tile]) * sizeof(int));
    build_pointwise(&command, set);
    return command.number;
}
