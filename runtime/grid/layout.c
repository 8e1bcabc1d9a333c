// Fits arrays into the existing fields, and groups the rest by overlap into new ones.
//
// Geometry is settled only when a batch runs, so that a boundary loop which comes first does not
// decide the shape of a field.
#include "grid/layout.h"

#include "base/list.h"
#include "grid/command.h"
#include "grid/draft.h"
#include "grid/geometry/footprint.h"
#include "grid/geometry/shape.h"
#include "grid/residence.h"
#include "grid/schedule/batch.h"
#include "memory/directory.h"
#include "transport/transport.h"
#include <stdlib.h>
#include <string.h>

// A use with this many times a field's rating gives it a new shape.
enum { OUTRANKS = 3 };

// Nests with this number have steps.
static unsigned long layout = 1;

// One attempt at resolving some nests. New fields are in the table, but known only to this rank.
typedef struct {
    Roster *rosters;
    int roster_count, roster_capacity;
    Member *members;
    int member_count, member_capacity;
    Field **fresh;
    int fresh_count, fresh_capacity;
    bool spoilt;   // a field was dropped, so the attempt must be made again
    bool hit_live; // and that field was in use
} Attempt;

static void forget_steps(void)
{
    layout++;
    if (!stencil_step_count())
        return;
    stencil_outbox_begin(COMMAND_FORGET_STEPS, 0);
    stencil_rounds_forget();
    stencil_steps_forget();
}

static void remove_field(Field *field)
{
    stencil_residence_home(field, stencil_field_hull(field), HOME_EVICT);
    forget_steps();
    stencil_outbox_begin(COMMAND_REMOVE_FIELD, field->id);
    stencil_field_remove(field->id);
}

static void drop(Attempt *attempt, Field *field)
{
    attempt->spoilt = true;
    attempt->hit_live |= field->live;
    remove_field(field);
}

static void announce(Field *field)
{
    stencil_field_install(field);
    stencil_outbox_begin(COMMAND_FIELD, field->id);
    stencil_outbox_add(field, FIELD_COMMON_BYTES);
}

static void enlist(Attempt *attempt, Nest *nest)
{
    if (nest->layout == layout)
        return;
    Roster *roster = PUSH(attempt->rosters, attempt->roster_count, attempt->roster_capacity);
    *roster = (Roster){.nest = nest};
    for (int a = 0; a < nest->stage->array_count; a++)
        if (!range_empty(nest->uses[a].bytes)) {
            *PUSH(attempt->members, attempt->member_count, attempt->member_capacity) =
                stencil_member(nest, a);
            roster->count++;
        }
}

// Stretches a flat field over a use that sticks out of it, if nothing is in the way.
static bool grow(Field *field, Range span)
{
    const Range grown = range_hull(field->span, span);
    if (!range_contains(field->reserved, grown))
        return false;
    for (int id = 0; id < stencil_field_ids(); id++)
        if (stencil_field(id) && id != field->id && stencil_field_meets(stencil_field(id), grown))
            return false;
    field->span = grown;
    stencil_hold(grown);
    announce(field);
    forget_steps();
    return true;
}

// A field that lies idle may have been freed since, so a new nest does not inherit its shape.
static bool suits(Field *field, Member *member)
{
    return (field->live || member->nest->layout) && member->rating <= OUTRANKS * field->rating &&
           stencil_member_locate(member, field);
}

static void fit_into_existing(Attempt *attempt, Member *member)
{
    const Range span = member_use(member)->span;
    for (int id = 0; id < stencil_field_ids() && !member->field; id++) {
        Field *field = stencil_field(id);
        if (!field || !stencil_member_meets(member, field))
            continue;
        if (!suits(field, member)) {
            drop(attempt, field);
        } else if (!field->rows.count && !range_contains(field->span, span)) {
            attempt->spoilt = true;
            if (!grow(field, span))
                drop(attempt, field);
        }
    }
}

typedef struct {
    Member **members;
    int count, capacity;
    Field *field; // null if they fit none
} Group;

static int by_rating(const void *a, const void *b)
{
    const Member *left = *(Member *const *)a, *right = *(Member *const *)b;
    if (left->rating != right->rating)
        return left->rating < right->rating ? 1 : -1;
    return (left > right) - (left < right);
}

static void house(Group *group)
{
    if (group->field)
        stencil_field_destroy(group->field);
    group->field = stencil_allocate(1, sizeof(Field));
    while (stencil_field(group->field->id))
        group->field->id++;
    qsort((void *)group->members, (size_t)group->count, sizeof *group->members, by_rating);
    if (stencil_members_house(group->members, group->count, group->field))
        return;
    stencil_field_destroy(group->field);
    group->field = NULL;
}

static bool belongs(const Group *group, const Member *member)
{
    if (group->field)
        return stencil_member_meets(member, group->field);
    for (int m = 0; m < group->count; m++)
        if (stencil_uses_meet(member_use(member), member_use(group->members[m])))
            return true;
    return false;
}

static void admit(Group *group, Member *member)
{
    member->lost = true;
    *PUSH(group->members, group->count, group->capacity) = member;
}

static bool fields_meet(const Field *a, const Field *b)
{
    if (!a->rows.count)
        return stencil_field_meets(b, a->span);
    if (!ranges_meet(stencil_field_hull(a), stencil_field_hull(b)))
        return false;
    for (const Row *row = a->rows.sorted; row < a->rows.sorted + a->rows.existing; row++)
        if (stencil_field_meets(b, (Range){row->address, row->address + a->rows.bytes}))
            return true;
    return false;
}

// Takes in the members of a new field that is in the group's way; an old field is dropped.
static void swallow(Attempt *attempt, Group *group, Field *field)
{
    for (int f = 0; f < attempt->fresh_count; f++)
        if (attempt->fresh[f] == field) {
            for (int m = 0; m < attempt->member_count; m++)
                if (!attempt->members[m].lost && attempt->members[m].field == field)
                    admit(group, &attempt->members[m]);
            attempt->fresh[f] = attempt->fresh[--attempt->fresh_count];
            stencil_field_remove(field->id);
            return;
        }
    drop(attempt, field);
}

static bool extend_group(Attempt *attempt, Group *group)
{
    const int before = group->count;
    for (Member *member = attempt->members; member < attempt->members + attempt->member_count;
         member++)
        if (!member->field && !member->lost && belongs(group, member))
            admit(group, member);
    for (int id = 0; group->field && id < stencil_field_ids(); id++)
        if (stencil_field(id) && fields_meet(group->field, stencil_field(id)))
            swallow(attempt, group, stencil_field(id));
    return group->count > before && !attempt->spoilt;
}

static void form_field(Attempt *attempt, Member *first)
{
    Group group = {0};
    admit(&group, first);
    do
        house(&group);
    while (extend_group(attempt, &group));
    if (group.field && attempt->spoilt) {
        stencil_field_destroy(group.field);
    } else if (group.field) {
        for (int m = 0; m < group.count; m++)
            group.members[m]->lost = false;
        stencil_field_shape(group.field, group.members, group.count);
        memset(group.field->axis, -1, sizeof group.field->axis);
        stencil_field_enter(group.field);
        *PUSH(attempt->fresh, attempt->fresh_count, attempt->fresh_capacity) = group.field;
    }
    free((void *)group.members);
}

// Points the rosters at their members, and leaves out the nests that must run at home.
static void call_roll(Attempt *attempt)
{
    Member *members = attempt->members;
    int kept = 0;
    for (int r = 0; r < attempt->roster_count; r++) {
        Roster roster = attempt->rosters[r];
        roster.members = members;
        members += roster.count;
        bool lost = false;
        for (int m = 0; m < roster.count; m++)
            lost |= roster.members[m].lost;
        if (!lost) {
            attempt->rosters[kept++] = roster;
            continue;
        }
        roster.nest->layout = layout;
        roster.nest->step_count = 0;
    }
    attempt->roster_count = kept;
    for (int f = 0; f < attempt->fresh_count; f++) {
        bool used = false;
        for (const Roster *roster = attempt->rosters; roster < attempt->rosters + kept; roster++)
            for (int m = 0; m < roster->count; m++)
                used |= roster->members[m].field == attempt->fresh[f];
        if (used)
            continue;
        stencil_field_remove(attempt->fresh[f]->id);
        attempt->fresh[f--] = attempt->fresh[--attempt->fresh_count];
    }
}

static bool is_fresh(const Attempt *attempt, const Field *field)
{
    for (int f = 0; f < attempt->fresh_count; f++)
        if (attempt->fresh[f] == field)
            return true;
    return false;
}

// Splits a space again in the light of more hindrance. Its old fields are dropped if that moves
// them.
static void split_space(Attempt *attempt, int space_id, const Hindrance *more)
{
    Space space = {0};
    for (int id = 0; id < stencil_field_ids() && !attempt->spoilt; id++) {
        Field *field = stencil_field(id);
        if (!field || field->space.id != space_id)
            continue;
        if (!space.id) {
            space = field->space;
            for (int d = 0; d < DIMS; d++) {
                space.hindrance.far[d] |= more->far[d];
                space.hindrance.ordered[d] |= more->ordered[d];
            }
            stencil_space_split(&space, stencil_ranks());
        }
        if (is_fresh(attempt, field) ||
            !memcmp(space.parts, field->space.parts, sizeof space.parts)) {
            field->space = space;
            continue;
        }
        for (int other = 0; other < stencil_field_ids(); other++)
            if (stencil_field(other) && stencil_field(other)->space.id == space_id &&
                !is_fresh(attempt, stencil_field(other)))
                drop(attempt, stencil_field(other));
    }
}

static void split_spaces(Attempt *attempt)
{
    for (int f = 0; f < attempt->fresh_count; f++) {
        stencil_space_split(&attempt->fresh[f]->space, stencil_ranks());
        stencil_field_install(attempt->fresh[f]);
    }
    for (int r = 0; r < attempt->roster_count && stencil_ranks() > 1 && !attempt->spoilt; r++) {
        Hindrance hindrance = {0};
        const int space = stencil_roster_hindrance(&attempt->rosters[r], &hindrance);
        if (memcmp(&hindrance, &(Hindrance){0}, sizeof hindrance) != 0)
            split_space(attempt, space, &hindrance);
    }
}

// Addresses that an unguarded access names, or that lie in a declared object, are mapped.
static void note_member(const Member *member)
{
    const Touches *touches = &member->nest->touches;
    Field *field = member->field;
    if (member->nest->bindings[member->array].root != field->root)
        field->root = NULL;
    if (member->placement.bounded && !field->rows.count)
        field->sure = range_hull(field->sure, member_use(member)->span);
    for (const Touch *touch = touches->items; touch < touches->items + touches->count; touch++)
        if (touch->array == member->array && touch_in_bounds(touch)) {
            const Touch located = stencil_member_touch(member, touch);
            field->sure = range_hull(field->sure, touch_span(&located));
        }
}

static void commit(Attempt *attempt)
{
    for (int f = 0; f < attempt->fresh_count; f++) {
        stencil_field_enliven(attempt->fresh[f]);
        announce(attempt->fresh[f]);
    }
    attempt->fresh_count = 0;
    for (const Roster *roster = attempt->rosters; roster < attempt->rosters + attempt->roster_count;
         roster++) {
        for (int m = 0; m < roster->count; m++)
            note_member(&roster->members[m]);
        stencil_roster_install(roster);
        roster->nest->layout = layout;
    }
}

static void make_attempt(Attempt *attempt)
{
    for (int m = 0; m < attempt->member_count; m++)
        fit_into_existing(attempt, &attempt->members[m]);
    for (int m = 0; m < attempt->member_count && !attempt->spoilt; m++)
        if (!attempt->members[m].field && !attempt->members[m].lost)
            form_field(attempt, &attempt->members[m]);
    if (attempt->spoilt)
        return;
    call_roll(attempt);
    stencil_fields_place(attempt->rosters, attempt->roster_count);
    split_spaces(attempt);
    if (!attempt->spoilt)
        commit(attempt);
}

void stencil_layout_resolve(Nest *const *nests, int count, unsigned long tenure)
{
    for (bool again = true, wide = false; again;) {
        Attempt attempt = {0};
        int total = count;
        Nest *const *all = wide ? stencil_nests(&total) : nests;
        for (int n = 0; n < total; n++)
            if (!wide || all[n]->tenure == tenure || all[n]->batch == nests[0]->batch)
                enlist(&attempt, all[n]);
        if (!attempt.roster_count)
            return;
        make_attempt(&attempt);
        for (int f = 0; f < attempt.fresh_count; f++)
            stencil_field_remove(attempt.fresh[f]->id);
        again = attempt.spoilt;
        wide |= attempt.hit_live;
        free(attempt.rosters);
        free(attempt.members);
        free((void *)attempt.fresh);
    }
}

// Adds the cells of a touch, leaving out any that might belong to another array.
static void add_own_cells(const Member *member, const Touch *touch, Region *cells)
{
    const Field *field = member->field;
    Region footprint = {0}, limits = {0};
    stencil_footprint(field, touch, &touch->box, &footprint);
    const Range addresses = field->rows.count ? field->span
                            : member->placement.bounded || !(touch->mode & STENCIL_MAYBE)
                                ? member_use(member)->span
                            : field->root ? stencil_touch_core(touch)
                                          : (Range){0, 0};
    stencil_footprint_of_bytes(field, addresses, &limits);
    if (stencil_footprint_exact(touch, &footprint))
        stencil_region_add_common(cells, &footprint, &limits);
    stencil_region_free(&footprint);
    stencil_region_free(&limits);
}

void stencil_layout_discard(Nest *nest, int array)
{
    Member member = stencil_member(nest, array);
    const Touches *touches = &nest->touches;
    for (int id = 0; id < stencil_field_ids(); id++) {
        Field *field = stencil_field(id);
        if (!field || !field->stale.count || !stencil_member_meets(&member, field) ||
            !stencil_member_locate(&member, field))
            continue;
        Region cells = {0};
        for (const Touch *touch = touches->items; touch < touches->items + touches->count; touch++)
            if (touch->array == array) {
                const Touch located = stencil_member_touch(&member, touch);
                add_own_cells(&member, &located, &cells);
            }
        stencil_residence_discard(field, &cells);
        stencil_region_free(&cells);
    }
}

void stencil_layout_forget(bool fields)
{
    for (int id = 0; fields && id < stencil_field_ids(); id++)
        if (stencil_field(id))
            remove_field(stencil_field(id));
    forget_steps();
}
