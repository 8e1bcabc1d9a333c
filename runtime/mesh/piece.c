// Writes and reads the records of a plan's pieces.
#include "mesh/piece.h"

Stretches stencil_hands_join(const Stretches *hands, int own_tiles, int step)
{
    Stretches all = {0};
    for (long i = 0; i < own_tiles; i++)
        for (long s = 0; s < hands[i * step].count; s++)
            APPEND(all, hands[i * step].items[s]);
    return all;
}

static inline int subscript_of(Role role, long local, int part)
{
    return (int)(role.factor > 1 ? local * role.factor + part : local);
}

typedef struct {
    const Plan *plan;
    LooseEnds *loose;
} Writing;

static void localise_column(const Plan *plan, long index, Column column, LooseEnds *loose)
{
    const Sheet sheet = plan->records.sheets[plan->stage->slots[column.slot].scope];
    const Range owned = owned_places(plan->shares[column.role.group], own_tile(index));
    const Range positions = plan->pieces[index].positions;
    const int *end = column_at(&column, positions.hi);
    for (int *at = column_at(&column, positions.lo); at < end; at += column.width) {
        const int part = column.role.factor > 1 ? sheet.part[at - sheet.value] : 0;
        if (range_has(owned, *at))
            *at = subscript_of(column.role, *at - owned.lo, part);
        else if (*at == UNUSED)
            *at = DUMMY;
        else
            APPEND(*loose, (Loose){at, column.slot, part});
    }
}

static void localise_piece(void *context, long index, int thread)
{
    (void)thread;
    const Writing *writing = context;
    const Plan *plan = writing->plan;
    const Columns columns = columns_of(&plan->records, plan->roles, ANY_GROUP, ALL_SLOTS);
    EACH_COLUMN (column, columns)
        localise_column(plan, index, *column, &writing->loose[index]);
    stencil_pool_free(columns.items);
}

// Drops what only planning needs.
static void strip_records(Records *records)
{
    stencil_pool_free(records->serial);
    records->serial = NULL;
    for (int scope = 0; scope < records->scopes; scope++) {
        stencil_pool_free(records->sheets[scope].part);
        records->sheets[scope].part = NULL;
    }
}

LooseEnds *stencil_pieces_write(Plan *plan, Records records, const Stretches *hands, int step)
{
    plan->records = records;
    plan->slots = stencil_records_slots(&records);
    plan->ids = stencil_records_ids(&records, &plan->box);
    plan->entries = records_entries(&records, (Range){0, records.count});
    for (long i = 0; i < plan->own_tiles; i++) {
        Piece *piece = &plan->pieces[i];
        piece->ids = plan->ids;
        piece->positions.lo = plan->points;
        for (long s = 0; s < hands[i * step].count; s++) {
            const Stretch stretch = hands[i * step].items[s];
            piece_extend(piece, range_shifted((Range){0, stretch.count}, plan->points),
                         stretch.mark / TREATMENTS, stretch.mark % TREATMENTS);
            plan->points += stretch.count;
        }
        piece->positions.hi = plan->points;
    }
    Writing writing = {plan, stencil_allocate(plan->own_tiles, sizeof(LooseEnds))};
    stencil_mesh_parallel(localise_piece, &writing, plan->own_tiles, plan->points);
    strip_records(&plan->records);
    return writing.loose;
}

void stencil_pieces_finish(const Plan *plan, LooseEnds *loose)
{
    for (int index = 0; index < plan->own_tiles; index++) {
        for (long i = 0; i < loose[index].count; i++) {
            const Loose end = loose[index].items[i];
            const Role role = plan->roles[end.slot];
            const int local =
                stencil_share_local(plan->shares[role.group], own_tile(index), *end.at);
            *end.at = subscript_of(role, local, end.part);
        }
        stencil_pool_free(loose[index].items);
    }
    free(loose);
}

Records stencil_piece_read(const Plan *plan, int index)
{
    const Range positions = index < plan->own_tiles ? plan->pieces[index].positions : (Range){0};
    Stretch whole = {.first = (int)positions.lo, .count = (int)range_size(positions)};
    const Records records = stencil_records_select(&plan->records, &(Stretches){&whole, 1, 1});
    for (long i = 0; i < records.count; i++)
        records.serial[i] = (int)row_major(plan->stage, &plan->box, plan->ids[positions.lo + i]);
    const Columns columns = columns_of(&records, plan->roles, ANY_GROUP, ALL_SLOTS);
    EACH_COLUMN (column, columns)
        EACH_ENTRY (at, column, 0, records.count)
            *at = *at == DUMMY
                      ? UNUSED
                      : stencil_share_place(plan->shares[column->role.group], own_tile(index), *at);
    stencil_pool_free(columns.items);
    return records;
}
