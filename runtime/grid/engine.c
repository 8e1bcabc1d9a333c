// Takes launches on grids, and answers requests for the memory that they hold.
#include "base/sanitizer.h"
#include "grid/command.h"
#include "grid/depot.h"
#include "grid/geometry/depend.h"
#include "grid/geometry/doubt.h"
#include "grid/geometry/footprint.h"
#include "grid/layout.h"
#include "grid/list.h"
#include "grid/queue.h"
#include "grid/residence.h"
#include "grid/schedule/policy.h"
#include "memory/directory.h"
#include "transport/transport.h"
#include <stdio.h>
#include <string.h>

// Programs whose launches never repeat start afresh at these counts.
enum { MOST_NESTS = 4096, MOST_FIELDS = 1024 };

enum { SMALL_BOX = 256 }; // iterations

// The loops around a small nest may be the ones that run over the grid. Only the run shows that.
static void warn_of_small_boxes(Nest *const *nests, int count)
{
    static bool warned;
    if (warned || count < MOST_NESTS)
        return;
    const stencil_stage *stage = nests[count - 1]->stage;
    int small = 0;
    for (int n = 0; n < count; n++)
        small += nests[n]->stage == stage && stage->dims > 1 && nests[n]->points < SMALL_BOX;
    warned = small > count / 2;
    if (warned)
        stencil_warn("%s:%d: this loop runs slowly, on one small box after another, because the "
                     "loops around it are not distributed",
                     stage->file, stage->line);
}

static void trim(void)
{
    int count;
    Nest *const *nests = stencil_nests(&count);
    if (count < MOST_NESTS && stencil_field_ids() < MOST_FIELDS)
        return;
    warn_of_small_boxes(nests, count);
    stencil_queue_flush();
    stencil_layout_forget(stencil_field_ids() >= MOST_FIELDS);
    stencil_nests_forget();
}

static bool is_poisoned(const Touch *touch, const Table *table)
{
    const Range span = touch_span(touch);
    for (const Row *row = table->sorted; row < table->sorted + table->rows; row++) {
        long subscripts[LEVELS];
        stencil_table_subscripts(&table->shape, row->number, subscripts);
        bool touched = true;
        for (int level = 0; level < table->shape.levels; level++)
            touched &= range_contains(term_range(touch, &touch->term[level], &touch->box),
                                      (Range){subscripts[level], subscripts[level] + 1});
        if (touched && stencil_is_poisoned((Range){row->address + span.lo, row->address + span.hi}))
            return true;
    }
    return false;
}

// The original loop then meets the fault, and the sanitizer reports it in the user's terms.
static bool offends_sanitizer(const Nest *nest, Refusal *why)
{
    for (int t = 0; stencil_sanitized() && t < nest->touches.count; t++) {
        const Touch *touch = &nest->touches.items[t];
        const Table *table = &nest->uses[touch->array].table;
        if (!(touch->mode & STENCIL_MAYBE) && is_poisoned(touch, table)) {
            snprintf(why->text, sizeof why->text, POISONED, nest->stage->arrays[touch->array].name);
            return true;
        }
    }
    return false;
}

static bool submit(const Launch *launch, Refusal *why)
{
    if (launch->cap) {
        strcpy(why->text, "an upwind sweep needs an inspector");
        return false;
    }
    trim();
    unsigned long superseded;
    Nest *nest = stencil_nest_find(launch, &superseded);
    stencil_queue_supersede(superseded);
    if (nest->refused) {
        *why = nest->refusal;
        return false;
    }
    if (offends_sanitizer(nest, why))
        return false;
    if ((launch->captured_count || launch->stage->reduction_count) &&
        !stencil_scalars_check(nest, launch, why))
        return false;
    if (nest->points)
        stencil_queue_add(nest, launch);
    return true;
}

// Nests on memory that is gone have no say in the shape of what takes its place.
static void retire_nests(Range addresses)
{
    int count;
    Nest *const *nests = stencil_nests(&count);
    for (int n = 0; n < count; n++)
        for (int a = 0; nests[n]->tenure && a < nests[n]->stage->array_count; a++)
            if (stencil_use_meets(&nests[n]->uses[a], addresses))
                nests[n]->tenure = 0;
}

static void home_of(Range addresses, HomeMode mode)
{
    if (stencil_queue_meets(addresses, mode != HOME_READ))
        stencil_queue_flush();
    if (stencil_ranks() == 1 && (mode == HOME_READ || mode == HOME_MODIFY))
        return;
    stencil_depot_home(addresses, mode == HOME_DISCARD);
    bool met = false;
    for (int id = 0; id < stencil_field_ids(); id++) {
        Field *field = stencil_field(id);
        if (!field || !field->live || !stencil_field_meets(field, addresses))
            continue;
        stencil_residence_home(field, addresses, mode);
        met = true;
    }
    if (met && mode == HOME_DISCARD)
        retire_nests(addresses);
}

static void home(Range bytes, HomeMode mode)
{
    home_of(bytes, mode);
    if (mode == HOME_DISCARD || (mode != HOME_READ && bytes.hi == FAR))
        stencil_doubt_all();
    if (bytes.lo == 0 && bytes.hi == FAR && (mode == HOME_EVICT || mode == HOME_DISCARD))
        stencil_queue_end_tenure();
}

static bool among(const void *root, const void *const *roots, int count)
{
    for (int r = 0; r < count; r++)
        if (roots[r] == root)
            return true;
    return false;
}

// Where a field has other roots too, only the cells that were used under these go.
static void discard_roots(const void *const *roots, int count)
{
    stencil_queue_flush();
    for (int id = 0; id < stencil_field_ids(); id++) {
        Field *field = stencil_field(id);
        if (!field || !field->root || !among(field->root, roots, count))
            continue;
        Region cells = {0};
        stencil_footprint_of_bytes(field, field->sure, &cells);
        stencil_residence_discard(field, &cells);
        stencil_region_free(&cells);
    }
    int nest_count;
    Nest *const *nests = stencil_nests(&nest_count);
    for (int n = 0; n < nest_count && stencil_ranks() > 1; n++)
        for (int a = 0; a < nests[n]->stage->array_count; a++)
            if (!range_empty(nests[n]->uses[a].bytes) && stencil_queue_in_tenure(nests[n]) &&
                among(nests[n]->bindings[a].root, roots, count))
                stencil_layout_discard(nests[n], a);
}

// The flat field that holds all of some addresses and is in use, once launches on them have run.
static Field *holder_of(Range addresses, bool overwriting)
{
    if (stencil_ranks() == 1)
        return NULL;
    if (stencil_queue_meets(addresses, overwriting))
        stencil_queue_flush();
    stencil_depot_home(addresses, overwriting);
    return stencil_field_holding(addresses);
}

static bool read_through(Range addresses, void *buffer)
{
    Field *field = holder_of(addresses, false);
    if (field)
        stencil_residence_read(field, addresses, buffer);
    return field;
}

static bool is_shapeless(Range addresses)
{
    for (int id = 0; id < stencil_field_ids(); id++)
        if (stencil_field(id) && stencil_field(id)->live &&
            stencil_field_meets(stencil_field(id), addresses))
            return false;
    return true;
}

static bool write_through(Range addresses, const void *buffer)
{
    Field *field = holder_of(addresses, true);
    if (field) {
        stencil_residence_write(field, addresses, buffer);
        return true;
    }
    if (stencil_ranks() == 1 || range_length(addresses) < stencil_tuning()->lot ||
        !is_shapeless(addresses))
        return false;
    stencil_acquire(addresses, OWNER_GRID, HOME_EVICT);
    stencil_depot_store(addresses, buffer);
    return true;
}

const Engine stencil_grid_engine = {.submit = submit,
                                    .home = home,
                                    .flush = stencil_queue_flush,
                                    .discard_roots = discard_roots,
                                    .read_through = read_through,
                                    .write_through = write_through,
                                    .fetch_items = stencil_list_fetch,
                                    .return_items = stencil_list_return,
                                    .each_written = stencil_each_written};
