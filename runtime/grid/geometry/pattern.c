// Examines each distinct launch once, so that a repeated one costs a hash and a comparison.
#include "grid/geometry/pattern.h"

#include "grid/geometry/dependence.h"
#include <stdlib.h>
#include <string.h>

static Pattern *buckets[PATTERN_BUCKETS];
static PatternList patterns;

static Box box_of(const Launch *launch)
{
    Box box = UNIT_BOX;
    for (int d = 0; d < launch->stage->dims; d++)
        box_set(&box, d, (Range){launch->lo[d], launch->hi[d]});
    return box;
}

// Whether an access may use table entries that do not exist.
static bool is_guarded(const AccessList *accesses, int array, const TableShape *shape)
{
    TableShape mapped = {.levels = shape->levels};
    EACH (access, *accesses)
        if (access->array == array && !(access->mode & STENCIL_MAYBE))
            for (int level = 0; level < shape->levels; level++)
                mapped.range[level] = range_hull(
                    mapped.range[level], term_range(access, &access->term[level], &access->box));
    return memcmp(mapped.range, shape->range, sizeof mapped.range) != 0;
}

static void find_use(Pattern *pattern, int array)
{
    ArrayUse *use = &pattern->uses.items[array];
    const Binding *binding = &pattern->bindings[array];
    TableShape shape = {.levels = pattern->stage->arrays[array].levels};
    EACH (access, pattern->accesses) {
        if (access->array != array)
            continue;
        use->written |= access_writes(access);
        use->bytes = range_hull(use->bytes, access_span(access));
        for (int level = 0; level < shape.levels; level++)
            shape.range[level] = range_hull(shape.range[level],
                                            term_range(access, &access->term[level], &access->box));
    }
    if (range_empty(use->bytes))
        shape = (TableShape){0};
    if (!shape.levels && !range_empty(binding->object))
        use->bytes = range_common(use->bytes, range_shifted(binding->object, -(long)binding->root));
    stencil_table_copy(&use->table, binding->root, &shape,
                       is_guarded(&pattern->accesses, array, &shape));
    if (!use->table.rows || range_empty(use->bytes)) {
        use->bytes = (Range){0, 0};
        return;
    }
    use->span = (Range){use->table.sorted[0].address + use->bytes.lo,
                        use->table.sorted[use->table.rows - 1].address + use->bytes.hi};
    pattern->bytes += use->table.rows * (use->bytes.hi - use->bytes.lo);
}

static bool writes_overlap_other_arrays(const Pattern *pattern)
{
    EACH (a, pattern->uses)
        EACH (b, pattern->uses)
            if (a->written && a != b && stencil_uses_overlap(a, b))
                return true;
    return false;
}

// `plain` is where the maps on the last counter have their usual results.
static FastRanges fast_of(const Pattern *pattern, Range plain)
{
    const stencil_stage *stage = pattern->stage;
    if (has_dependences(&pattern->order))
        return (FastRanges){{0, 0}, {0, 0}};
    if (!stage->wide || writes_overlap_other_arrays(pattern))
        return (FastRanges){plain, {0, 0}};
    return (FastRanges){plain, stage->interior ? plain : box_range(&pattern->box, stage->dims - 1)};
}

static void bind_home(Pattern *pattern, FastRanges fast)
{
    GridKernel *home = &pattern->home;
    stencil_kernel_create(home, pattern->stage, &pattern->box, fast);
    for (int a = 0; a < pattern->stage->array_count; a++) {
        const Table *table = &pattern->uses.items[a].table;
        const Binding *binding = &pattern->bindings[a];
        const stencil_array *array = &pattern->stage->arrays[a];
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

static Pattern *examine(const Launch *launch)
{
    const stencil_stage *stage = launch->stage;
    Pattern *pattern = stencil_allocate(1, sizeof *pattern);
    pattern->stage = stage;
    pattern->box = box_of(launch);
    pattern->points = box_volume(&pattern->box);
    pattern->bindings = copy_of(launch->bindings, stage->array_count * sizeof(Binding));
    pattern->key = copy_of(launch->values, stage->key_size);
    Range plain;
    stencil_accesses_list(&pattern->accesses, launch, &pattern->box, &plain);
    pattern->uses.count = stage->array_count;
    pattern->uses.items = stencil_allocate(stage->array_count, sizeof(ArrayUse));
    for (int a = 0; a < stage->array_count; a++)
        find_use(pattern, a);
    pattern->refused = !stencil_pattern_check(pattern, &pattern->order, &pattern->refusal);
    bind_home(pattern, fast_of(pattern, plain));
    return pattern;
}

static void destroy(Pattern *pattern)
{
    EACH (use, pattern->uses)
        stencil_table_free(&use->table);
    stencil_kernel_destroy(&pattern->home);
    free(pattern->uses.items);
    free(pattern->accesses.items);
    free(pattern->key);
    free(pattern->bindings);
    free(pattern);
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

static bool same_launch(const Pattern *pattern, const Launch *launch)
{
    const stencil_stage *stage = launch->stage;
    if (pattern->stage != stage)
        return false;
    for (int d = 0; d < stage->dims; d++)
        if (pattern->box.lo[d] != launch->lo[d] || pattern->box.hi[d] != launch->hi[d])
            return false;
    return (!stage->array_count ||
            !memcmp(pattern->bindings, launch->bindings, stage->array_count * sizeof(Binding))) &&
           (!stage->key_size || !memcmp(pattern->key, launch->values, stage->key_size));
}

static bool tables_current(const Pattern *pattern)
{
    EACH (use, pattern->uses)
        if (use->table.shape.levels && !stencil_table_current(&use->table))
            return false;
    return true;
}

Pattern *stencil_pattern_find(const Launch *launch, unsigned long *superseded)
{
    const uint64_t hash = hash_of(launch);
    Pattern **bucket = &buckets[hash % PATTERN_BUCKETS];
    unsigned long latest = *superseded = 0;
    for (Pattern *pattern = *bucket; pattern; pattern = pattern->next) {
        if (pattern->hash != hash || !same_launch(pattern, launch))
            continue;
        if (tables_current(pattern))
            return pattern;
        latest = pattern->epoch > latest ? pattern->epoch : latest;
        pattern->epoch = 0;
    }
    *superseded = latest;
    Pattern *pattern = examine(launch);
    pattern->hash = hash;
    pattern->next = *bucket;
    *PUSH_BACK(patterns) = *bucket = pattern;
    return pattern;
}

const PatternList *stencil_patterns(void)
{
    return &patterns;
}

void stencil_patterns_forget(void)
{
    EACH (pattern, patterns) {
        buckets[(*pattern)->hash % PATTERN_BUCKETS] = NULL;
        destroy(*pattern);
    }
    patterns.count = 0;
}

bool stencil_use_overlaps(const ArrayUse *use, Range addresses)
{
    const Table *table = &use->table;
    return ranges_meet(use->span, addresses) &&
           !range_empty(stencil_rows_meeting(table->sorted, table->rows, use->bytes, addresses));
}

bool stencil_uses_overlap(const ArrayUse *a, const ArrayUse *b)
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
    const Pattern *pattern;
    const GridAccess *access;
    ScalarVisitor visit;
    void *context;
    long coordinates[STENCIL_AXES];
} WriteWalk;

static void visit_scalar(const WriteWalk *walk)
{
    const GridAccess *access = walk->access;
    const ArrayUse *use = &walk->pattern->uses.items[access->array];
    long offset = access->base;
    for (int axis = 0; axis < access->terms; axis++)
        offset += access->term[axis].stride * walk->coordinates[axis];
    const long row = stencil_table_number(&use->table.shape, walk->coordinates);
    const long address = table_addresses(&use->table)[row];
    if (address && range_contains(use->bytes, (Range){offset, offset + access->size}))
        walk->visit(walk->context, access->array, (void *)(address + offset),
                    offset / access->size);
}

static void visit_axis(WriteWalk *walk, int axis)
{
    if (axis == walk->access->terms) {
        visit_scalar(walk);
        return;
    }
    const AffineTerm *term = &walk->access->term[axis];
    const Range range = term_range(walk->access, term, &walk->access->box);
    const long step = term_linear(term) ? greatest(1, labs(term->rise)) : 1;
    for (long coordinate = range.lo; coordinate < range.hi; coordinate += step) {
        walk->coordinates[axis] = coordinate;
        visit_axis(walk, axis + 1);
    }
}

void stencil_each_written(const Launch *launch, ScalarVisitor visit, void *context)
{
    Pattern *pattern = examine(launch);
    EACH (access, pattern->accesses)
        if (access_writes(access))
            visit_axis(&(WriteWalk){pattern, access, visit, context, {0}}, 0);
    destroy(pattern);
}
