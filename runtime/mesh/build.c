// Builds a loop's plan on every rank from the iterations that the first rank has dealt to it. The
// tiles find their own ghosts, as the hull of the iterations that reach beyond them.
#include "mesh/piece.h"
#include "mesh/wiring.h"
#include "ranks/command.h"
#include "ranks/modules.h"

// What every rank is told. The roles follow, then the share of each group.
typedef struct {
    int number;
    StageId stage;
    Bounds box;
    bool settles, carries, is_divided;
    int tiles, levels, group_count;
    long entries;
} NewPlan;

// ---- Ghosts ----

// As kinds of element, the groups come first. The last kind has one element in each tile: those of
// its iterations that reach beyond it.
typedef struct {
    const Plan *plan;
    const LooseEnds *loose;
} LoopMesh;

static bool touched_by(void *context, int tile, Element iterations, int group, Ints *places)
{
    (void)iterations;
    const LoopMesh *mesh = context;
    const LooseEnds *loose = &mesh->loose[own_index(tile)];
    for (long i = 0; i < loose->count; i++)
        if (mesh->plan->roles[loose->items[i].slot].group == group)
            APPEND(*places, *loose->items[i].at);
    return true;
}

static int owner_of(void *context, Element element)
{
    const LoopMesh *mesh = context;
    return stencil_share_owner(mesh->plan->shares[kind_of(element)], number_of(element));
}

// Finds the group's ghosts, and gives them local numbers.
static Overlap grow_overlap(const Plan *plan, const LooseEnds *loose, int group)
{
    const int kinds[] = {plan->group_count, group};
    ElementSet *hulls = stencil_allocate(plan->own_tiles, sizeof *hulls);
    for (int i = 0; i < plan->own_tiles; i++)
        stencil_elements_add(&hulls[i], element_of(kinds[0], own_tile(i)));
    const Incidence mesh = {&(LoopMesh){plan, loose}, touched_by, owner_of};
    const Overlap overlap =
        stencil_distributed_hull(&mesh, (Sequence){kinds, 2}, hulls, plan->own_tiles, NULL);
    for (int i = 0; i < plan->own_tiles; i++)
        stencil_elements_clear(&hulls[i]);
    stencil_pool_free(hulls);

    Share *share = plan->shares[group];
    stencil_share_extend(share, plan->own_tiles);
    for (long i = 0; i < overlap.copied.count; i++)
        stencil_share_add_ghost(share, overlap.copied.items[i].tile,
                                number_of(overlap.copied.items[i].element));
    stencil_share_fit(share);
    return overlap;
}

// ---- The plan ----

static Plan *open_plan(const NewPlan *order)
{
    const stencil_stage *stage = stencil_stage_find(order->stage);
    const Role *roles = (const Role *)(order + 1);
    const int *shares = (const int *)(roles + stage->slot_count);
    Plan *plan = stencil_plan_open(stage, order->box, order->tiles / stencil_ranks(),
                                   order->group_count, roles);
    plan->settles = order->settles;
    plan->is_divided = order->is_divided;
    plan->carries = order->carries;
    plan->all_entries = order->entries;
    plan->levels = order->levels;
    if (!plan->settles)
        plan->results = stencil_allocate((plan->levels - 1L) * plan->group_count, sizeof(Halo));
    for (int g = 0; g < plan->group_count; g++)
        plan->shares[g] = stencil_share(shares[g]);
    stencil_plan_register(order->number, plan);
    return plan;
}

// The hands of this rank's tiles lie `step` apart.
static void build(const NewPlan *order, Records records, const Stretches *hands, int step)
{
    Plan *plan = open_plan(order);
    LooseEnds *loose = stencil_pieces_write(plan, records, hands, step);
    Letters *exposed = stencil_allocate(plan->group_count, sizeof *exposed);
    for (int g = 0; g < plan->group_count; g++) {
        const Overlap overlap = grow_overlap(plan, loose, g);
        plan->ghosts[g] =
            stencil_halo_create(plan->shares[g], overlap.exposed.items, overlap.exposed.count,
                                overlap.copied.items, overlap.copied.count);
        exposed[g] = overlap.exposed;
        stencil_pool_free(overlap.copied.items);
    }
    stencil_pieces_finish(plan, loose);
    for (int g = 0; g < plan->group_count; g++) {
        if (plan->settles && g == plan->roles[0].group)
            plan->wiring = stencil_wiring_create(plan, &exposed[g]);
        else if (!plan->settles && plan->levels > 1)
            stencil_route_results(plan, g, &exposed[g]);
        stencil_pool_free(exposed[g].items);
    }
    free(exposed);
}

static Records records_for(const Loop *loop, int rank)
{
    const Stretches all =
        stencil_hands_join(loop->hands + rank, loop->tiles / stencil_ranks(), stencil_ranks());
    const Records records = stencil_records_select(&loop->records, &all);
    stencil_pool_free(all.items);
    return records;
}

// Sends a rank the records of its tiles, and then their hands.
static void send_hands(const Loop *loop, int rank)
{
    Records records = records_for(loop, rank);
    stencil_records_send(&records, rank);
    stencil_records_clear(&records);
    for (int tile = rank; tile < loop->tiles; tile += stencil_ranks()) {
        const Stretches *hand = &loop->hands[tile];
        stencil_send(rank, TAG_PARCEL, &hand->count, sizeof hand->count);
        stencil_send(rank, TAG_PARCEL, hand->items, hand->count * sizeof(Stretch));
    }
}

static void serve_build(const void *data, size_t bytes)
{
    (void)bytes;
    const NewPlan *order = data;
    const int own_tiles = order->tiles / stencil_ranks();
    const Records records = stencil_records_receive(stencil_stage_find(order->stage), 0);
    Stretches *hands = stencil_allocate(own_tiles, sizeof *hands);
    for (Stretches *hand = hands; hand < hands + own_tiles; hand++) {
        stencil_receive(0, TAG_PARCEL, &hand->count, sizeof hand->count);
        hand->items = stencil_pool_take(hand->count, sizeof(Stretch));
        stencil_receive(0, TAG_PARCEL, hand->items, hand->count * sizeof(Stretch));
    }
    build(order, records, hands, 1);
    for (int i = 0; i < own_tiles; i++)
        stencil_pool_free(hands[i].items);
    free(hands);
}

int stencil_plan_create(Loop *loop)
{
    const int number = stencil_plan_free_number();
    const size_t role_bytes = loop->stage->slot_count * sizeof(Role);
    const size_t bytes = sizeof(NewPlan) + role_bytes + loop->group_count * sizeof(int);
    NewPlan *order = stencil_allocate(1, bytes);
    *order = (NewPlan){number,
                       stencil_stage_id(loop->stage),
                       loop->box,
                       loop->settles,
                       loop->carries,
                       loop->is_divided,
                       loop->tiles,
                       loop->levels,
                       loop->group_count,
                       records_entries(&loop->records, (Range){0, loop->records.count})};
    memcpy(order + 1, loop->roles, role_bytes);
    int *shares = (int *)((char *)(order + 1) + role_bytes);
    for (int g = 0; g < loop->group_count; g++)
        shares[g] = loop->groups[g].set->share;
    stencil_delegate(serve_build, order, bytes);
    for (int rank = 1; rank < stencil_ranks(); rank++)
        send_hands(loop, rank);
    const Records own = records_for(loop, 0);
    stencil_records_clear(&loop->records);
    build(order, own, loop->hands, stencil_ranks());
    stencil_pool_free(order);
    return number;
}
