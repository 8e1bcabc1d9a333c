// Takes a launch from its inspection to its tiles, and makes its arrays resident there.
//
// Slots that reach the same field form a group, and so do those whose fields already share a set.
// Each group takes the best set among its fields, or the one that it had when the loop last ran, or
// a new one.
#include "mesh/mesh.h"

// ---- Fields ----

static ArrayBundle *bundle_with(const Usage *usage, const MeshField *field)
{
    EACH_ITEM (bundle, usage->bundles)
        if (bundle->field == field)
            return bundle;
    return NULL;
}

static bool differs_from_home(const Usage *usage, const MeshField *field)
{
    const ArrayBundle *bundle = bundle_with(usage, field);
    return range_size(field->dirty) || (bundle && range_size(bundle->written));
}

// Two fields may hold the same bytes only while both equal home. Evicts the others that break this
// rule. Gives false if the launch's own fields do, through what they held for earlier launches.
static bool clear_overlaps(const Usage *usage, const MeshField *field, long *evicted)
{
    for (long i = stencil_resident.count - 1; i >= 0; i--) {
        MeshField *other = stencil_resident.items[i];
        if (other == field || !ranges_meet(other->bounds, field->bounds) ||
            !(differs_from_home(usage, field) || differs_from_home(usage, other)) ||
            !stencil_areas_meet(&field->extent.area, &other->extent.area))
            continue;
        if (bundle_with(usage, other))
            return false;
        *evicted += range_size(other->extent.area.elements);
        stencil_field_evict(other);
    }
    return !range_size(bundle_with(usage, field)->written) ||
           !stencil_area_overlaps_itself(&field->extent.area);
}

static bool try_fields(const Usage *usage, long *evicted)
{
    ArrayBundle *bundles = usage->bundles.items;
    for (long b = 0; b < usage->bundles.count; b++)
        bundles[b].field = stencil_field_obtain(&bundles[b].extent);
    for (long b = 0; b < usage->bundles.count; b++)
        if (!clear_overlaps(usage, bundles[b].field, evicted))
            return false;
    return true;
}

// Gives the number of elements in the fields that had to make way. New fields hold just their
// bundles, which are known to be separable.
static long obtain_fields(const Usage *usage)
{
    long evicted = 0;
    if (try_fields(usage, &evicted))
        return evicted;
    EACH_ITEM (bundle, usage->bundles)
        for (MeshField *field; (field = stencil_field_find(&bundle->extent));) {
            evicted += range_size(field->extent.area.elements);
            stencil_field_evict(field);
        }
    try_fields(usage, &evicted);
    return evicted;
}

// ---- Groups ----

typedef struct {
    const Usage *usage;
    PlanKey key;
    int *group_of; // by bundle
    SlotGroup *groups;
    int group_count;
} Grouping;

// A total order, so that fields which meet in several loops end up in one set.
static MeshSet *better_set(MeshSet *a, MeshSet *b)
{
    if (!a || !b)
        return a ? a : b;
    if (a->informed_count != b->informed_count)
        return a->informed_count > b->informed_count ? a : b;
    return a->share < b->share ? a : b;
}

static void merge_groups(Grouping *grouping, int a, int b)
{
    const int kept = (int)least(a, b);
    const int gone = (int)greatest(a, b);
    if (kept == gone)
        return;
    SlotGroup *groups = grouping->groups;
    groups[kept].elements = range_hull(groups[kept].elements, groups[gone].elements);
    groups[kept].set = better_set(groups[kept].set, groups[gone].set);
    memmove(&groups[gone], &groups[gone + 1], (--grouping->group_count - gone) * sizeof *groups);
    for (long i = 0; i < grouping->usage->bundles.count; i++) {
        int *group = &grouping->group_of[i];
        *group = *group == gone ? kept : *group - (*group > gone);
    }
}

// Describes each slot by the groups as they are now.
static void write_key(Grouping *grouping)
{
    const Usage *usage = grouping->usage;
    PlanKey *key = &grouping->key;
    for (int s = 0; s < key->slot_count; s++)
        key->roles[s] = (SlotRole){.group = NO_GROUP};
    EACH_USE (use, usage) {
        if (use->bundle < 0)
            continue;
        SlotRole *role = &key->roles[use->slot];
        role->group = (short)grouping->group_of[use->bundle];
        role->factor = use->factor;
        role->writes |= use_writes(use);
        role->rereads |= stencil_use_rereads(usage, use);
        key->sets[use->slot] = grouping->groups[role->group].set;
    }
}

static void merge_by_set(Grouping *grouping)
{
    for (int a = grouping->group_count - 1; a > 0; a--) {
        const MeshSet *set = grouping->groups[a].set;
        int b = 0;
        while (b < a && grouping->groups[b].set != set)
            b++;
        if (set)
            merge_groups(grouping, a, b);
    }
    write_key(grouping);
}

// `key` has its loop and hash.
static Grouping group_slots(const Usage *usage, PlanKey key, const Range *noted)
{
    const int bundles = (int)usage->bundles.count;
    key.slot_count = usage->slot_count;
    key.roles = stencil_allocate(key.slot_count, sizeof(SlotRole));
    key.sets = stencil_allocate(key.slot_count, sizeof(MeshSet *));
    Grouping grouping = {usage, key, stencil_allocate(bundles, sizeof(int)),
                         stencil_allocate(bundles, sizeof(SlotGroup)), bundles};
    for (int b = 0; b < bundles; b++) {
        const MeshField *field = usage->bundles.items[b].field;
        grouping.group_of[b] = b;
        grouping.groups[b] = (SlotGroup){field->extent.area.elements, field->set};
    }
    int *bundle_of = stencil_pool_filled(key.slot_count, sizeof(int), -1);
    EACH_USE (use, usage) {
        if (use->bundle < 0)
            continue;
        SlotGroup *group = &grouping.groups[grouping.group_of[use->bundle]];
        group->elements = range_hull(group->elements, use_elements(use, noted));
        if (bundle_of[use->slot] >= 0)
            merge_groups(&grouping, grouping.group_of[use->bundle],
                         grouping.group_of[bundle_of[use->slot]]);
        bundle_of[use->slot] = use->bundle;
    }
    stencil_pool_free(bundle_of);
    merge_by_set(&grouping);
    return grouping;
}

static void release_grouping(const Grouping *grouping)
{
    stencil_pool_free(grouping->key.roles);
    stencil_pool_free(grouping->key.sets);
    stencil_pool_free(grouping->group_of);
    stencil_pool_free(grouping->groups);
}

static void follow_precedent(Grouping *grouping, const CachedPlan *precedent)
{
    for (int s = 0; precedent && s < grouping->key.slot_count; s++) {
        const int g = grouping->key.roles[s].group;
        if (g != NO_GROUP && !grouping->groups[g].set)
            grouping->groups[g].set = precedent->key.sets[s];
    }
    merge_by_set(grouping);
}

static CachedPlan *reusable_plan(const Grouping *grouping)
{
    for (int g = 0; g < grouping->group_count; g++) {
        const SlotGroup *group = &grouping->groups[g];
        if (!group->set || !range_covers(group->set->elements, group->elements))
            return NULL;
    }
    return stencil_cache_find(&grouping->key);
}

// ---- Arguments ----

static void write_arguments(const Grouping *grouping, const CachedPlan *cached,
                            MeshArgument *arguments)
{
    const Usage *usage = grouping->usage;
    for (int a = 0; a < usage->stage->array_count; a++)
        arguments[a] = (MeshArgument){.store = NO_STORE};
    EACH_USE (use, usage) {
        if (use->bundle < 0)
            continue;
        MeshField *field = usage->bundles.items[use->bundle].field;
        MeshArgument *argument = &arguments[use->array];
        argument->group = (short)grouping->group_of[use->bundle];
        stencil_field_assign(field, grouping->groups[argument->group].set);
        stencil_field_allocate(field);
        argument->store = field->store;
        argument->origin = use->area.base - field->extent.area.base - field->extent.area.window.lo;
        argument->written |= use_writes(use);
        // An upwind sweep sends whole elements back to their owners.
        argument->needs_ghosts |= (use_reads(use) && cached->reaches_out[use->slot]) ||
                                  (use_writes(use) && cached->key.is_upwind);
    }
}

static int conclude(const Grouping *grouping, const CachedPlan *cached, MeshArgument *arguments)
{
    if (cached)
        write_arguments(grouping, cached, arguments);
    release_grouping(grouping);
    stencil_cache_tidy();
    return cached ? cached->plan : -1;
}

// ---- Loops through tables ----

static void renumber(Grouping *grouping, MeshLoop *loop)
{
    MeshSet **old = stencil_allocate(loop->group_count, sizeof *old);
    for (int g = 0; g < loop->group_count; g++)
        old[g] = loop->groups[g].set;
    stencil_loop_renumber(loop);
    for (int g = 0; g < loop->group_count; g++)
        if (loop->groups[g].set != old[g])
            stencil_cache_adopt(loop->groups[g].set, old[g]);
    stencil_pool_free(old);
    write_key(grouping);
}

// Two groups that are one set would come together in some later loop, and this one be planned
// again.
static bool join_same_sets(Grouping *grouping, MeshLoop *loop)
{
    for (int own = 0; own < loop->group_count; own++)
        for (int near = 0; near < loop->group_count; near++) {
            if (own == near || (loop->groups[own].set && loop->groups[near].set) ||
                !stencil_groups_are_one_set(loop, own, near))
                continue;
            merge_groups(grouping, own, near);
            write_key(grouping);
            loop->group_count = grouping->group_count;
            return true;
        }
    return false;
}

static MeshLoop start_loop(Grouping *grouping, Inspection *inspection, const Launch *launch)
{
    stencil_inspection_restore(inspection, launch);
    MeshLoop loop = {.stage = launch->stage,
                     .box = grouping->key.box,
                     .is_upwind = grouping->key.is_upwind,
                     .is_divided = inspection->is_divided,
                     .roles = grouping->key.roles,
                     .groups = grouping->groups,
                     .group_count = grouping->group_count,
                     .records = inspection->records};
    inspection->records = (Records){0};
    stencil_loop_coarsen(&loop);
    while (!loop.is_upwind && join_same_sets(grouping, &loop))
        continue;
    return loop;
}

// Whether no two iterations write the same element, while the records still hold elements.
static bool writes_once(const MeshLoop *loop)
{
    Range values[loop->group_count + 1];
    for (int g = 0; g < loop->group_count; g++)
        values[g] = loop->groups[g].elements;
    return stencil_sweep_writes_once(
        &(SweepRecords){&loop->records, loop->roles, values, loop->group_count});
}

// For a loop whose iterations are assigned. Tiles in ranges would run a sweep in turns.
static bool needs_new_cut(const MeshLoop *loop, const CachedPlan *outdated)
{
    if (loop->in_ranges && loop->carries && loop->levels > 1) {
        stencil_cut_for_sweeps();
        return true;
    }
    return outdated && (loop->ghost_uses > 2 * outdated->first_ghost_uses + GHOST_USE_SLACK ||
                        outdated->revisions == MOST_MESH_REVISIONS);
}

// `outdated` is the loop's plan from before its tables changed, or NULL. It is removed.
static CachedPlan *make_plan(Grouping *grouping, Inspection *inspection, const Launch *launch,
                             CachedPlan *outdated)
{
    const CachedPlan history = outdated ? *outdated : (CachedPlan){0};
    if (outdated)
        stencil_cache_remove(outdated);
    MeshLoop loop = start_loop(grouping, inspection, launch);
    if (loop.is_upwind && !writes_once(&loop)) {
        stencil_loop_clear(&loop);
        return NULL;
    }
    renumber(grouping, &loop);
    stencil_loop_assign(&loop);
    if (needs_new_cut(&loop, outdated ? &history : NULL)) {
        stencil_loop_clear(&loop);
        stencil_cache_reset();
        for (int g = 0; g < grouping->group_count; g++)
            grouping->groups[g].set = NULL;
        return make_plan(grouping, inspection, launch, NULL);
    }
    const CachedPlan cached = {.key = grouping->key,
                               .plan = stencil_plan_create(&loop),
                               .reaches_out = loop.reaches_out,
                               .size = inspection->entries,
                               .first_ghost_uses =
                                   outdated ? history.first_ghost_uses : loop.ghost_uses,
                               .revisions = outdated ? history.revisions + 1 : 0};
    loop.reaches_out = NULL;
    stencil_loop_clear(&loop);
    return stencil_cache_add(cached);
}

int stencil_plan_loop(const Launch *launch, Usage *usage, Inspection *inspection,
                      MeshArgument *arguments)
{
    const long evicted = obtain_fields(usage);
    const uint64_t salt = stencil_usage_factor_hash(usage) ^ inspection->is_divided;
    const PlanKey loop = {launch->stage, inspection->box, inspection->hash ^ salt,
                          .is_upwind = launch->cap > 0};
    Grouping grouping = group_slots(usage, loop, inspection->noted);
    CachedPlan *precedent = stencil_cache_precedent(&grouping.key, loop.hash);
    CachedPlan *outdated =
        precedent ? NULL : stencil_cache_precedent(&grouping.key, inspection->earlier_hash ^ salt);
    follow_precedent(&grouping, precedent ? precedent : outdated);
    CachedPlan *cached = reusable_plan(&grouping);
    note_move(inspection, evicted);
    if (!cached && inspection->was_planned)
        note_replan(inspection, ENTRIES_FOR_A_PLAN * inspection->entries);
    inspection->was_planned = true;
    if (!cached)
        cached = make_plan(&grouping, inspection, launch, outdated);
    return conclude(&grouping, cached, arguments);
}

// ---- Pointwise loops ----

int stencil_plan_elements(const PointwiseLoop *pointwise, Usage *usage, MeshArgument *arguments)
{
    obtain_fields(usage);
    const uint64_t map = (uint64_t)pointwise->factor << 32 | (uint32_t)pointwise->elements.lo;
    const PlanKey loop = {.stage = pointwise->stage, .box = pointwise->box, .hash = map};
    Grouping grouping = group_slots(usage, loop, &pointwise->elements);
    SlotGroup *group = &grouping.groups[0];
    MeshSet *known = group->set = group->set ? group->set : pointwise->set;
    if (!range_covers(known->elements, group->elements)) {
        group->set = stencil_set_grown(known, group->elements);
        stencil_cache_adopt(group->set, known);
    }
    write_key(&grouping);
    CachedPlan *cached = reusable_plan(&grouping);
    if (!cached)
        cached =
            stencil_cache_add((CachedPlan){.key = grouping.key,
                                           .plan = stencil_plan_pointwise(pointwise, group->set),
                                           .reaches_out = stencil_allocate(1, sizeof(bool)),
                                           .size = range_size(pointwise->elements)});
    return conclude(&grouping, cached, arguments);
}
