// Builds a loop's plan on every rank from the iterations that the first rank has assigned to it.
// The tiles find their own ghosts, as the hull of the iterations that reach beyond them.
#include "mesh/partition/plan.h"

#include "ranks/modules.h"

// ---- Halos between the levels of an ordered loop ----

// The tiles that copy each of one tile's elements.
typedef struct {
    const TileMessage *messages;
    int *first; // by local number: a message, or -1
    int *next;  // by message: another on the same element, or -1
} GhostHolders;

static GhostHolders find_holders(const SetShare *share, int tile, const TileMessages *exposed)
{
    const Range own = {FIRST_FROM(*exposed, tile, tile), FIRST_FROM(*exposed, tile, tile + 1)};
    const GhostHolders holders = {
        exposed->items + own.lo,
        stencil_pool_filled(stencil_share_local_count(share, own_index(tile)), sizeof(int), -1),
        stencil_pool_take(range_size(own), sizeof(int))};
    for (int i = 0; i < range_size(own); i++) {
        const int local = stencil_share_local(share, tile, number_of(holders.messages[i].element));
        holders.next[i] = holders.first[local];
        holders.first[local] = i;
    }
    return holders;
}

static void announce_writes(const GhostHolders *holders, const SlotColumn *column,
                            const TileSpan *span, TileMessages *sends)
{
    EACH_ENTRY (at, column, span->lo, span->hi) {
        const int local = column->role.factor > 1 ? *at / column->role.factor : *at;
        for (int i = *at == DUMMY ? -1 : holders->first[local]; i >= 0; i = holders->next[i]) {
            TileMessage send = holders->messages[i];
            send.topic = span->level;
            APPEND(*sends, send);
        }
    }
}

// What each tile wrote of its own at each level, to the tiles that copy it. The topic is the level.
static TileMessages list_sends(const MeshPlan *plan, int group, const TileMessages *exposed)
{
    const SlotColumns columns = columns_of(&plan->records, plan->roles, group, WRITING_SLOTS);
    TileMessages sends = {0};
    for (int i = 0; columns.count > 0 && i < plan->own_tiles; i++) {
        const GhostHolders holders = find_holders(plan->shares[group], own_tile(i), exposed);
        EACH_ITEM (column, columns)
            EACH_ITEM (span, plan->pieces[i].spans)
                announce_writes(&holders, column, span, &sends);
        stencil_pool_free(holders.first);
        stencil_pool_free(holders.next);
    }
    stencil_pool_free(columns.items);
    stencil_messages_sort(&sends);
    return sends;
}

// The messages on this topic, which follow `before`.
static Range next_topic(const TileMessages *messages, Range before, int topic)
{
    Range found = {before.hi, before.hi};
    while (found.hi < messages->count && messages->items[found.hi].topic == topic)
        found.hi++;
    return found;
}

// Sets the finished plan's halos between levels for one group, given the elements that its tiles
// expose. Collective.
static void route_results(const MeshPlan *plan, int group, const TileMessages *exposed)
{
    SCOPED const TileMessages sends = list_sends(plan, group, exposed);
    SCOPED const TileMessages receives = stencil_messages_deliver(&sends);
    Range out = {0};
    Range in = {0};
    for (int level = 0; level < plan->levels - 1; level++) {
        out = next_topic(&sends, out, level);
        in = next_topic(&receives, in, level);
        plan->results[(long)level * plan->group_count + group] =
            stencil_halo_create(plan->shares[group], sends.items + out.lo, range_size(out),
                                receives.items + in.lo, range_size(in));
    }
}

// ---- Ghosts ----

// As kinds of element, the groups come first. The last kind has one element in each tile: those of
// its iterations that reach beyond it.
typedef struct {
    const MeshPlan *plan;
    const GhostEntries *unresolved;
} LoopIncidence;

static bool touched_by(void *context, int tile, Element iterations, int group, Ints *places)
{
    (void)iterations;
    const LoopIncidence *mesh = context;
    const GhostEntries *unresolved = &mesh->unresolved[own_index(tile)];
    EACH_ITEM (entry, *unresolved)
        if (mesh->plan->roles[entry->slot].group == group)
            APPEND(*places, *entry->at);
    return true;
}

static int owner_of(void *context, Element element)
{
    const LoopIncidence *mesh = context;
    return stencil_share_owner(mesh->plan->shares[kind_of(element)], number_of(element));
}

// Finds the group's ghosts, and gives them local numbers.
static Overlap grow_overlap(const MeshPlan *plan, const GhostEntries *unresolved, int group)
{
    const int kinds[] = {plan->group_count, group};
    ElementSet *hulls = stencil_allocate(plan->own_tiles, sizeof *hulls);
    for (int i = 0; i < plan->own_tiles; i++)
        stencil_elements_add(&hulls[i], element_of(kinds[0], own_tile(i)));
    const Incidence mesh = {&(LoopIncidence){plan, unresolved}, touched_by, owner_of};
    const Overlap overlap =
        stencil_distributed_hull(&mesh, (KindSequence){kinds, 2}, hulls, plan->own_tiles, NULL);
    for (int i = 0; i < plan->own_tiles; i++)
        stencil_elements_clear(&hulls[i]);
    stencil_pool_free(hulls);

    SetShare *share = plan->shares[group];
    stencil_share_extend(share, plan->own_tiles);
    EACH_ITEM (copy, overlap.copied)
        stencil_share_add_ghost(share, copy->tile, number_of(copy->element));
    stencil_share_fit(share);
    return overlap;
}

// ---- The plan ----

// What every rank is told. The roles follow, then the share of each group.
typedef struct {
    int number;
    StageId stage;
    MeshBox box;
    bool is_upwind, carries, is_divided;
    int tiles, levels, group_count;
    long entries;
} PlanCommand;

static MeshPlan *open_plan(const PlanCommand *command)
{
    const stencil_stage *stage = stencil_stage_find(command->stage);
    const SlotRole *roles = (const SlotRole *)(command + 1);
    const int *shares = (const int *)(roles + stage->slot_count);
    MeshPlan *plan = stencil_plan_open(stage, command->box, command->tiles / stencil_ranks(),
                                       command->group_count, roles);
    plan->is_upwind = command->is_upwind;
    plan->is_divided = command->is_divided;
    plan->carries = command->carries;
    plan->all_entries = command->entries;
    plan->levels = command->levels;
    if (!plan->is_upwind)
        plan->results = stencil_allocate((plan->levels - 1L) * plan->group_count, sizeof(Halo));
    for (int g = 0; g < plan->group_count; g++)
        plan->shares[g] = stencil_share(shares[g]);
    stencil_plan_register(command->number, plan);
    return plan;
}

// The worklists of this rank's tiles lie `step` apart.
static void build(const PlanCommand *command, Records records, const IterationRuns *worklists,
                  int step)
{
    MeshPlan *plan = open_plan(command);
    GhostEntries *unresolved = stencil_pieces_write(plan, records, worklists, step);
    SCOPED TileMessages *exposed = stencil_allocate(plan->group_count, sizeof *exposed);
    for (int g = 0; g < plan->group_count; g++) {
        const Overlap overlap = grow_overlap(plan, unresolved, g);
        plan->ghosts[g] =
            stencil_halo_create(plan->shares[g], overlap.exposed.items, overlap.exposed.count,
                                overlap.copied.items, overlap.copied.count);
        exposed[g] = overlap.exposed;
        stencil_pool_free(overlap.copied.items);
    }
    stencil_pieces_finish(plan, unresolved);
    for (int g = 0; g < plan->group_count; g++) {
        if (plan->is_upwind && g == plan->roles[0].group)
            plan->dag = stencil_task_graph_create(plan, &exposed[g]);
        else if (!plan->is_upwind && plan->levels > 1)
            route_results(plan, g, &exposed[g]);
        stencil_pool_free(exposed[g].items);
    }
}

static Records records_for(const MeshLoop *loop, int rank)
{
    SCOPED const IterationRuns all = stencil_worklists_join(
        loop->worklists + rank, loop->tiles / stencil_ranks(), stencil_ranks());
    const Records records = stencil_records_select(&loop->records, &all);
    return records;
}

// Sends a rank the records of its tiles, and then their worklists.
static void send_worklists(const MeshLoop *loop, int rank)
{
    Records records = records_for(loop, rank);
    stencil_records_send(&records, rank);
    stencil_records_clear(&records);
    for (int tile = rank; tile < loop->tiles; tile += stencil_ranks()) {
        const IterationRuns *worklist = &loop->worklists[tile];
        stencil_send(rank, TAG_PLAN, &worklist->count, sizeof worklist->count);
        stencil_send(rank, TAG_PLAN, worklist->items, worklist->count * sizeof(IterationRun));
    }
}

static void serve_build(const void *data, size_t bytes)
{
    (void)bytes;
    const PlanCommand *command = data;
    const int own_tiles = command->tiles / stencil_ranks();
    const Records records = stencil_records_receive(stencil_stage_find(command->stage), 0);
    SCOPED IterationRuns *worklists = stencil_allocate(own_tiles, sizeof *worklists);
    for (IterationRuns *worklist = worklists; worklist < worklists + own_tiles; worklist++) {
        stencil_receive(0, TAG_PLAN, &worklist->count, sizeof worklist->count);
        worklist->items = stencil_pool_take(worklist->count, sizeof(IterationRun));
        stencil_receive(0, TAG_PLAN, worklist->items, worklist->count * sizeof(IterationRun));
    }
    build(command, records, worklists, 1);
    for (int i = 0; i < own_tiles; i++)
        stencil_pool_free(worklists[i].items);
}

int stencil_plan_create(MeshLoop *loop)
{
    const int number = stencil_plan_free_number();
    const size_t role_bytes = loop->stage->slot_count * sizeof(SlotRole);
    const size_t bytes = sizeof(PlanCommand) + role_bytes + loop->group_count * sizeof(int);
    SCOPED PlanCommand *command = stencil_allocate(1, bytes);
    *command = (PlanCommand){number,
                             stencil_stage_id(loop->stage),
                             loop->box,
                             loop->is_upwind,
                             loop->carries,
                             loop->is_divided,
                             loop->tiles,
                             loop->levels,
                             loop->group_count,
                             records_entries(&loop->records, (Range){0, loop->records.count})};
    memcpy(command + 1, loop->roles, role_bytes);
    int *shares = (int *)((char *)(command + 1) + role_bytes);
    for (int g = 0; g < loop->group_count; g++)
        shares[g] = loop->groups[g].set->share;
    stencil_delegate(serve_build, command, bytes);
    for (int rank = 1; rank < stencil_ranks(); rank++)
        send_worklists(loop, rank);
    const Records own = records_for(loop, 0);
    stencil_records_clear(&loop->records);
    build(command, own, loop->worklists, stencil_ranks());
    return number;
}
