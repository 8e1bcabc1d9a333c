// Copies, compares, searches and rebuilds tables of row pointers.
#include "memory/table.h"

#include "memory/pages.h"

#include <stdlib.h>
#include <string.h>

_Static_assert(sizeof(long) == sizeof(void *), "addresses are held as long");

static long width_of(const TableShape *shape, int level)
{
    return shape->range[level].hi - shape->range[level].lo;
}

long stencil_table_rows(const TableShape *shape)
{
    long rows = 1;
    for (int level = 0; level < shape->levels; level++)
        rows *= width_of(shape, level);
    return rows;
}

void stencil_table_subscripts(const TableShape *shape, long number, long subscripts[LEVELS])
{
    for (int level = shape->levels - 1; level >= 0; level--) {
        subscripts[level] = shape->range[level].lo + number % width_of(shape, level);
        number /= width_of(shape, level);
    }
}

long stencil_table_number(const TableShape *shape, const long subscripts[LEVELS])
{
    long number = 0;
    for (int level = 0; level < shape->levels; level++)
        number = number * width_of(shape, level) + subscripts[level] - shape->range[level].lo;
    return number;
}

// The first pointer in use in the user's table number `parent` of a level.
static const void *entries_of(const Table *table, int level, long parent)
{
    const long skipped = table->shape.range[level].lo * (long)sizeof(void *);
    return (const void *)(table->pointers[level][parent] + skipped);
}

static int by_address(const void *a, const void *b)
{
    const Row *left = a, *right = b;
    return (left->address > right->address) - (left->address < right->address);
}

Row *stencil_rows_sort(const long *addresses, long *count)
{
    Row *sorted = stencil_allocate((size_t)*count, sizeof *sorted);
    long kept = 0;
    bool ascending = true;
    for (long number = 0; number < *count; number++)
        if (addresses[number]) {
            ascending &= kept == 0 || sorted[kept - 1].address <= addresses[number];
            sorted[kept++] = (Row){addresses[number], number};
        }
    if (!ascending)
        qsort(sorted, (size_t)kept, sizeof *sorted, by_address);
    *count = kept;
    return sorted;
}

static void copy_level(Table *table, int level, long parents)
{
    const long width = width_of(&table->shape, level);
    long *copy = stencil_allocate((size_t)(parents * width), sizeof *copy);
    for (long parent = 0; parent < parents; parent++) {
        const void *entries = entries_of(table, level, parent);
        if (table->guarded)
            stencil_copy_if_mapped(copy + parent * width, entries, width * sizeof *copy);
        else
            memcpy(copy + parent * width, entries, width * sizeof *copy);
    }
    table->pointers[level + 1] = copy;
}

void stencil_table_copy(Table *table, const void *root, const TableShape *shape, bool guarded)
{
    *table = (Table){.shape = *shape, .guarded = guarded, .rows = 1, .gap = FAR};
    table->pointers[0] = stencil_allocate(1, sizeof(long));
    table->pointers[0][0] = (long)root;
    for (int level = 0; level < shape->levels; level++) {
        copy_level(table, level, table->rows);
        table->rows *= width_of(shape, level);
    }
    table->sorted = stencil_rows_sort(table_addresses(table), &table->rows);
    for (long r = 1; r < table->rows; r++)
        table->gap = least(table->gap, table->sorted[r].address - table->sorted[r - 1].address);
}

void stencil_table_free(Table *table)
{
    for (int level = 0; level <= table->shape.levels; level++)
        free(table->pointers[level]);
    free(table->sorted);
}

static bool entries_equal(const void *entries, const long *copy, long count, bool guarded)
{
    if (!guarded)
        return !memcmp(entries, copy, count * sizeof *copy);
    enum { CHUNK = 512 };
    for (long done = 0; done < count; done += CHUNK) {
        long now[CHUNK] = {0};
        const size_t bytes = least(CHUNK, count - done) * sizeof *copy;
        stencil_copy_if_mapped(now, (const long *)entries + done, bytes);
        if (memcmp(now, copy + done, bytes))
            return false;
    }
    return true;
}

bool stencil_table_current(const Table *table)
{
    long parents = 1;
    for (int level = 0; level < table->shape.levels; level++) {
        const long width = width_of(&table->shape, level);
        const long *copy = table->pointers[level + 1];
        for (long parent = 0; parent < parents; parent++, copy += width)
            if (!entries_equal(entries_of(table, level, parent), copy, width, table->guarded))
                return false;
        parents *= width;
    }
    return true;
}

static long first_at_or_above(const Row *sorted, long count, long address)
{
    long lo = 0, hi = count;
    while (lo < hi) {
        const long middle = lo + (hi - lo) / 2;
        if (sorted[middle].address < address)
            lo = middle + 1;
        else
            hi = middle;
    }
    return lo;
}

Range stencil_rows_meeting(const Row *sorted, long count, Range bytes, Range target)
{
    if (range_empty(bytes) || range_empty(target))
        return (Range){0, 0};
    return (Range){first_at_or_above(sorted, count, target.lo - bytes.hi + 1),
                   first_at_or_above(sorted, count, target.hi - bytes.lo)};
}

void *stencil_table_build(const TableShape *shape, const long *addresses, void **root)
{
    long total = 1, entries = 1;
    for (int level = 0; level < shape->levels; level++) {
        entries *= width_of(shape, level);
        total += entries;
    }
    void **block = stencil_allocate((size_t)total, sizeof *block), **parents = block;
    entries = 1;
    for (int level = 0; level < shape->levels; level++) {
        void **children = parents + entries;
        for (long p = 0; p < entries; p++) {
            const long skipped = p * width_of(shape, level) - shape->range[level].lo;
            parents[p] = (void *)((long)children + skipped * (long)sizeof *block);
        }
        parents = children;
        entries *= width_of(shape, level);
    }
    memcpy((void *)parents, addresses, entries * sizeof *addresses);
    *root = block[0];
    return (void *)block;
}
