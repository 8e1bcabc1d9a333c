// Makes the iterations of long inner loops the loop's own, so that colours or patches can be shared
// out: copies an outer record for each of its inner ones, and tells each copy which that is.
#include "mesh/inspect/inspect.h"

// -1 if the stage has none.
static int slot_for_inner(const stencil_stage *stage)
{
    for (int s = 0; s < stage->slot_count; s++)
        if (stage->slots[s].link == STENCIL_DATUM && !*stage->slots[s].text)
            return s;
    return -1;
}

static int slot_with_link(const stencil_stage *stage, int scope)
{
    int slot = 0;
    while (stage->slots[slot].link != scope)
        slot++;
    return slot;
}

bool stencil_divide_suits(const Usage *usage, long outer, long inner)
{
    const stencil_stage *stage = usage->stage;
    if (slot_for_inner(stage) < 0 || inner + outer >= INT_MAX ||
        (outer > DIVIDE_FEW_LOOPS && inner < DIVIDE_LONG_LOOP * outer))
        return false;
    // Each new iteration reads the outer record's elements again.
    EACH_USE (use, usage)
        if (stage->slots[use->slot].scope == 0 && stencil_use_rereads(usage, use))
            return false;
    return stencil_usage_separable(usage, &(Refusal){0});
}

static long count_divided(const Records *records)
{
    const int *first = records->blocks[1].first;
    long count = 0;
    for (long i = 0; i < records->count; i++)
        count += greatest(first[i + 1] - first[i], 1);
    return count;
}

static void write_outer(const Records *whole, const Records *divided)
{
    const int width = whole->blocks[0].width;
    const int inner_slot = slot_for_inner(whole->stage);
    const int link_slot = slot_with_link(whole->stage, 1);
    const int *first = whole->blocks[1].first;
    int *record = divided->blocks[0].value;
    for (long i = 0; i < whole->count; i++) {
        const int length = first[i + 1] - first[i];
        for (int k = 0; k < greatest(length, 1); k++, record += width) {
            memcpy(record, &whole->blocks[0].value[i * width], width * sizeof *record);
            record[link_slot] += k;
            record[inner_slot] = length > 0 ? k + 1 : 0;
        }
    }
}

// An iteration's records start where the link of its first record in the enclosing scope leads.
static void find_firsts(const Records *divided, int scope, int total)
{
    const int link_slot = slot_with_link(divided->stage, scope);
    const RecordBlock *parent = &divided->blocks[divided->stage->slots[link_slot].scope];
    const int *links = parent->value + link_slot - parent->first_slot;
    for (long i = 0; i <= divided->count; i++) {
        const long record = first_record(parent, i);
        divided->blocks[scope].first[i] =
            record < first_record(parent, divided->count) ? links[record * parent->width] : total;
    }
}

void stencil_divide_records(Records *records)
{
    const Records divided = stencil_records_open(records->stage, count_divided(records));
    divided.blocks[0].value =
        stencil_pool_take(divided.count * divided.blocks[0].width, sizeof(int));
    write_outer(records, &divided);
    for (int scope = 1; scope < records->scopes; scope++) {
        divided.blocks[scope].value = records->blocks[scope].value;
        records->blocks[scope].value = NULL;
        find_firsts(&divided, scope, records->blocks[scope].first[records->count]);
    }
    stencil_records_clear(records);
    *records = divided;
}
