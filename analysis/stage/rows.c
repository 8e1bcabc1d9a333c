// Finds the reads that lie side by side along the last counter, as u[k - 1], u[k] and u[k + 1] do.
//
// A vector as wide as a cache line straddles two lines unless it is aligned, and then costs two
// loads. Most stencils are bound by that. So each row is loaded once, and shifted in registers.
#include "analysis/stage/calls.h"
#include "analysis/tree/tree.h"

enum {
    VECTOR_BYTES = 64,
    MOST_ROWS = 12,         // each keeps a register,
    MOST_ALIGNED_ROWS = 6,  // or three if its loads are aligned as well
    OPERATIONS_PER_LOAD = 8 // with more arithmetic for each load that is saved, little is gained
};

typedef LIST(Reference *) References;

// The axis along which an array's scalars lie side by side with the last counter, or -1.
static int row_axis(const Stage *stage, const Array *array)
{
    int found = -1;
    for (int i = 0; i < array->axis_count; i++) {
        long stride = 0;
        if (array->axes[i].counter == RANGE_AXIS)
            return -1;
        if (array->axes[i].counter == stage->kernel->dims - 1 && i >= array->levels &&
            poly_is_constant(array->axes[i].stride, &stride) && stride == 1)
            found = i;
    }
    return found;
}

static long shift_along_row(const Stage *stage, const Reference *reference)
{
    return reference->shift[row_axis(stage, &stage->arrays.items[reference->array])];
}

bool in_line(const Stage *stage, const Reference *a, const Reference *b, int axis)
{
    bool same = a->array == b->array;
    for (int i = 0; same && i < stage->arrays.items[a->array].axis_count; i++)
        same = i == axis ||
               (a->shift[i] == b->shift[i] && expr_equal(a->coordinate[i], b->coordinate[i]));
    return same;
}

static bool share_row(const Stage *stage, const Reference *a, const Reference *b)
{
    return a->member == b->member &&
           in_line(stage, a, b, row_axis(stage, &stage->arrays.items[a->array]));
}

// Whether a read moves along its row with the last counter, away from the grid's edges.
static bool follows_row(const Stage *stage, const Reference *reference)
{
    const int axis = row_axis(stage, &stage->arrays.items[reference->array]);
    if (axis < 0)
        return false;
    bool follows = !reference->coordinate[axis];
    EACH (coordinate, stage->coordinates)
        follows |= coordinate->usual && expr_equal(coordinate->value, reference->coordinate[axis]);
    return follows;
}

// The reads that every iteration makes along rows that the stage does not write.
static References candidates(const Stage *stage)
{
    References found = {0};
    EACH (element, stage->elements) {
        Reference *reference = &stage->references[(*element)->address->id];
        const Array *array = &stage->arrays.items[reference->array];
        bool suits = !(*element)->guard && !array->is_written && follows_row(stage, reference);
        EACH (known, found)
            suits &= *known != reference;
        if (suits)
            PUSH(stage->kernel->arena, found, reference);
    }
    return found;
}

// The row that holds a read. It reaches no further than one vector from its first read.
static Row row_around(const Stage *stage, References reads, const Reference *read)
{
    Row row = {read, 1};
    EACH (other, reads)
        if (!(*other)->row && share_row(stage, read, *other) &&
            shift_along_row(stage, *other) < shift_along_row(stage, row.first))
            row.first = *other;
    EACH (other, reads) {
        if (!share_row(stage, read, *other))
            continue;
        const long place = shift_along_row(stage, *other) - shift_along_row(stage, row.first);
        if (place >= row.length && place <= stage->lanes)
            row.length = (int)place + 1;
    }
    return row;
}

// Gives the number of reads that it serves.
static int add_row(Stage *stage, References reads, Row row)
{
    int served = 0;
    PUSH(stage->kernel->arena, stage->rows, row);
    EACH (read, reads) {
        if ((*read)->row || !share_row(stage, row.first, *read))
            continue;
        const long place = shift_along_row(stage, *read) - shift_along_row(stage, row.first);
        if (place < 0 || place >= row.length)
            continue;
        (*read)->row = stage->rows.count;
        (*read)->place = (int)place;
        served++;
    }
    return served;
}

// Whether compilers will make one vector operation of each step: there are no loops or calls, and
// no value that varies is narrower than the widest array's.
static bool fills_lanes(const Stage *stage, long size)
{
    const Kernel *kernel = stage->kernel;
    const Symbol *counter = kernel->box[kernel->dims - 1].counter;
    bool fills =
        has_plain_body(stage) && !multiplies_complex(stage) &&
        (!counter->variable.type->is_unsigned || counter->variable.type->size == long_type.size);
    const Exprs nodes = all_exprs(kernel->arena, innermost_body(kernel));
    EACH (node, nodes) {
        const Symbol *symbol = symbol_of(*node);
        const bool varies =
            symbol ? symbol->role == ROLE_LOCAL || symbol == counter : element_of(*node) != NULL;
        fills &= !varies || (*node)->type->size >= size;
        fills &= (*node)->kind != EXPR_CALL || is_vector_call(stage, *node);
    }
    EACH (coordinate, stage->coordinates)
        fills &= coordinate->counter != kernel->dims - 1 || coordinate->usual;
    return fills;
}

static bool may_slide(const Stage *stage)
{
    bool may = stage->kernel->dims && !stage->is_ordered && !stage->is_sparse &&
               !stage->components.count && !stage->hulls.count;
    EACH (access, stage->accesses)
        may &= !access->is_apart;
    return may;
}

// The size of the scalars in the first row that is read at several places, or 0.
static long sliding_size(const Stage *stage, References reads)
{
    EACH (a, reads)
        for (Reference **b = reads.items; b < a; b++) {
            const Type *type = stage->arrays.items[(*a)->array].type;
            if (share_row(stage, *a, *b) && type->kind != TYPE_COMPLEX &&
                (type->size == sizeof(float) || type->size == sizeof(double)))
                return type->size;
        }
    return 0;
}

static References of_size(const Stage *stage, References reads, long size)
{
    References kept = {0};
    EACH (read, reads)
        if (stage->arrays.items[(*read)->array].type->size == size)
            PUSH(stage->kernel->arena, kept, *read);
    return kept;
}

// Takes the rows that are read at several places, and gives the number of loads that this saves.
static int add_long_rows(Stage *stage, References reads)
{
    int saved = 0;
    EACH (read, reads)
        while (!(*read)->row && stage->rows.count < MOST_ROWS) {
            const Row row = row_around(stage, reads, *read);
            if (row.length == 1)
                break;
            saved += add_row(stage, reads, row) - 1;
        }
    return saved;
}

void find_rows(Stage *stage)
{
    const References all = may_slide(stage) ? candidates(stage) : (References){0};
    const long size = sliding_size(stage, all);
    if (!size || !fills_lanes(stage, size))
        return;
    const References reads = of_size(stage, all, size);
    stage->lanes = (int)(VECTOR_BYTES / size);
    const int saved = add_long_rows(stage, reads);
    if (!saved || saved * OPERATIONS_PER_LOAD < real_operations(stage)) {
        stage->lanes = 0;
        return;
    }
    int lone = 0;
    EACH (read, reads)
        lone += !(*read)->row;
    stage->aligns_rows = stage->rows.count <= MOST_ALIGNED_ROWS;
    if (stage->rows.count + lone <= MOST_ALIGNED_ROWS)
        EACH (read, reads)
            if (!(*read)->row)
                add_row(stage, reads, (Row){*read, 1});
}
