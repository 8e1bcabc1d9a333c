// An interpreter that serves as the function of every test stage.
#include "tests/grid/loop.h"
#include "ranks/command.h"

#include <string.h>

enum { MOST_LOOPS = 1 << 14 };

typedef struct {
    Loop loop;
    stencil_array arrays[MOST_ARRAYS];
    stencil_stage stage;
} Definition;

// Static, so that a stage has the same name on every rank.
static Definition definitions[MOST_LOOPS];
static int definition_count;

typedef struct {
    long number;
    Cell salt;
} Values;

static Cell mix(Cell hash, Cell value)
{
    hash = (hash ^ value) * 0x9e3779b97f4a7c15U;
    return hash ^ hash >> 29;
}

static uint64_t random_state;

void seed_random(uint64_t seed)
{
    random_state = mix(seed, 1);
}

long pick(long lo, long hi)
{
    return lo + (long)(mix(mix(++random_state, 5), 7) % (uint64_t)(hi - lo + 1));
}

static long coordinate(int number, long counter, const void *values)
{
    const Map *map = &definitions[((const Values *)values)->number].loop.maps[number - 1];
    const long x = counter + map->shift;
    switch (map->kind) {
    case MAP_WRAP:
        return (x % map->size + map->size) % map->size;
    case MAP_CLAMP:
        return x < 0 ? 0 : x >= map->size ? map->size - 1 : x;
    case MAP_GUARD:
        return x < 0 || x >= map->size ? STENCIL_NONE : x;
    case MAP_HALVE:
        break;
    }
    return x / 2;
}

// Null where the access does not happen. A range axis is used at a place that `hash` chooses.
static Cell *address(const Loop *loop, const stencil_access *access, const stencil_work *work,
                     const long *counters, Cell hash)
{
    const Array *array = &loop->arrays[access->array];
    void *pointer = work->array[access->array];
    long index = access->member + (array->levels ? array->offset : 0);
    for (int x = 0; x < array->axes; x++) {
        const int c = array->counter[x];
        const long at = c < 0 ? array->lo[x] + (long)(hash % (Cell)(array->hi[x] - array->lo[x]))
                        : access->map[x] ? coordinate(access->map[x], counters[c], work->values)
                                         : counters[c] + access->shift[x];
        if (at == STENCIL_NONE)
            return NULL;
        if (x < array->levels)
            pointer = ((void **)pointer)[at];
        else
            index += array->stride[x] * at;
    }
    return (Cell *)pointer + index;
}

static Cell iterate(const Loop *loop, const stencil_work *work, const long *counters)
{
    Cell hash = ((const Values *)work->values)->salt;
    for (int d = 0; d < loop->dims; d++)
        hash = mix(hash, (Cell)counters[d]);
    for (int mode = STENCIL_READ; mode <= STENCIL_WRITE; mode++)
        for (int a = 0; a < loop->access_count; a++) {
            const stencil_access *access = &loop->accesses[a];
            Cell *cell = access->mode & mode ? address(loop, access, work, counters, hash) : NULL;
            if (!cell || ((access->mode & STENCIL_MAYBE) && hash % 3 == 0))
                continue;
            if (mode == STENCIL_READ)
                hash = mix(hash, *cell);
            else
                *cell = hash + (Cell)a;
        }
    return hash;
}

static Cell run_from(const Loop *loop, const stencil_work *work, long *counters, int dim,
                     long place)
{
    if (dim == loop->dims || dim == STENCIL_DIMS) {
        const Cell hash = iterate(loop, work, counters);
        if (loop->sums && work->terms)
            ((Cell *)work->terms[0])[place] = hash;
        return hash;
    }
    const long count = work->hi[dim] - work->lo[dim];
    Cell sum = 0;
    for (long n = 0; n < count; n++) {
        const long step = loop->flags & (STENCIL_DOWN << dim) ? count - 1 - n : n;
        counters[dim] = work->lo[dim] + step;
        sum += run_from(loop, work, counters, dim + 1, place * count + step);
    }
    return sum;
}

static void run(const stencil_work *work)
{
    long counters[STENCIL_DIMS] = {0};
    run_from(&definitions[((const Values *)work->values)->number].loop, work, counters, 0, 0);
}

// Ignores the maps of the last counter, as generated code does.
static void interior(const stencil_work *work)
{
    Loop loop = definitions[((const Values *)work->values)->number].loop;
    for (stencil_access *access = loop.accesses; access < loop.accesses + loop.access_count;
         access++)
        for (int x = 0; x < STENCIL_AXES; x++)
            if (access->map[x] && loop.arrays[access->array].counter[x] == loop.dims - 1 &&
                loop.maps[access->map[x] - 1].kind != MAP_GUARD)
                access->map[x] = 0;
    long counters[STENCIL_DIMS] = {0};
    run_from(&loop, work, counters, 0, 0);
}

static void define(const void *data, size_t bytes)
{
    static const stencil_reduction sum = {"sum", STENCIL_SUM, STENCIL_UNSIGNED, sizeof(Cell)};
    static const char *const names[MOST_ARRAYS] = {"a", "b", "c", "d"};
    if (definition_count == MOST_LOOPS)
        stencil_fatal("too many loops");
    Definition *definition = &definitions[definition_count++];
    const Loop *loop = memcpy(&definition->loop, data, bytes);
    for (int a = 0; a < loop->array_count; a++) {
        const Array *array = &loop->arrays[a];
        definition->arrays[a] = (stencil_array){names[a],    sizeof(Cell), array->levels,
                                                array->axes, {0},          STENCIL_UNSIGNED};
        memcpy(definition->arrays[a].counter, array->counter, sizeof array->counter);
    }
    definition->stage = (stencil_stage){.interface = STENCIL_INTERFACE,
                                        .name = "loop",
                                        .file = __FILE__,
                                        .line = definition_count,
                                        .dims = loop->dims,
                                        .flags = loop->flags,
                                        .run = run,
                                        .interior = loop->map_count ? interior : NULL,
                                        .coordinate = coordinate,
                                        .values_size = sizeof(Values),
                                        .key_size = sizeof(long),
                                        .array_count = loop->array_count,
                                        .access_count = loop->access_count,
                                        .reduction_count = loop->sums,
                                        .arrays = definition->arrays,
                                        .accesses = loop->accesses,
                                        .reductions = &sum};
}

int loop_define(const Loop *loop)
{
    stencil_delegate(define, loop, sizeof *loop);
    define(loop, sizeof *loop);
    return definition_count - 1;
}

static void bind(const Array *array, const void *root)
{
    long shape[3 * STENCIL_AXES], *next = shape;
    for (int x = 0; x < array->axes; x++) {
        *next++ = array->stride[x];
        if (array->counter[x] == STENCIL_RANGE) {
            *next++ = array->lo[x];
            *next++ = array->hi[x];
        }
    }
    stencil_exchange(root, array->offset, shape);
}

bool loop_launch(int number, void *const *roots, Cell salt, Cell *sum)
{
    const Loop *loop = &definitions[number].loop;
    const long box[] = {loop->lo[0], loop->hi[0], loop->lo[1],
                        loop->hi[1], loop->lo[2], loop->hi[2]};
    const bool begun = stencil_begin(&definitions[number].stage, box);
    if (begun) {
        for (int a = 0; a < loop->array_count; a++)
            bind(&loop->arrays[a], roots[a]);
        if (loop->sums)
            stencil_reduce(sum);
        stencil_run(&(Values){number, salt});
    }
    if (!stencil_serial())
        return true;
    stencil_resume();
    return !begun;
}

void loop_run_serially(int number, void *const *roots, Cell salt, Cell *sum)
{
    const Loop *loop = &definitions[number].loop;
    void *origins[MOST_ARRAYS];
    for (int a = 0; a < loop->array_count; a++)
        origins[a] = (Cell *)roots[a] + (loop->arrays[a].levels ? 0 : loop->arrays[a].offset);
    stencil_work work = {.array = origins, .values = &(Values){number, salt}};
    memcpy(work.lo, loop->lo, sizeof work.lo);
    memcpy(work.hi, loop->hi, sizeof work.hi);
    long counters[STENCIL_DIMS] = {0};
    const Cell total = run_from(loop, &work, counters, 0, 0);
    if (loop->sums)
        *sum += total;
}
