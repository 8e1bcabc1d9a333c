// Fits arrays into the existing fields, and groups the rest by overlap into new ones.
//
// Geometry is settled only when a batch runs, so that a boundary loop which comes first does not
// decide the shape of a field.
#include "grid/layout.h"

#include "grid/coherence.h"
#include "grid/command.h"
#include "grid/geometry/footprint.h"
#include "grid/geometry/view.h"
#include "grid/schedule/plan.h"
#include "memory/directory.h"
#include "transport/transport.h"
#include <stdlib.h>
#include <string.h>

// Patterns with this number have steps.
static unsigned long layout = 1;

// One attempt at resolving some patterns. New fields are in the table, but known only to this rank.
typedef struct {
    LoopList loops;
    VECTOR(ArrayView) views;
    VECTOR(GridField *) fresh;
    bool must_retry;   // a field was dropped, so the attempt must be made again
    bool dropped_live; // and that field was in use
} LayoutAttempt;

static void forget_steps(void)
{
    layout++;
    if (!stencil_step_count())
        return;
    stencil_outbox_begin(COMMAND_FORGET_STEPS, 0);
    stencil_plans_forget();
    stencil_steps_forget();
}

static void remove_field(GridField *field)
{
    stencil_coherence_home(field, stencil_field_hull(field), HOME_EVICT);
    forget_steps();
    stencil_outbox_begin(COMMAND_REMOVE_FIELD, field->id);
    stencil_field_remove(field->id);
}

static void drop(LayoutAttempt *attempt, GridField *field)
{
    attempt->must_retry = true;
    attempt->dropped_live |= field->live;
    remove_field(field);
}

static void announce(GridField *field)
{
    stencil_field_install(field);
    stencil_outbox_begin(COMMAND_FIELD, field->id);
    stencil_outbox_add(field, FIELD_COMMON_BYTES);
}

static void add_pattern(LayoutAttempt *attempt, Pattern *pattern)
{
    if (pattern->layout == layout)
        return;
    LoopViews *loop = PUSH_BACK(attempt->loops);
    *loop = (LoopViews){.pattern = pattern};
    for (int a = 0; a < pattern->stage->array_count; a++)
        if (!range_empty(pattern->uses.items[a].bytes)) {
            *PUSH_BACK(attempt->views) = stencil_view_create(pattern, a);
            loop->count++;
        }
}

// Stretches a flat field over a use that sticks out of it, if nothing is in the way.
static bool grow(GridField *field, Range span)
{
    const Range grown = range_hull(field->span, span);
    if (!range_contains(field->growth_limit, grown))
        return false;
    EACH_FIELD (other)
        if (other != field && stencil_field_overlaps(other, grown))
            return false;
    field->span = grown;
    stencil_hold(grown);
    announce(field);
    forget_steps();
    return true;
}

// A field that lies idle may have been freed since, so a new pattern does not inherit its shape.
static bool suits(GridField *field, ArrayView *view)
{
    return (field->live || view->pattern->layout) &&
           view->rating <= RESHAPE_RATING_FACTOR * field->rating &&
           stencil_view_locate(view, field);
}

static void fit_into_existing(LayoutAttempt *attempt, ArrayView *view)
{
    const Range span = view_use(view)->span;
    EACH_FIELD (field) {
        if (view->field || !stencil_view_overlaps(view, field))
            continue;
        if (!suits(field, view)) {
            drop(attempt, field);
        } else if (!field->rows.count && !range_contains(field->span, span)) {
            attempt->must_retry = true;
            if (!grow(field, span))
                drop(attempt, field);
        }
    }
}

typedef struct {
    VECTOR(ArrayView *) views;
    GridField *field; // null if they fit none
} FieldGroup;

static int by_rating(const void *a, const void *b)
{
    const ArrayView *left = *(ArrayView *const *)a, *right = *(ArrayView *const *)b;
    if (left->rating != right->rating)
        return left->rating < right->rating ? 1 : -1;
    return (left > right) - (left < right);
}

static void assign_addresses(FieldGroup *group)
{
    if (group->field)
        stencil_field_destroy(group->field);
    group->field = stencil_allocate(1, sizeof(GridField));
    while (stencil_field(group->field->id))
        group->field->id++;
    qsort((void *)group->views.items, (size_t)group->views.count, sizeof(ArrayView *), by_rating);
    if (stencil_views_assign_addresses(group->views.items, (int)group->views.count, group->field))
        return;
    stencil_field_destroy(group->field);
    group->field = NULL;
}

static bool belongs(const FieldGroup *group, const ArrayView *view)
{
    if (group->field)
        return stencil_view_overlaps(view, group->field);
    for (int m = 0; m < group->views.count; m++)
        if (stencil_uses_overlap(view_use(view), view_use(group->views.items[m])))
            return true;
    return false;
}

static void admit(FieldGroup *group, ArrayView *view)
{
    view->unplaceable = true;
    *PUSH_BACK(group->views) = view;
}

static bool fields_overlap(const GridField *a, const GridField *b)
{
    if (!a->rows.count)
        return stencil_field_overlaps(b, a->span);
    if (!ranges_meet(stencil_field_hull(a), stencil_field_hull(b)))
        return false;
    for (const Row *row = a->rows.sorted; row < a->rows.sorted + a->rows.existing; row++)
        if (stencil_field_overlaps(b, (Range){row->address, row->address + a->rows.bytes}))
            return true;
    return false;
}

static bool is_fresh(const LayoutAttempt *attempt, const GridField *field)
{
    EACH (fresh, attempt->fresh)
        if (*fresh == field)
            return true;
    return false;
}

static void remove_fresh(LayoutAttempt *attempt, const GridField *field)
{
    long f = 0;
    while (attempt->fresh.items[f] != field)
        f++;
    REMOVE(attempt->fresh, f);
    stencil_field_remove(field->id);
}

// Takes in the views of a new field that is in the group's way; an old field is dropped.
static void merge_field(LayoutAttempt *attempt, FieldGroup *group, GridField *field)
{
    if (!is_fresh(attempt, field)) {
        drop(attempt, field);
        return;
    }
    EACH (view, attempt->views)
        if (!view->unplaceable && view->field == field)
            admit(group, view);
    remove_fresh(attempt, field);
}

static bool extend_group(LayoutAttempt *attempt, FieldGroup *group)
{
    const long before = group->views.count;
    EACH (view, attempt->views)
        if (!view->field && !view->unplaceable && belongs(group, view))
            admit(group, view);
    EACH_FIELD (field)
        if (group->field && fields_overlap(group->field, field))
            merge_field(attempt, group, field);
    return group->views.count > before && !attempt->must_retry;
}

static void form_field(LayoutAttempt *attempt, ArrayView *first)
{
    FieldGroup group = {0};
    admit(&group, first);
    do
        assign_addresses(&group);
    while (extend_group(attempt, &group));
    if (group.field && attempt->must_retry) {
        stencil_field_destroy(group.field);
    } else if (group.field) {
        for (int m = 0; m < group.views.count; m++)
            group.views.items[m]->unplaceable = false;
        stencil_field_shape(group.field, group.views.items, (int)group.views.count);
        memset(group.field->axis, -1, sizeof group.field->axis);
        stencil_field_enter(group.field);
        *PUSH_BACK(attempt->fresh) = group.field;
    }
    free((void *)group.views.items);
}

static bool is_used(const LayoutAttempt *attempt, const GridField *field)
{
    EACH (loop, attempt->loops)
        EACH (view, *loop)
            if (view->field == field)
                return true;
    return false;
}

// Points the loops at their views, and leaves out the patterns that must run at home.
static void drop_unplaceable(LayoutAttempt *attempt)
{
    ArrayView *views = attempt->views.items;
    long kept = 0;
    EACH (loop, attempt->loops) {
        loop->items = views;
        views += loop->count;
        bool unplaceable = false;
        EACH (view, *loop)
            unplaceable |= view->unplaceable;
        if (unplaceable) {
            loop->pattern->layout = layout;
            loop->pattern->step_count = 0;
        } else {
            attempt->loops.items[kept++] = *loop;
        }
    }
    attempt->loops.count = kept;
    for (long f = attempt->fresh.count - 1; f >= 0; f--)
        if (!is_used(attempt, attempt->fresh.items[f]))
            remove_fresh(attempt, attempt->fresh.items[f]);
}

// Splits a domain again in the light of more limits. Its old fields are dropped if that moves
// them.
static void split_domain(LayoutAttempt *attempt, int domain_id, const SplitLimits *more)
{
    Domain domain = {0};
    EACH_FIELD (field) {
        if (attempt->must_retry || field->domain.id != domain_id)
            continue;
        if (!domain.id) {
            domain = field->domain;
            for (int d = 0; d < DIMS; d++) {
                domain.limits.far[d] |= more->far[d];
                domain.limits.ordered[d] |= more->ordered[d];
            }
            stencil_domain_split(&domain, stencil_ranks());
        }
        if (is_fresh(attempt, field) ||
            !memcmp(domain.parts, field->domain.parts, sizeof domain.parts)) {
            field->domain = domain;
            continue;
        }
        EACH_FIELD (other)
            if (other->domain.id == domain_id && !is_fresh(attempt, other))
                drop(attempt, other);
    }
}

static void split_domains(LayoutAttempt *attempt)
{
    for (int f = 0; f < attempt->fresh.count; f++) {
        stencil_domain_split(&attempt->fresh.items[f]->domain, stencil_ranks());
        stencil_field_install(attempt->fresh.items[f]);
    }
    for (int r = 0; r < attempt->loops.count && stencil_ranks() > 1 && !attempt->must_retry; r++) {
        SplitLimits limits = {0};
        const int domain = stencil_loop_split_limits(&attempt->loops.items[r], &limits);
        if (memcmp(&limits, &(SplitLimits){0}, sizeof limits) != 0)
            split_domain(attempt, domain, &limits);
    }
}

// Addresses that an unguarded access names, or that lie in a declared object, are mapped.
static void note_view(const ArrayView *view)
{
    const AccessList accesses = stencil_view_accesses(view);
    GridField *field = view->field;
    if (view->pattern->bindings[view->array].root != field->root)
        field->root = NULL;
    if (view->placement.bounded && !field->rows.count)
        field->mapped = range_hull(field->mapped, view_use(view)->span);
    EACH (access, accesses)
        if (access_in_bounds(access))
            field->mapped = range_hull(field->mapped, access_span(access));
    free(accesses.items);
}

static void commit(LayoutAttempt *attempt)
{
    for (int f = 0; f < attempt->fresh.count; f++) {
        stencil_field_activate(attempt->fresh.items[f]);
        announce(attempt->fresh.items[f]);
    }
    attempt->fresh.count = 0;
    EACH (loop, attempt->loops) {
        EACH (view, *loop)
            note_view(view);
        stencil_loop_install_steps(loop);
        loop->pattern->layout = layout;
    }
}

static void make_attempt(LayoutAttempt *attempt)
{
    EACH (view, attempt->views)
        fit_into_existing(attempt, view);
    EACH (view, attempt->views)
        if (!attempt->must_retry && !view->field && !view->unplaceable)
            form_field(attempt, view);
    if (attempt->must_retry)
        return;
    drop_unplaceable(attempt);
    stencil_fields_align(&attempt->loops);
    split_domains(attempt);
    if (!attempt->must_retry)
        commit(attempt);
}

void stencil_layout_resolve(const PatternList *patterns, unsigned long epoch)
{
    for (bool again = true, wide = false; again;) {
        LayoutAttempt attempt = {0};
        const PatternList *all = wide ? stencil_patterns() : patterns;
        EACH (pattern, *all)
            if (!wide || (*pattern)->epoch == epoch ||
                (*pattern)->batch == patterns->items[0]->batch)
                add_pattern(&attempt, *pattern);
        if (!attempt.loops.count)
            return;
        make_attempt(&attempt);
        for (int f = 0; f < attempt.fresh.count; f++)
            stencil_field_remove(attempt.fresh.items[f]->id);
        again = attempt.must_retry;
        wide |= attempt.dropped_live;
        free(attempt.loops.items);
        free(attempt.views.items);
        free((void *)attempt.fresh.items);
    }
}

// Adds the cells of an access, leaving out any that might belong to another array.
static void add_own_cells(const ArrayView *view, const GridAccess *access, BoxSet *cells)
{
    const GridField *field = view->field;
    BoxSet footprint = {0}, limits = {0};
    stencil_footprint(field, access, &access->box, &footprint);
    const Range addresses = field->rows.count ? field->span
                            : view->placement.bounded || !(access->mode & STENCIL_MAYBE)
                                ? view_use(view)->span
                            : field->root ? stencil_access_core(access)
                                          : (Range){0, 0};
    stencil_footprint_of_bytes(field, addresses, &limits);
    if (stencil_footprint_exact(access, &footprint))
        stencil_boxes_add_common(cells, &footprint, &limits);
    stencil_boxes_free(&footprint);
    stencil_boxes_free(&limits);
}

void stencil_layout_discard(Pattern *pattern, int array)
{
    ArrayView view = stencil_view_create(pattern, array);
    EACH_FIELD (field) {
        if (!field->stale.count || !stencil_view_overlaps(&view, field) ||
            !stencil_view_locate(&view, field))
            continue;
        const AccessList accesses = stencil_view_accesses(&view);
        BoxSet cells = {0};
        EACH (access, accesses)
            add_own_cells(&view, access, &cells);
        free(accesses.items);
        stencil_coherence_discard(field, &cells);
        stencil_boxes_free(&cells);
    }
}

void stencil_layout_forget(bool fields)
{
    if (fields)
        EACH_FIELD (field)
            remove_field(field);
    forget_steps();
}
