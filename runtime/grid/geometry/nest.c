// Interns launches as nests, so that a repeated launch costs a hash and a comparison.
#include "grid/geometry/nest.h"

#include "base/list.h"
#include "grid/geometry/depend.h"
#include <stdlib.h>
#include <string.h>

enum { BUCKETS = 4096 };

static struct {
    Nest *buckets[BUCKETS];
    Nest **all;
    int count, capacity;
} nests;

static Box box_of(const Launch *launch)
{
    Box box = UNIT_BOX;
    for (int d = 0; d < launch->stage->dims; d++)
        box_set(&box, d, (Range){launch->lo[d], launch->hi[d]});
    return box;
}

// Whether a touch may use table entries that do not exist.
static bool doubtful(const Touches *touches, int array, const TableShape *shape)
{
    TableShape sure = {.levels = shape->levels};
    for (const Touch *touch = touches->items; touch < touches->items + touches->count; touch++)
        if (touch->array == array && !(touch->mode & STENCIL_MAYBE))
            for (int level = 0; level < shape->levels; level++)
                sure.range[level] = range_hull(sure.range[level],
                                               term_range(touch, &touch->term[level], &touch->box));
    return memcmp(sure.range, shape->range, sizeof sure.range) != 0;
}

static void find_use(Nest *nest, int array)
{
    Use *use = &nest->uses[array];
    const Binding *binding = &nest->bindings[array];
    TableShape shape = {.levels = nest->stage->arrays[array].levels};
    for (int t = 0; t < nest->touches.count; t++) {
        const Touch *touch = &nest->touches.items[t];
        if (touch->array != array)
            continue;
        use->written |= touch_writes(touch);
        use->bytes = range_hull(use->bytes, touch_span(touch));
        for (int level = 0; level < shape.levels; level++)
            shape.range[level] =
                range_hull(shape.range[level], term_range(touch, &touch->term[level], &touch->box));
    }
    if (range_empty(use->bytes))
        shape = (TableShape){0};
    const long root = (long)binding->root;
    if (!shape.levels && binding->object.lo < binding->object.hi)
        use->bytes = range_common(
            use->bytes, (Range){(long)binding->object.lo - root, (long)binding->object.hi - root});
    stencil_table_copy(&use->table, binding->root, &shape, doubtful(&nest->touches, array, &shape));
    if (!use->table.rows || range_empty(use->bytes)) {
        use->bytes = (Range){0, 0};
        return;
    }
    use->span = (Range){use->table.sorted[0].address + use->bytes.lo,
                        use->table.sorted[use->table.rows - 1].address + use->bytes.hi};
    nest->bytes += use->table.rows * (use->bytes.hi - use->bytes.lo);
}

static bool writes_meet_other_arrays(const Nest *nest)
{
    const Use *end = nest->uses + nest->stage->array_count;
    for (const Use *a = nest->uses; a < end; a++)
        for (const Use *b = nest->uses; a->written && b < end; b++)
            if (a != b && stencil_uses_meet(a, b))
                return true;
    return false;
}

// `plain` is where the maps on the last counter have their usual results.
static Shortcuts shortcuts_of(const Nest *nest, Range plain)
{
    const stencil_stage *stage = nest->stage;
    if (order_any(&nest->order))
        return (Shortcuts){{0, 0}, {0, 0}};
    if (!stage->wide || writes_meet_other_arrays(nest))
        return (Shortcuts){plain, {0, 0}};
    return (Shortcuts){plain, stage->interior ? plain : box_range(&nest->box, stage->dims - 1)};
}

static void bind_home(Nest *nest, Shortcuts shortcuts)
{
    Kernel *home = &nest->home;
    stencil_kernel_create(home, nest->stage, &nest->box, shortcuts);
    for (int a = 0; a < nest->stage->array_count; a++) {
        const Table *table = &nest->uses[a].table;
        const Binding *binding = &nest->bindings[a];
        const stencil_array *array = &nest->stage->arrays[a];
        const long skipped = array->levels ? 0 : binding->offset * array->size;
        home->array[a] = (void *)((long)binding->root + skipped);
        if (table->shape.levels)
            home->tables[a] =
                stencil_table_build(&table->shape, table_addresses(table), &home->array[a]);
    }
}

static void *copy_of(const void *bytes, size_t count)
{
    void *copy = stencil_allocate(count + 1, 1);
    return count ? memcpy(copy, bytes, count) : copy;
}

static Nest *examine(const Launch *launch)
{
    const stencil_stage *stage = launch->stage;
    Nest *nest = stencil_allocate(1, sizeof *nest);
    nest->stage = stage;
    nest->box = box_of(launch);
    nest->points = box_volume(&nest->box);
    nest->bindings = copy_of(launch->bindings, stage->array_count * sizeof(Binding));
    nest->key = copy_of(launch->values, stage->key_size);
    Range plain;
    stencil_touches_list(&nest->touches, launch, &nest->box, &plain);
    nest->uses = stencil_allocate((size_t)stage->array_count + 1, sizeof *nest->uses);
    for (int a = 0; a < stage->array_count; a++)
        find_use(nest, a);
    nest->refused = !stencil_nest_check(nest, &nest->order, &nest->refusal);
    bind_home(nest, shortcuts_of(nest, plain));
    return nest;
}

static void destroy(Nest *nest)
{
    for (int a = 0; a < nest->stage->array_count; a++)
        stencil_table_free(&nest->uses[a].table);
    stencil_kernel_destroy(&nest->home);
    free(nest->uses);
    free(nest->touches.items);
    free(nest->key);
    free(nest->bindings);
    free(nest);
}

static uint64_t hash_of(const Launch *launch)
{
    uint64_t hash = (uintptr_t)launch->stage;
    for (int d = 0; d < launch->stage->dims; d++)
        hash = (hash * 33 + (uint64_t)launch->lo[d]) * 33 + (uint64_t)launch->hi[d];
    for (int a = 0; a < launch->stage->array_count; a++)
        hash = hash * 33 + (uintptr_t)launch->bindings[a].root +
               5 * (uint64_t)launch->bindings[a].offset;
    return (hash * UINT64_C(0x9e3779b97f4a7c15)) >> 32;
}

static bool same_launch(const Nest *nest, const Launch *launch)
{
    const stencil_stage *stage = launch->stage;
    if (nest->stage != stage)
        return false;
    for (int d = 0; d < stage->dims; d++)
        if (nest->box.lo[d] != launch->lo[d] || nest->box.hi[d] != launch->hi[d])
            return false;
    return (!stage->array_count ||
            !memcmp(nest->bindings, launch->bindings, stage->array_count * sizeof(Binding))) &&
           (!stage->key_size || !memcmp(nest->key, launch->values, stage->key_size));
}

static bool tables_current(const Nest *nest)
{
    for (int a = 0; a < nest->stage->array_count; a++)
        if (nest->uses[a].table.shape.levels && !stencil_table_current(&nest->uses[a].table))
            return false;
    return true;
}

Nest *stencil_nest_find(const Launch *launch, unsigned long *superseded)
{
    const uint64_t hash = hash_of(launch);
    Nest **bucket = &nests.buckets[hash % BUCKETS];
    unsigned long latest = *superseded = 0;
    for (Nest *nest = *bucket; nest; nest = nest->next) {
        if (nest->hash != hash || !same_launch(nest, launch))
            continue;
        if (tables_current(nest))
            return nest;
        latest = nest->tenure > latest ? nest->tenure : latest;
        nest->tenure = 0;
    }
    *superseded = latest;
    Nest *nest = examine(launch);
    nest->hash = hash;
    nest->next = *bucket;
    *PUSH(nests.all, nests.count, nests.capacity) = *bucket = nest;
    return nest;
}

Nest *const *stencil_nests(int *count)
{
    *count = nests.count;
    return nests.all;
}

void stencil_nests_forget(void)
{
    for (int n = 0; n < nests.count; n++) {
        nests.buckets[nests.all[n]->hash % BUCKETS] = NULL;
        destroy(nests.all[n]);
    }
    nests.count = 0;
}

bool stencil_use_meets(const Use *use, Range addresses)
{
    const Table *table = &use->table;
    return ranges_meet(use->span, addresses) &&
           !range_empty(stencil_rows_meeting(table->sorted, table->rows, use->bytes, addresses));
}

bool stencil_uses_meet(const Use *a, const Use *b)
{
    if (!ranges_meet(a->span, b->span))
        return false;
    const Row *left = a->table.sorted, *right = b->table.sorted;
    while (left < a->table.sorted + a->table.rows && right < b->table.sorted + b->table.rows) {
        if (left->address + a->bytes.hi <= right->address + b->bytes.lo)
            left++;
        else if (right->address + b->bytes.hi <= left->address + a->bytes.lo)
            right++;
        else
            return true;
    }
    return false;
}

typedef struct {
    const Nest *nest;
    const Touch *touch;
    ScalarVisitor visit;
    void *context;
    long coordinates[STENCIL_AXES];
} Walk;

static void visit_scalar(const Walk *walk)
{
    const Touch *touch = walk->touch;
    const Use *use = &walk->nest->uses[touch->array];
    long offset = touch->base;
    for (int axis = 0; axis < touch->terms; axis++)
        offset += touch->term[axis].stride * walk->coordinates[axis];
    const long row = stencil_table_number(&use->table.shape, walk->coordinates);
    const long address = table_addresses(&use->table)[row];
    if (address && range_contains(use->bytes, (Range){offset, offset + touch->size}))
        walk->visit(walk->context, touch->array, (void *)(address + offset), offset / touch->size);
}

static void visit_axis(Walk *walk, int axis)
{
    if (axis == walk->touch->terms) {
        visit_scalar(walk);
        return;
    }
    const Term *term = &walk->touch->term[axis];
    const Range range = term_range(walk->touch, term, &walk->touch->box);
    const long step = term_linear(term) ? greatest(1, labs(term->rise)) : 1;
    for (long coordinate = range.lo; coordinate < range.hi; coordinate += step) {
        walk->coordinates[axis] = coordinate;
        visit_axis(walk, axis + 1);
    }
}

void stencil_each_written(const Launch *launch, ScalarVisitor visit, void *context)
{
    Nest *nest = examine(launch);
    for (int t = 0; t < nest->touches.count; t++)
        if (touch_writes(&nest->touches.items[t]))
            visit_axis(&(Walk){nest, &nest->touches.items[t], visit, context, {0}}, 0);
    destroy(nest);
}
