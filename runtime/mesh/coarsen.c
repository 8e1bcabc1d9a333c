// Finds the slots whose elements are parts of larger ones, in this launch or in a resident field.
#include "mesh/mesh.h"

// The number of the bundle's elements in each of `other`'s, if they could be one field; or else 1.
static long parts_in(const ArrayBundle *bundle, const FieldExtent *other, bool other_is_written)
{
    const ArrayArea *fine = &bundle->extent.area;
    const ArrayArea *coarse = &other->area;
    if (fine->rows || coarse->rows || coarse->pitch % fine->pitch != 0 ||
        coarse->pitch / fine->pitch > MOST_PARTS ||
        (coarse->pitch > COARSE_LONG_BYTES && range_size(coarse->elements) < COARSE_FEW_ELEMENTS) ||
        !(other_is_written || range_size(bundle->written)) || !stencil_areas_meet(fine, coarse))
        return 1;
    FieldExtent whole = bundle->extent;
    whole.area.pitch = coarse->pitch;
    whole.area.window.hi += coarse->pitch - fine->pitch;
    return stencil_extents_match(other, &whole) ? coarse->pitch / fine->pitch : 1;
}

static long parts_wanted(const Usage *usage, const ArrayBundle *bundle)
{
    long parts = 1;
    EACH_ITEM (other, usage->bundles)
        parts = greatest(parts, parts_in(bundle, &other->extent, range_size(other->written) > 0));
    for (long i = 0; parts == 1 && i < stencil_resident.count; i++)
        parts = parts_in(bundle, &stencil_resident.items[i]->extent,
                         stencil_resident.items[i]->was_written);
    return parts;
}

// Slots that reach the same bundle must have the same factor. Gives false if no slot has one, or if
// one would reach rows.
static bool spread_factors(const Usage *usage, long *by_bundle, long *by_slot)
{
    bool any = false;
    for (bool changed = true; changed;) {
        changed = false;
        EACH_USE (use, usage) {
            if (use->bundle < 0)
                continue;
            const long factor = greatest(by_bundle[use->bundle], by_slot[use->slot]);
            if (factor > 1 && use->area.rows)
                return false;
            changed |= by_bundle[use->bundle] != factor || by_slot[use->slot] != factor;
            by_bundle[use->bundle] = by_slot[use->slot] = factor;
            any |= factor > 1;
        }
    }
    return any;
}

// `factors` is by slot.
static Usage coarser_usage(const Launch *launch, const long *factors, const Range *noted)
{
    Usage usage;
    stencil_usage_read(&usage, launch, IDENTITY_MAP, &(Refusal){0});
    for (MeshUse *use = usage.uses; use < usage.uses + usage.stage->access_count; use++) {
        if (factors[use->slot] == 1 || !range_size(use->area.window))
            continue;
        use->factor = (int)factors[use->slot];
        use->area.window.hi += use->area.pitch * (use->factor - 1);
        use->area.pitch *= use->factor;
        use->sure = false;
    }
    stencil_usage_locate(&usage, launch, noted);
    return usage;
}

bool stencil_usage_coarsen(Usage *usage, const Launch *launch, const Range *noted)
{
    long by_bundle[usage->bundles.count + 1];
    SCOPED long *by_slot = stencil_allocate(usage->slot_count, sizeof *by_slot);
    for (long b = 0; b < usage->bundles.count; b++)
        by_bundle[b] = parts_wanted(usage, &usage->bundles.items[b]);
    for (int s = 0; s < usage->slot_count; s++)
        by_slot[s] = 1;
    bool helps = spread_factors(usage, by_bundle, by_slot);
    if (helps) {
        Usage coarse = coarser_usage(launch, by_slot, noted);
        helps = stencil_usage_separable(&coarse, &(Refusal){0});
        stencil_usage_clear(helps ? usage : &coarse);
        if (helps)
            *usage = coarse;
    }
    return helps;
}

uint64_t stencil_usage_factor_hash(const Usage *usage)
{
    uint64_t hash = 0;
    for (int a = 0; a < usage->stage->access_count; a++)
        hash = hash * (MOST_PARTS + 2U) + usage->uses[a].factor;
    return hash;
}

void stencil_loop_coarsen(MeshLoop *loop)
{
    Records *records = &loop->records;
    bool has_parts = false;
    for (int s = 0; s < loop->stage->slot_count; s++)
        has_parts |= loop->roles[s].factor > 1;
    for (int scope = 0; has_parts && scope < records->scopes; scope++)
        records->blocks[scope].part =
            stencil_pool_filled(block_entries(&records->blocks[scope], (Range){0, records->count}),
                                sizeof(uint16_t), 0);
    for (int s = 0; s < loop->stage->slot_count; s++) {
        const RecordBlock *block = &records->blocks[loop->stage->slots[s].scope];
        const SlotColumn column = column_of(records, s, loop->roles[s]);
        EACH_ENTRY (at, &column, 0, column.role.factor > 1 ? records->count : 0) {
            const long element = floor_div(*at, column.role.factor);
            block->part[at - block->value] = (uint16_t)(*at - element * column.role.factor);
            *at = (int)element;
        }
    }
}
