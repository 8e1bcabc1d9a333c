// Builds a loop's plan on every rank from the iterations that the first rank has dealt to it. The
// tiles find their own ghosts, as the hull of the iterations that reach beyond them.
#include "mesh/piece.h"

// What every rank is told. The roles follow, then the share of each group.
typedef struct {
    int number;
    StageId stage;
    Bounds box;
    bool settles, carries;
    int tiles, levels, group_count;
} NewPlan;

// ---- Ghosts ----

// As kinds of element, the groups come first, and then the iterations.
typedef struct {
    const Plan *plan;
    const Part *parts;
} LoopMesh;

static bool touched_by(void *context, int tile, Element iteration, int group, Ints *places)
{
    const LoopMesh *mesh = context;
    const Records *records = mesh->parts[own_index(tile)].records;
    const Range entries = entries_of(records, number_of(iteration));
    for (long e = entries.lo; e < entries.hi; e++)
        if (records->value[e] != UNUSED && mesh->plan->roles[records->slot[e]].group == group)
            APPEND(*places, records->value[e]);
    return true;
}

static int owner_of(void *context, Element element)
{
    const LoopMesh *mesh = context;
    return stencil_share_owner(mesh->plan->shares[kind_of(element)], number_of(element));
}

// Finds the group's ghosts, and gives them local numbers.
static Overlap grow_overlap(const Plan *plan, const Part *parts, int group)
{
    const int kinds[] = {plan->group_count, group};
    ElementSet *hulls = stencil_allocate(plan->own_tiles, sizeof *hulls);
    for (int i = 0; i < plan->own_tiles; i++)
        for (long r = 0; r < parts[i].reaching.count; r++)
            stencil_elements_add(&hulls[i], element_of(kinds[0], parts[i].reaching.items[r]));
    const Incidence mesh = {&(LoopMesh){plan, parts}, touched_by, owner_of};
    const Overlap overlap =
        stencil_distributed_hull(&mesh, (Sequence){kinds, 2}, hulls, plan->own_tiles, NULL);
    for (int i = 0; i < plan->own_tiles; i++)
        stencil_elements_clear(&hulls[i]);
    free(hulls);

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
    plan->carries = order->carries;
    plan->levels = order->levels;
    plan->results = stencil_allocate((plan->levels - 1L) * plan->group_count, sizeof(Halo));
    for (int g = 0; g < plan->group_count; g++)
        plan->shares[g] = stencil_share(shares[g]);
    stencil_plan_register(order->number, plan);
    return plan;
}

static void build(const NewPlan *order, Part *parts)
{
    Plan *plan = open_plan(order);
    stencil_pieces_write(plan, parts);
    for (int g = 0; g < plan->group_count; g++) {
        const Overlap overlap = grow_overlap(plan, parts, g);
        plan->ghosts[g] =
            stencil_halo_create(plan->shares[g], overlap.exposed.items, overlap.exposed.count,
                                overlap.copied.items, overlap.copied.count);
        if (plan->levels > 1)
            stencil_route_results(plan, parts, g, &overlap.exposed);
        free(overlap.exposed.items);
        free(overlap.copied.items);
    }
    stencil_pieces_finish(plan, parts);
}

// Sends a rank the records of its tiles, one tile after another, then their counts and marks.
static void send_hands(const Loop *loop, int rank)
{
    const int own_tiles = loop->tiles / stencil_ranks();
    long *counts = stencil_allocate(own_tiles, sizeof *counts);
    long total = 0;
    for (int i = 0; i < own_tiles; i++)
        total += counts[i] = loop->hands[i * stencil_ranks() + rank].count;
    int *iterations = stencil_mesh_block(total, sizeof *iterations);
    int *marks = stencil_mesh_block(total, sizeof *marks);
    for (long i = 0, at = 0; i < own_tiles; at += counts[i++]) {
        const Hand *hand = &loop->hands[i * stencil_ranks() + rank];
        for (long p = 0; p < counts[i]; p++) {
            iterations[at + p] = hand->iterations[p];
            marks[at + p] = hand->marks[p];
        }
    }
    stencil_records_send(&loop->records, iterations, total, rank);
    stencil_send(rank, TAG_PARCEL, counts, own_tiles * sizeof *counts);
    stencil_send(rank, TAG_PARCEL, marks, total * sizeof *marks);
    free(marks);
    free(iterations);
    free(counts);
}

static void serve_build(const void *data, size_t bytes)
{
    (void)bytes;
    const NewPlan *order = data;
    const int own_tiles = order->tiles / stencil_ranks();
    Records records = stencil_records_receive(0);
    long *counts = stencil_allocate(own_tiles, sizeof *counts);
    int *marks = stencil_mesh_block(records.count, sizeof *marks);
    stencil_receive(0, TAG_PARCEL, counts, own_tiles * sizeof *counts);
    stencil_receive(0, TAG_PARCEL, marks, records.count * sizeof *marks);
    stencil_records_complete(&records);
    int *iterations = stencil_mesh_block(records.count, sizeof *iterations);
    for (int i = 0; i < records.count; i++)
        iterations[i] = i;
    Part *parts = stencil_allocate(own_tiles, sizeof *parts);
    for (long i = 0, at = 0; i < own_tiles; at += counts[i++])
        parts[i] = (Part){&records, .hand = {counts[i], iterations + at, marks + at}};
    build(order, parts);
    free(parts);
    free(iterations);
    free(marks);
    free(counts);
    stencil_records_clear(&records);
}

int stencil_plan_create(const Loop *loop)
{
    const int number = stencil_plan_free_number();
    const size_t role_bytes = loop->stage->slot_count * sizeof(Role);
    const size_t bytes = sizeof(NewPlan) + role_bytes + loop->group_count * sizeof(int);
    NewPlan *order = stencil_allocate(1, bytes);
    *order = (NewPlan){number,        stencil_stage_id(loop->stage),
                       loop->box,     loop->settles,
                       loop->carries, loop->tiles,
                       loop->levels,  loop->group_count};
    memcpy(order + 1, loop->roles, role_bytes);
    int *shares = (int *)((char *)(order + 1) + role_bytes);
    for (int g = 0; g < loop->group_count; g++)
        shares[g] = loop->groups[g].set->share;
    stencil_delegate(serve_build, order, bytes);
    for (int rank = 1; rank < stencil_ranks(); rank++)
        send_hands(loop, rank);

    const int own_tiles = loop->tiles / stencil_ranks();
    Part *parts = stencil_allocate(own_tiles, sizeof *parts);
    for (int i = 0; i < own_tiles; i++)
        parts[i] = (Part){&loop->records, .hand = loop->hands[own_tile(i)]};
    build(order, parts);
    free(parts);
    free(order);
    return number;
}
