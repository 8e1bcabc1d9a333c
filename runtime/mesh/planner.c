// From a launch's usage to a plan. Slots that reach the same field form a group, and so do those
// whose fields already share a set. Each group takes the best set among its fields, or the one
// that it had when the loop last ran, or a new one.
#include "mesh/planner.h"

#include "mesh/coarsen.h"
#include "mesh/cut.h"
#include "mesh/draft.h"
#include "mesh/library.h"
#include "mesh/upwind.h"

// A mesh whose tables keep changing is cut anew when its borders have doubled, or after so many
// changes that the ghosts of old plans weigh on it.
enum { MOST_REVISIONS = 32, FOREIGN_SLACK = 256 };

enum { ENTRIES_FOR_A_PLAN = 4 }; // a low guess at what planning costs for each subscript

// ---- Fields ----

static Bundle *bundle_with(const Usage *usage, const Field *field)
{
    for (long b = 0; b < usage->bundles.count; b++)
        if (usage->bundles.items[b].field == field)
            return &usage->bundles.items[b];
    return NULL;
}

static bool differs_from_home(const Usage *usage, const Field *field)
{
    const Bundle *bundle = bundle_with(usage, field);
    return range_size(field->dirty) || (bundle && range_size(bundle->written));
}

// Two fields may hold the same bytes only while both equal home. Evicts the others that break this
// rule. Gives false if the launch's own fields do, through what they held for earlier launches.
static bool clear_overlaps(const Usage *usage, const Field *field, long *ousted)
{
    const Fields *fields = stencil_fields();
    for (long i = fields->count - 1; i >= 0; i--) {
        Field *other = fields->items[i];
        if (other == field || !ranges_meet(other->bounds, field->bounds) ||
            !(differs_from_home(usage, field) || differs_from_home(usage, other)) ||
            !stencil_areas_meet(&field->extent.area, &other->extent.area))
            continue;
        if (bundle_with(usage, other))
            return false;
        *ousted += range_size(other->extent.area.elements);
        stencil_field_evict(other);
    }
    return !range_size(bundle_with(usage, field)->written) ||
           !stencil_area_folds(&field->extent.area);
}

static bool try_fields(const Usage *usage, long *ousted)
{
    Bundle *bundles = usage->bundles.items;
    for (long b = 0; b < usage->bundles.count; b++)
        bundles[b].field = stencil_field_obtain(&bundles[b].extent);
    for (long b = 0; b < usage->bundles.count; b++)
        if (!clear_overlaps(usage, bundles[b].field, ousted))
            return false;
    return true;
}

// Gives the number of elements in the fields that had to make way. New fields hold just their
// bundles, which are known to be separable.
static long obtain_fields(const Usage *usage)
{
    long ousted = 0;
    if (try_fields(usage, &ousted))
        return ousted;
    for (long b = 0; b < usage->bundles.count; b++)
        for (Field *field; (field = stencil_field_find(&usage->bundles.items[b].extent));) {
            ousted += range_size(field->extent.area.elements);
            stencil_field_evict(field);
        }
    try_fields(usage, &ousted);
    return ousted;
}

// ---- Groups ----

typedef struct {
    const Usage *usage;
    Recipe recipe;
    int *group_of; // by bundle
    Group *groups;
    int group_count;
} Grouping;

// A total order, so that fields which meet in several loops end up in one set.
static Set *better_set(Set *a, Set *b)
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
    Group *groups = grouping->groups;
    groups[kept].elements = range_hull(groups[kept].elements, groups[gone].elements);
    groups[kept].set = better_set(groups[kept].set, groups[gone].set);
    memmove(&groups[gone], &groups[gone + 1], (--grouping->group_count - gone) * sizeof *groups);
    for (long i = 0; i < grouping->usage->bundles.count; i++) {
        int *group = &grouping->group_of[i];
        *group = *group == gone ? kept : *group - (*group > gone);
    }
}

// Describes each slot by the groups as they are now.
static void write_recipe(Grouping *grouping)
{
    const Usage *usage = grouping->usage;
    Recipe *recipe = &grouping->recipe;
    for (int s = 0; s < recipe->slot_count; s++)
        recipe->roles[s] = (Role){.group = NO_GROUP};
    for (const Use *use = usage->uses; use < usage->uses + usage->stage->access_count; use++) {
        if (use->bundle < 0)
            continue;
        Role *role = &recipe->roles[use->slot];
        role->group = (short)grouping->group_of[use->bundle];
        role->factor = use->factor;
        role->writes |= use_writes(use);
        role->senses |= stencil_use_senses(usage, use);
        recipe->sets[use->slot] = grouping->groups[role->group].set;
    }
}

static void merge_by_set(Grouping *grouping)
{
    for (int a = grouping->group_count - 1; a > 0; a--) {
        const Set *set = grouping->groups[a].set;
        int b = 0;
        while (b < a && grouping->groups[b].set != set)
            b++;
        if (set)
            merge_groups(grouping, a, b);
    }
    write_recipe(grouping);
}

// `recipe` has its loop and hash.
static Grouping group_slots(const Usage *usage, Recipe recipe, const Range *noted)
{
    const int bundles = (int)usage->bundles.count;
    recipe.slot_count = usage->slot_count;
    recipe.roles = stencil_allocate(recipe.slot_count, sizeof(Role));
    recipe.sets = stencil_allocate(recipe.slot_count, sizeof(Set *));
    Grouping grouping = {usage, recipe, stencil_allocate(bundles, sizeof(int)),
                         stencil_allocate(bundles, sizeof(Group)), bundles};
    for (int b = 0; b < bundles; b++) {
        const Field *field = usage->bundles.items[b].field;
        grouping.group_of[b] = b;
        grouping.groups[b] = (Group){field->extent.area.elements, field->set};
    }
    int *bundle_of = stencil_pool_filled(recipe.slot_count, sizeof(int), -1);
    for (const Use *use = usage->uses; use < usage->uses + usage->stage->access_count; use++) {
        if (use->bundle < 0)
            continue;
        Group *group = &grouping.groups[grouping.group_of[use->bundle]];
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
    stencil_pool_free(grouping->recipe.roles);
    stencil_pool_free(grouping->recipe.sets);
    stencil_pool_free(grouping->group_of);
    stencil_pool_free(grouping->groups);
}

static void follow_precedent(Grouping *grouping, const Entry *precedent)
{
    for (int s = 0; precedent && s < grouping->recipe.slot_count; s++) {
        const int g = grouping->recipe.roles[s].group;
        if (g != NO_GROUP && !grouping->groups[g].set)
            grouping->groups[g].set = precedent->recipe.sets[s];
    }
    merge_by_set(grouping);
}

static Entry *reusable_entry(const Grouping *grouping)
{
    for (int g = 0; g < grouping->group_count; g++) {
        const Group *group = &grouping->groups[g];
        if (!group->set || !range_covers(group->set->elements, group->elements))
            return NULL;
    }
    return stencil_library_find(&grouping->recipe);
}

// ---- Arguments ----

static void write_arguments(const Grouping *grouping, const Entry *entry, Argument *arguments)
{
    const Usage *usage = grouping->usage;
    for (int a = 0; a < usage->stage->array_count; a++)
        arguments[a] = (Argument){.store = NO_STORE};
    for (const Use *use = usage->uses; use < usage->uses + usage->stage->access_count; use++) {
        if (use->bundle < 0)
            continue;
        Field *field = usage->bundles.items[use->bundle].field;
        Argument *argument = &arguments[use->array];
        argument->group = (short)grouping->group_of[use->bundle];
        stencil_field_assign(field, grouping->groups[argument->group].set);
        stencil_field_allocate(field);
        argument->store = field->store;
        argument->origin = use->area.base - field->extent.area.base - field->extent.area.window.lo;
        argument->written |= use_writes(use);
        // An upwind sweep hands whole elements back to their owners.
        argument->needs_ghosts |= (use_reads(use) && entry->reaches_out[use->slot]) ||
                                  (use_writes(use) && entry->recipe.settles);
    }
}

static int conclude(const Grouping *grouping, const Entry *entry, Argument *arguments)
{
    if (entry)
        write_arguments(grouping, entry, arguments);
    release_grouping(grouping);
    stencil_library_tidy();
    return entry ? entry->plan : -1;
}

// ---- Loops through tables ----

static void arrange(Grouping *grouping, Loop *loop)
{
    Set **old = stencil_allocate(loop->group_count, sizeof *old);
    for (int g = 0; g < loop->group_count; g++)
        old[g] = loop->groups[g].set;
    stencil_loop_arrange(loop);
    for (int g = 0; g < loop->group_count; g++)
        if (loop->groups[g].set != old[g])
            stencil_library_adopt(loop->groups[g].set, old[g]);
    stencil_pool_free(old);
    write_recipe(grouping);
}

// Two groups that are one set would come together in some later loop, and this one be planned
// again.
static bool join_kindred(Grouping *grouping, Loop *loop)
{
    for (int own = 0; own < loop->group_count; own++)
        for (int near = 0; near < loop->group_count; near++) {
            if (own == near || (loop->groups[own].set && loop->groups[near].set) ||
                !stencil_census_same_set(loop, own, near))
                continue;
            merge_groups(grouping, own, near);
            write_recipe(grouping);
            loop->group_count = grouping->group_count;
            return true;
        }
    return false;
}

static Loop start_loop(Grouping *grouping, Inspection *inspection, const Launch *launch)
{
    stencil_inspection_recall(inspection, launch);
    Loop loop = {.stage = launch->stage,
                 .box = grouping->recipe.box,
                 .settles = grouping->recipe.settles,
                 .is_divided = inspection->is_divided,
                 .roles = grouping->recipe.roles,
                 .groups = grouping->groups,
                 .group_count = grouping->group_count,
                 .records = inspection->records};
    inspection->records = (Records){0};
    stencil_loop_coarsen(&loop);
    while (!loop.settles && join_kindred(grouping, &loop))
        continue;
    return loop;
}

// For a loop that has been dealt. Tiles in ranges would run a sweep in turns.
static bool needs_new_cut(const Loop *loop, const Entry *outdated)
{
    if (loop->in_ranges && loop->carries && loop->levels > 1) {
        stencil_cut_for_sweeps();
        return true;
    }
    return outdated && (loop->foreign > 2 * outdated->first_foreign + FOREIGN_SLACK ||
                        outdated->revisions == MOST_REVISIONS);
}

// `outdated` is the loop's entry from before its tables changed, or NULL. It is removed.
static Entry *make_entry(Grouping *grouping, Inspection *inspection, const Launch *launch,
                         Entry *outdated)
{
    const Entry history = outdated ? *outdated : (Entry){0};
    if (outdated)
        stencil_library_remove(outdated);
    Loop loop = start_loop(grouping, inspection, launch);
    if (loop.settles && !stencil_sweep_writes_once(&loop)) {
        stencil_loop_clear(&loop);
        return NULL;
    }
    arrange(grouping, &loop);
    stencil_loop_deal(&loop);
    if (needs_new_cut(&loop, outdated ? &history : NULL)) {
        stencil_loop_clear(&loop);
        stencil_library_reset();
        for (int g = 0; g < grouping->group_count; g++)
            grouping->groups[g].set = NULL;
        return make_entry(grouping, inspection, launch, NULL);
    }
    const Entry entry = {.recipe = grouping->recipe,
                         .plan = stencil_plan_create(&loop),
                         .reaches_out = loop.reaches_out,
                         .size = inspection->entries,
                         .first_foreign = outdated ? history.first_foreign : loop.foreign,
                         .revisions = outdated ? history.revisions + 1 : 0};
    loop.reaches_out = NULL;
    stencil_loop_clear(&loop);
    return stencil_library_add(entry);
}

int stencil_plan_loop(const Launch *launch, Usage *usage, Inspection *inspection,
                      Argument *arguments)
{
    const long ousted = obtain_fields(usage);
    const uint64_t salt = stencil_usage_factor_hash(usage) ^ inspection->is_divided;
    const Recipe loop = {launch->stage, inspection->box, inspection->hash ^ salt,
                         .settles = launch->cap > 0};
    Grouping grouping = group_slots(usage, loop, inspection->noted);
    Entry *precedent = stencil_library_precedent(&grouping.recipe, loop.hash);
    Entry *outdated =
        precedent ? NULL
                  : stencil_library_precedent(&grouping.recipe, inspection->earlier_hash ^ salt);
    follow_precedent(&grouping, precedent ? precedent : outdated);
    Entry *entry = reusable_entry(&grouping);
    note_move(inspection, ousted);
    if (!entry && inspection->was_planned)
        note_upset(inspection, ENTRIES_FOR_A_PLAN * inspection->entries);
    inspection->was_planned = true;
    if (!entry)
        entry = make_entry(&grouping, inspection, launch, outdated);
    return conclude(&grouping, entry, arguments);
}

// ---- Pointwise loops ----

int stencil_plan_elements(const Pointwise *pointwise, Usage *usage, Argument *arguments)
{
    obtain_fields(usage);
    const uint64_t frame = (uint64_t)pointwise->factor << 32 | (uint32_t)pointwise->elements.lo;
    const Recipe loop = {.stage = pointwise->stage, .box = pointwise->box, .hash = frame};
    Grouping grouping = group_slots(usage, loop, &pointwise->elements);
    Group *group = &grouping.groups[0];
    Set *known = group->set = group->set ? group->set : pointwise->set;
    if (!range_covers(known->elements, group->elements)) {
        group->set = stencil_set_grown(known, group->elements);
        stencil_library_adopt(group->set, known);
    }
    write_recipe(&grouping);
    Entry *entry = reusable_entry(&grouping);
    if (!entry)
        entry = stencil_library_add((Entry){.recipe = grouping.recipe,
                                            .plan = stencil_plan_pointwise(pointwise, group->set),
                                            .reaches_out = stencil_allocate(1, sizeof(bool)),
                                            .size = range_size(pointwise->elements)});
    return conclude(&grouping, entry, arguments);
}
