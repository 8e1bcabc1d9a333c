// Turns the places in a rank's records into its tiles' local numbers, and back.
#include "mesh/partition/plan.h"

IterationRuns stencil_worklists_join(const IterationRuns *worklists, int own_tiles, int step)
{
    IterationRuns all = {0};
    for (long i = 0; i < own_tiles; i++)
        for (long s = 0; s < worklists[i * step].count; s++)
            APPEND(all, worklists[i * step].items[s]);
    return all;
}

static inline int subscript_of(SlotRole role, long local, int part)
{
    return (int)(role.factor > 1 ? local * role.factor + part : local);
}

typedef struct {
    const MeshPlan *plan;
    GhostEntries *unresolved;
} Localising;

static void localise_column(const MeshPlan *plan, long index, SlotColumn column,
                            GhostEntries *unresolved)
{
    const RecordBlock block = plan->records.blocks[plan->stage->slots[column.slot].scope];
    const Range owned = owned_places(plan->shares[column.role.group], own_tile(index));
    const Range positions = plan->pieces[index].positions;
    const int *end = column_at(&column, positions.hi);
    for (int *at = column_at(&column, positions.lo); at < end; at += column.width) {
        const int part = column.role.factor > 1 ? block.part[at - block.value] : 0;
        if (range_has(owned, *at))
            *at = subscript_of(column.role, *at - owned.lo, part);
        else if (*at == UNUSED)
            *at = DUMMY;
        else
            APPEND(*unresolved, (GhostEntry){at, column.slot, part});
    }
}

static void localise_piece(void *context, long index, int thread)
{
    (void)thread;
    const Localising *writing = context;
    const MeshPlan *plan = writing->plan;
    SCOPED const SlotColumns columns =
        columns_of(&plan->records, plan->roles, ANY_GROUP, ALL_SLOTS);
    EACH_ITEM (column, columns)
        localise_column(plan, index, *column, &writing->unresolved[index]);
}

// Drops what only planning needs.
static void strip_records(Records *records)
{
    stencil_pool_free(records->serial);
    records->serial = NULL;
    for (int scope = 0; scope < records->scopes; scope++) {
        stencil_pool_free(records->blocks[scope].part);
        records->blocks[scope].part = NULL;
    }
}

GhostEntries *stencil_pieces_write(MeshPlan *plan, Records records, const IterationRuns *worklists,
                                   int step)
{
    plan->records = records;
    plan->slots = stencil_records_slots(&records);
    plan->ids = stencil_records_ids(&records, &plan->box);
    plan->entries = records_entries(&records, (Range){0, records.count});
    for (long i = 0; i < plan->own_tiles; i++) {
        TilePlan *piece = &plan->pieces[i];
        piece->ids = plan->ids;
        piece->positions.lo = plan->points;
        for (long s = 0; s < worklists[i * step].count; s++) {
            const IterationRun run = worklists[i * step].items[s];
            piece_extend(piece, range_shifted((Range){0, run.count}, plan->points),
                         run.mark / TREATMENTS, run.mark % TREATMENTS);
            plan->points += run.count;
        }
        piece->positions.hi = plan->points;
    }
    Localising writing = {plan, stencil_allocate(plan->own_tiles, sizeof(GhostEntries))};
    stencil_mesh_parallel(localise_piece, &writing, plan->own_tiles, plan->points);
    strip_records(&plan->records);
    return writing.unresolved;
}

void stencil_pieces_finish(const MeshPlan *plan, GhostEntries *unresolved)
{
    for (int index = 0; index < plan->own_tiles; index++) {
        EACH_ITEM (end, unresolved[index]) {
            const SlotRole role = plan->roles[end->slot];
            const int local =
                stencil_share_local(plan->shares[role.group], own_tile(index), *end->at);
            *end->at = subscript_of(role, local, end->part);
        }
        stencil_pool_free(unresolved[index].items);
    }
    free(unresolved);
}

Records stencil_piece_read(const MeshPlan *plan, int index)
{
    const Range positions = index < plan->own_tiles ? plan->pieces[index].positions : (Range){0};
    IterationRun whole = {.first = (int)positions.lo, .count = (int)range_size(positions)};
    const Records records = stencil_records_select(&plan->records, &(IterationRuns){&whole, 1, 1});
    for (long i = 0; i < records.count; i++)
        records.serial[i] = (int)row_major(plan->stage, &plan->box, plan->ids[positions.lo + i]);
    SCOPED const SlotColumns columns = columns_of(&records, plan->roles, ANY_GROUP, ALL_SLOTS);
    EACH_ITEM (column, columns)
        EACH_ENTRY (at, column, 0, records.count)
            *at = *at == DUMMY
                      ? UNUSED
                      : stencil_share_place(plan->shares[column->role.group], own_tile(index), *at);
    return records;
}
