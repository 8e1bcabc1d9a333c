// Makes up solvers from the idioms that the compiler hands to the runtime.
#include "tests/grid/solver.h"

#include <stdlib.h>

enum { GAP = 3, VECTOR_SIZE = 4096 };

typedef struct {
    const Solver *solver;
    Loop loop;
    Statement statement;
    int counter[STENCIL_DIMS]; // by dimension of the grid, or -1
    int target, source;        // two different fields
} Draft;

static bool has_tables(const Solver *solver)
{
    return solver->storage >= STORED_IN_ROWS;
}

static long members_of(const Solver *solver)
{
    return solver->storage == STORED_INTERLEAVED ? FIELDS : 1;
}

static long stride_of(const Solver *solver, int dim)
{
    long stride = members_of(solver);
    for (int d = dim + 1; d < solver->dims; d++)
        stride *= solver->size[d];
    return stride;
}

static Array *new_array(Draft *draft, int field, bool flat)
{
    draft->statement.field[draft->loop.array_count] = field;
    draft->statement.flat[draft->loop.array_count] = flat;
    return &draft->loop.arrays[draft->loop.array_count++];
}

// A field as the loop's counters see it. Dimensions without a counter are fixed at `fixed`.
static Array *view(Draft *draft, int field, const long *fixed)
{
    const Solver *solver = draft->solver;
    Array *array = new_array(draft, field, !has_tables(solver));
    array->levels = has_tables(solver) ? solver->dims - 1 : 0;
    array->axes = solver->dims;
    for (int d = 0; d < solver->dims; d++) {
        array->counter[d] = draft->counter[d];
        array->stride[d] = stride_of(solver, d);
        array->lo[d] = fixed ? fixed[d] : 0;
        array->hi[d] = array->lo[d] + 1;
    }
    return array;
}

// An access to the newest array.
static stencil_access *access_of(Draft *draft, int mode)
{
    stencil_access *access = &draft->loop.accesses[draft->loop.access_count++];
    *access = (stencil_access){.array = draft->loop.array_count - 1, .mode = mode};
    return access;
}

static int map_of(Draft *draft, MapKind kind, long shift, long size)
{
    draft->loop.maps[draft->loop.map_count++] = (Map){kind, shift, size};
    return draft->loop.map_count;
}

// Gives a counter to each dimension but `without`, now and then not in the order of memory.
static void count_over(Draft *draft, long inset, int without)
{
    const Solver *solver = draft->solver;
    const bool reversed = pick(0, 7) == 0;
    for (int n = 0; n < STENCIL_DIMS; n++) {
        const int d = reversed ? STENCIL_DIMS - 1 - n : n;
        if (d >= solver->dims)
            continue;
        draft->counter[d] = d == without ? STENCIL_RANGE : draft->loop.dims++;
        if (d == without)
            continue;
        draft->loop.lo[draft->counter[d]] = inset;
        draft->loop.hi[draft->counter[d]] = solver->size[d] - inset;
    }
}

static int write_mode(void)
{
    static const int modes[] = {STENCIL_WRITE, STENCIL_WRITE, STENCIL_READ | STENCIL_WRITE,
                                STENCIL_WRITE | STENCIL_MAYBE};
    return modes[pick(0, 3)];
}

// `kind` is a MapKind, or -1 for plain shifts.
static void read_around(Draft *draft, long reach, int kind)
{
    for (long count = pick(1, 5); count > 0; count--) {
        stencil_access *access = access_of(draft, STENCIL_READ);
        for (int d = 0; d < draft->solver->dims; d++) {
            access->shift[d] = pick(0, 2) ? pick(-reach, reach) : 0;
            if (kind >= 0 && access->shift[d])
                access->map[d] =
                    map_of(draft, (MapKind)kind, access->shift[d], draft->solver->size[d]);
        }
    }
}

static void add_coefficients(Draft *draft)
{
    Array *vector = new_array(draft, VECTOR, true);
    *vector = (Array){
        .axes = 1, .counter = {(int)pick(-1, draft->loop.dims - 1)}, .stride = {1}, .hi = {40}};
    access_of(draft, STENCIL_READ);
}

static void stencil(Draft *draft)
{
    const int kind = pick(0, 1) ? -1 : (int)pick(MAP_WRAP, MAP_GUARD);
    const long reach = pick(1, 4) / 4 + 1;
    count_over(draft, kind < 0 ? reach : 0, -1);
    view(draft, draft->source, NULL);
    read_around(draft, reach, kind);
    view(draft, draft->target, NULL);
    access_of(draft, write_mode());
    if (pick(0, 4) == 0)
        add_coefficients(draft);
}

static void scatter(Draft *draft)
{
    count_over(draft, 0, -1);
    view(draft, draft->source, NULL);
    access_of(draft, STENCIL_READ | STENCIL_WRITE);
    view(draft, draft->target, NULL);
    stencil_access *access = access_of(draft, write_mode());
    for (int d = 0; d < draft->solver->dims; d++) {
        access->shift[d] = pick(-1, 1);
        access->map[d] = map_of(draft, MAP_WRAP, access->shift[d], draft->solver->size[d]);
    }
}

static void edge_copy(Draft *draft)
{
    const int dim = (int)pick(0, draft->solver->dims - 1);
    const long last = draft->solver->size[dim] - 1, periodic = pick(0, 1);
    count_over(draft, pick(0, 1), dim);
    for (long side = pick(0, 1), end = pick(side, 1); side <= end; side++) {
        long fixed[STENCIL_DIMS] = {0};
        fixed[dim] = side == periodic ? 1 : last - 1;
        view(draft, draft->target, fixed);
        access_of(draft, STENCIL_READ);
        fixed[dim] = side * last;
        view(draft, draft->target, fixed);
        access_of(draft, STENCIL_WRITE);
    }
}

static void point_source(Draft *draft)
{
    for (int a = 0; a < pick(1, 2); a++) {
        long fixed[STENCIL_DIMS];
        for (int d = 0; d < draft->solver->dims; d++) {
            draft->counter[d] = STENCIL_RANGE;
            fixed[d] = pick(0, draft->solver->size[d] - 1);
        }
        view(draft, a ? draft->source : draft->target, fixed);
        access_of(draft, a ? STENCIL_READ : STENCIL_READ | STENCIL_WRITE);
    }
}

static void flat_loop(Draft *draft)
{
    const Solver *solver = draft->solver;
    if (solver->storage == STORED_IN_ROWS) {
        stencil(draft);
        return;
    }
    const long row = solver->dims > 1 ? solver->size[solver->dims - 1] : 1,
               inset = pick(0, 1) * row;
    const Array flat = {.axes = 1, .stride = {members_of(solver)}};
    draft->loop.dims = 1;
    draft->loop.lo[0] = inset;
    draft->loop.hi[0] = solver->cells - inset;
    *new_array(draft, draft->source, true) = flat;
    access_of(draft, STENCIL_READ)->shift[0] = inset ? pick(-1, 1) : 0;
    access_of(draft, STENCIL_READ)->shift[0] = pick(-1, 1) * inset;
    *new_array(draft, draft->target, true) = flat;
    access_of(draft, write_mode());
}

// One flat loop over all the fields of an allocation.
static void whole_allocation(Draft *draft)
{
    const Storage storage = draft->solver->storage;
    if (storage != STORED_IN_TURN && storage != STORED_INTERLEAVED) {
        flat_loop(draft);
        return;
    }
    draft->loop.dims = 1;
    draft->loop.hi[0] = FIELDS * draft->solver->cells;
    *new_array(draft, -1, true) = (Array){.axes = 1, .stride = {1}};
    access_of(draft, STENCIL_READ | STENCIL_WRITE);
}

static void imperfect_nest(Draft *draft)
{
    const int last = draft->solver->dims - 1;
    count_over(draft, 1, last);
    view(draft, draft->source, NULL)->hi[last] = draft->solver->size[last];
    access_of(draft, STENCIL_READ)->shift[0] = last ? pick(-1, 1) : 0;
    view(draft, draft->target, NULL)->hi[last] = draft->solver->size[last];
    access_of(draft, STENCIL_WRITE | STENCIL_MAYBE);
}

// Restriction, prolongation, strided writes and mirror images.
static void change_of_scale(Draft *draft)
{
    const Solver *solver = draft->solver;
    const long kind = pick(0, 3);
    count_over(draft, 0, -1);
    Array *source = view(draft, draft->source, NULL);
    stencil_access *read = access_of(draft, STENCIL_READ);
    Array *target = view(draft, draft->target, NULL);
    access_of(draft, write_mode());
    for (int d = 0; d < solver->dims; d++)
        if (kind == 0) {
            read->map[d] = map_of(draft, MAP_HALVE, 0, solver->size[d]);
        } else if (kind == 1 && d >= source->levels && pick(0, 1)) {
            source->offset += (solver->size[d] - 1) * source->stride[d];
            source->stride[d] *= -1;
        } else if (kind > 1 && d >= source->levels) {
            (kind == 2 ? source : target)->stride[d] *= 2;
            draft->loop.hi[draft->counter[d]] = solver->size[d] / 2;
        }
}

// Also writes the source, so that the two fields cannot simply be split in different ways.
static void transposition(Draft *draft)
{
    const Solver *solver = draft->solver;
    const int last = solver->dims - 1;
    count_over(draft, 0, -1);
    view(draft, draft->source, NULL);
    access_of(draft, STENCIL_READ | STENCIL_WRITE);
    Array *target = view(draft, draft->target, NULL);
    access_of(draft, write_mode());
    target->counter[0] = draft->counter[last];
    target->counter[last] = draft->counter[0];
    draft->loop.hi[draft->counter[0]] = draft->loop.hi[draft->counter[last]] =
        solver->size[0] < solver->size[last] ? solver->size[0] : solver->size[last];
}

static void ordered_sweep(Draft *draft)
{
    const bool wraps = pick(0, 4) == 0;
    const long reach = pick(1, 4) / 4 + 1;
    count_over(draft, wraps ? 0 : reach, -1);
    draft->loop.flags = STENCIL_ORDERED | (pick(0, 1) ? 0 : (int)pick(0, 7) * STENCIL_DOWN);
    view(draft, draft->target, NULL);
    read_around(draft, reach, wraps ? MAP_WRAP : -1);
    access_of(draft, write_mode());
    view(draft, draft->source, NULL);
    read_around(draft, reach, wraps ? MAP_WRAP : -1);
}

static void update_vector(Draft *draft)
{
    draft->loop.dims = 1;
    draft->loop.hi[0] = pick(30, 90);
    *new_array(draft, VECTOR, true) = (Array){.axes = 1, .stride = {1}};
    access_of(draft, STENCIL_READ | STENCIL_WRITE);
}

static Statement statement_create(const Solver *solver)
{
    enum { TAME = 7 };
    static void (*const idioms[])(Draft *) = {
        stencil,       stencil,          stencil,        stencil,
        edge_copy,     edge_copy,        point_source,   flat_loop,
        scatter,       whole_allocation, imperfect_nest, change_of_scale,
        ordered_sweep, ordered_sweep,    update_vector,  transposition};
    const long kinds = solver->tame ? TAME : sizeof idioms / sizeof *idioms;
    Draft draft = {.solver = solver, .target = (int)pick(0, FIELDS - 1)};
    draft.source = (draft.target + (int)pick(1, FIELDS - 1)) % FIELDS;
    idioms[pick(0, kinds - 1)](&draft);
    draft.loop.sums = pick(0, solver->tame ? 40 : 12) == 0;
    draft.statement.loop = loop_define(&draft.loop);
    return draft.statement;
}

Solver solver_create(void)
{
    static const long longest[] = {0, 900, 64, 24};
    Solver solver = {.dims = (int)pick(1, STENCIL_DIMS), .cells = 1, .tame = pick(0, 1)};
    for (int d = 0; d < solver.dims; d++) {
        solver.size[d] =
            pick(0, 4) ? pick(longest[solver.dims] / 2, longest[solver.dims]) : pick(3, 8);
        solver.cells *= solver.size[d];
    }
    solver.storage = (Storage)pick(0, solver.dims > 1 ? STORAGES - 1 : STORED_INTERLEAVED);
    for (const long count = pick(1, MOST_STATEMENTS); solver.count < count; solver.count++)
        solver.statements[solver.count] = statement_create(&solver);
    return solver;
}

static void create_tables(const Solver *solver, Memory *memory)
{
    const long width = solver->size[solver->dims - 1], rows = solver->cells / width;
    const long planes = solver->dims == 3 ? solver->size[0] : 0;
    for (int f = 0; f < FIELDS; f++) {
        void **table = memory->table[f] = stencil_allocate((size_t)(planes + rows), sizeof *table);
        for (long p = 0; p < planes; p++)
            table[p] = (void *)(table + planes + p * solver->size[1]);
        for (long r = 0; r < rows; r++) {
            const long slot = (r % 2 ? rows - 1 - r / 2 : r / 2) * FIELDS + f;
            table[planes + r] = solver->storage == STORED_IN_ROWS
                                    ? memory->pool + GAP + slot * (width + GAP)
                                    : memory->first[f] + r * width;
        }
    }
}

Memory memory_create(const Solver *solver, uint64_t seed)
{
    Memory memory = {.pool_size = 2 * FIELDS * (solver->cells + GAP) + 2 * GAP + VECTOR_SIZE};
    memory.pool = stencil_allocate((size_t)memory.pool_size, sizeof(Cell));
    for (long c = 0; c < memory.pool_size; c++)
        memory.pool[c] = seed * 1000003 + (Cell)c;
    const long apart = solver->storage == STORED_INTERLEAVED ? 1
                       : solver->storage == STORED_IN_TURN   ? solver->cells
                                                             : solver->cells + GAP;
    for (int f = 0; f < FIELDS; f++)
        memory.first[f] = memory.pool + GAP + f * apart;
    memory.first[VECTOR] = memory.pool + memory.pool_size - VECTOR_SIZE;
    if (has_tables(solver))
        create_tables(solver, &memory);
    return memory;
}

void memory_destroy(Memory *memory)
{
    for (int f = 0; f < FIELDS; f++)
        free((void *)memory->table[f]);
    free(memory->pool);
}

void statement_roots(const Statement *statement, const Memory *memory, int turns, void **roots)
{
    for (int a = 0; a < MOST_ARRAYS; a++) {
        const int named = statement->field[a];
        const int field = named < 0 ? 0 : named == VECTOR ? VECTOR : (named + turns) % FIELDS;
        roots[a] = statement->flat[a] ? (void *)memory->first[field] : (void *)memory->table[field];
    }
}
