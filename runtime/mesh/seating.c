// Passes over a loop's entries that look each one up in a table of the mesh's size.
#include "mesh/seating.h"

#include "mesh/upwind.h"

#include <stdatomic.h>

enum {
    SEAT_BLOCK = 64, // iterations with seats in one block keep their serial order
    CHUNK = 1 << 13,
    AHEAD = 24, // records between a prefetch and its use
    NO_SEAT = -1,
    // The serial order is local enough if few seats lie outside the blocks that were used last.
    RECENT_BLOCKS = 256,
    ITERATIONS_FOR_A_JUMP = 12
};

typedef struct {
    const Loop *loop;
    Columns columns;
    const Set *anchor;
    int *key;
    atomic_long jumps;
} Pass;

static Range chunk_of(const Pass *pass, long chunk)
{
    return (Range){chunk * CHUNK, least((chunk + 1) * CHUNK, pass->loop->records.count)};
}

static void run_pass(Pass *pass, Job job)
{
    const long count = pass->loop->records.count;
    stencil_mesh_parallel(job, pass, (count + CHUNK - 1) / CHUNK, count);
    stencil_pool_free(pass->columns.items);
}

// The tables are too large for any cache. `table` has the value `lo` at its start.
static inline void prefetch_for(const Column *column, const int *at, const int *end,
                                const int *table, long lo)
{
    if (end - at > AHEAD * column->width)
        __builtin_prefetch(at_address((long)table + (at[AHEAD * column->width] - lo) * 4));
}

static void translate_chunk(void *context, long chunk, int thread)
{
    (void)thread;
    const Pass *pass = context;
    const Range iterations = chunk_of(pass, chunk);
    EACH_COLUMN (listed, pass->columns) {
        const Column column = *listed;
        const Set set = *pass->loop->groups[column.role.group].set;
        EACH_ENTRY (at, &column, iterations.lo, iterations.hi) {
            prefetch_for(&column, at, at_end, set.place, set.elements.lo);
            *at = set.place[*at - set.elements.lo];
        }
    }
}

void stencil_loop_translate(Loop *loop, int anchor)
{
    Pass pass = {loop, .columns = columns_of(&loop->records, loop->roles, ANY_GROUP, ALL_SLOTS)};
    for (long c = pass.columns.count - 1; c >= 0; c--)
        if (pass.columns.items[c].role.group == anchor)
            REMOVE(pass.columns, c);
    run_pass(&pass, translate_chunk);
}

// An iteration's seat is the last of its written places in the anchor, or else its first.
static void choose_seats(const Pass *pass, Range iterations, int *seat)
{
    for (long i = iterations.lo; i < iterations.hi; i++)
        seat[i] = NO_SEAT;
    for (int writing = 1; writing >= 0; writing--) {
        EACH_COLUMN (listed, pass->columns) {
            const Column column = *listed;
            for (long i = iterations.lo; column.role.writes == writing && i < iterations.hi; i++)
                if (writing || seat[i] == NO_SEAT)
                    EACH_ENTRY (at, &column, i, i + 1)
                        seat[i] =
                            writing || seat[i] == NO_SEAT ? (int)greatest(seat[i], *at) : seat[i];
        }
    }
}

static void seat_chunk(void *context, long chunk, int thread)
{
    Pass *pass = context;
    const Set anchor = *pass->anchor;
    const Range iterations = chunk_of(pass, chunk);
    int *seat = pass->loop->seat;
    translate_chunk(pass, chunk, thread);
    choose_seats(pass, iterations, seat);
    int recent[RECENT_BLOCKS] = {0};
    long jumps = 0;
    for (long i = iterations.lo; i < iterations.hi; i++) {
        const unsigned place =
            seat[i] == NO_SEAT ? i * anchor.place_count / pass->loop->records.count : seat[i];
        const int block = pass->key[i] = (int)(place / SEAT_BLOCK);
        seat[i] = tile_at(&anchor, place);
        jumps += recent[block % RECENT_BLOCKS] != block;
        recent[block % RECENT_BLOCKS] = block;
    }
    pass->jumps += jumps;
}

// Raises each key to those of the iterations that must precede it. `latest` is by group and value.
static void raise_keys(const Columns *columns, long count, int *const *latest, const Range *values,
                       int *key)
{
    for (long i = 0; i < count; i++) {
        long raised = key[i];
        EACH_COLUMN (column, *columns) {
            const int *table = latest[column->role.group];
            const long lo = values[column->role.group].lo;
            EACH_ENTRY (at, column, i, i + 1) {
                prefetch_for(column, at, column_at(column, count), table, lo);
                raised = greatest(raised, table[*at - lo]);
            }
        }
        EACH_COLUMN (column, *columns)
            EACH_ENTRY (at, column, i, i + 1)
                latest[column->role.group][*at - values[column->role.group].lo] = (int)raised;
        key[i] = (int)raised;
    }
}

static void keep_dependences(const Loop *loop, const Range *values, int *key)
{
    const Columns columns = columns_of(&loop->records, loop->roles, ANY_GROUP, ORDERING_SLOTS);
    int **latest = stencil_allocate(loop->group_count, sizeof *latest);
    EACH_COLUMN (column, columns)
        if (!latest[column->role.group])
            latest[column->role.group] =
                stencil_pool_filled(range_size(values[column->role.group]), sizeof(int), 0);
    raise_keys(&columns, loop->records.count, latest, values, key);
    for (int g = 0; g < loop->group_count; g++)
        stencil_pool_free(latest[g]);
    free(latest);
    stencil_pool_free(columns.items);
}

// A stable sort by keys below `limit`. Frees the keys.
static void sort_iterations(Loop *loop, int *key, long limit)
{
    const long count = loop->records.count;
    int *next = stencil_pool_filled(limit + 1, sizeof *next, 0);
    int *order = stencil_pool_take(count, sizeof *order);
    for (long i = 0; i < count; i++)
        next[key[i] + 1]++;
    for (long k = 0; k < limit; k++)
        next[k + 1] += next[k];
    for (long i = 0; i < count; i++)
        order[next[key[i]]++] = (int)i;
    int *seat = key;
    for (long at = 0; at < count; at++)
        seat[at] = loop->seat[order[at]];
    for (int k = 0, at = 0; loop->settles && k < limit; k++)
        while (at < next[k])
            loop->seat[at++] = k;
    loop->component = loop->settles ? loop->seat : NULL;
    stencil_pool_free(loop->settles ? NULL : loop->seat);
    stencil_pool_free(next);
    loop->seat = seat;
    stencil_records_permute(&loop->records, order);
}

// By group, what its entries may hold while only the anchor's are places.
static Range *value_ranges(const Loop *loop, int anchor)
{
    Range *values = stencil_allocate(loop->group_count, sizeof *values);
    for (int g = 0; g < loop->group_count; g++)
        values[g] = loop->groups[g].elements;
    values[anchor] = (Range){0, loop->groups[anchor].set->place_count};
    return values;
}

void stencil_loop_seat(Loop *loop, int anchor)
{
    const long count = loop->records.count;
    Pass pass = {loop, columns_of(&loop->records, loop->roles, anchor, ALL_SLOTS),
                 loop->groups[anchor].set, .key = stencil_pool_take(count, sizeof(int))};
    loop->seat = stencil_pool_take(count, sizeof(int));
    run_pass(&pass, seat_chunk);
    Range *values = value_ranges(loop, anchor);
    if (loop->settles) {
        stencil_pool_free(pass.key);
        sort_iterations(loop, stencil_sweep_components(loop, values), count);
    } else if (ITERATIONS_FOR_A_JUMP * pass.jumps > count) {
        keep_dependences(loop, values, pass.key);
        sort_iterations(loop, pass.key, pass.anchor->place_count / SEAT_BLOCK + 1);
    } else {
        stencil_pool_free(pass.key);
    }
    free(values);
}
