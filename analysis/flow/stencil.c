// The incidence sequence of one pass: from offsets on a grid, from index tables on a mesh.
#include "analysis/flow/flow.h"

#include "analysis/flow/incidence.h"
#include "analysis/tree/print.h"
#include "analysis/tree/tree.h"
#include <stdlib.h>
#include <string.h>

enum { DIRECTIONS = 27, LARGEST_COUNTED_HULL = 24 };

// A set of offsets, by its greatest dot product with each vector of -1, 0 and 1. These add along a
// chain of loops, and decide which hulls cover the set.
typedef struct {
    long extent[DIRECTIONS];
} Footprint;

static long component(int direction, int dim)
{
    static const int weights[MOST_DIMS] = {1, 3, 9};
    return direction / weights[dim] % 3 - 1;
}

static void cover(Footprint *to, const Footprint *from, const long offset[MOST_DIMS])
{
    for (int direction = 0; direction < DIRECTIONS; direction++) {
        long extent = from->extent[direction];
        for (int dim = 0; dim < MOST_DIMS; dim++)
            extent += component(direction, dim) * offset[dim];
        to->extent[direction] = extent > to->extent[direction] ? extent : to->extent[direction];
    }
}

// In memory order, fastest first, so that nests agree whatever their loop order.
static void offset_of(const Stage *stage, const Access *access, long offset[MOST_DIMS])
{
    long distance[MOST_DIMS];
    relative_shift(stage, access->array, access->shift, distance);
    const Array *frame = &stage->arrays.items[frame_access(stage)->array];
    int place = 0;
    memset(offset, 0, sizeof distance);
    for (int axis = frame->axis_count - 1; axis >= 0; axis--)
        if (frame->axes[axis].counter != RANGE_AXIS)
            offset[place++] = distance[frame->axes[axis].counter];
}

// The last earlier instance that may write what this access reads, or -1.
static int last_writer(Instances instances, int reader, const Access *read)
{
    for (int i = reader - 1; i >= 0; i--)
        EACH (write, instances.items[i].nest->whole->accesses)
            if (!instances.items[i].is_piece &&
                may_feed(&instances.items[i], write, &instances.items[reader], read->array,
                         read->member))
                return i;
    return -1;
}

// What a sequence with these counts of steps covers: at most reach[k] in the sum of k + 1
// distances.
static void reach_of(const long steps[MOST_DIMS], long reach[MOST_DIMS])
{
    for (int k = 0; k < MOST_DIMS; k++) {
        reach[k] = 0;
        for (int width = 0; width < MOST_DIMS; width++)
            reach[k] += steps[width] * (1 + (width < k ? width : k));
    }
}

static long hull_size(const long reach[MOST_DIMS], int dims)
{
    if (reach[0] > LARGEST_COUNTED_HULL)
        return reach[1] + reach[2];
    long size = 0;
    const long far = reach[0], deep = dims > 2 ? far : 0;
    for (long x = -far; x <= far; x++)
        for (long y = -far; y <= far; y++)
            for (long z = -deep; z <= deep; z++) {
                const long a = labs(x), b = labs(y), c = labs(z),
                           least = a < b ? (a < c ? a : c) : (b < c ? b : c);
                size += a + b + c - least <= reach[1] && a + b + c <= reach[2];
            }
    return size;
}

static const char *spell(Arena *arena, const long steps[MOST_DIMS], int dims)
{
    const char letters[MOST_DIMS] = {'F', dims > 2 ? 'E' : 'V', 'V'};
    char *sequence = arena_allocate(arena, 2 * (size_t)(steps[0] + steps[1] + steps[2]) + 2, 1),
         *end = sequence;
    *end++ = 'C';
    for (int width = 0; width < MOST_DIMS; width++)
        for (long i = 0; i < steps[width]; i++) {
            *end++ = letters[width];
            *end++ = 'C';
        }
    return sequence;
}

static const char *smallest_cover(Arena *arena, const Footprint *footprint, int dims)
{
    long need[MOST_DIMS] = {0}, best[MOST_DIMS] = {0}, best_size = -1;
    for (int direction = 0; direction < DIRECTIONS; direction++) {
        const long k = labs(component(direction, 0)) + labs(component(direction, 1)) +
                       labs(component(direction, 2)) - 1;
        if (k >= 0 && footprint->extent[direction] > need[k])
            need[k] = footprint->extent[direction];
    }
    for (long corners = 0; corners <= (dims > 2 ? need[0] : 0); corners++) {
        long steps[MOST_DIMS] = {need[0] - corners, 0, corners}, reach[MOST_DIMS];
        for (reach_of(steps, reach); steps[0] && (reach[1] < need[1] || reach[2] < need[2]);
             reach_of(steps, reach)) {
            steps[0]--;
            steps[1]++;
        }
        const long size = hull_size(reach, dims);
        if (reach[1] >= need[1] && reach[2] >= need[2] &&
            (best_size < 0 || size < best_size || (size == best_size && steps[0] > best[0]))) {
            best_size = size;
            memcpy(best, steps, sizeof best);
        }
    }
    return spell(arena, best, dims);
}

const char *grid_stencil(Arena *arena, Instances instances)
{
    Footprint *footprints = NEW_ARRAY(arena, Footprint, instances.count), whole = {0};
    int dims = 1;
    for (int i = 0; i < instances.count; i++) {
        const Stage *stage = instances.items[i].nest->whole;
        if (instances.items[i].is_piece || stage->is_mesh)
            continue;
        dims = stage->kernel->dims > dims ? stage->kernel->dims : dims;
        EACH (access, stage->accesses) {
            long offset[MOST_DIMS];
            offset_of(stage, access, offset);
            const int writer = access->reads ? last_writer(instances, i, access) : -1;
            if (access->reads)
                cover(&footprints[i], writer < 0 ? &(Footprint){0} : &footprints[writer], offset);
        }
        cover(&whole, &footprints[i], (long[MOST_DIMS]){0});
    }
    return smallest_cover(arena, &whole, dims);
}

// ---- Meshes ----

static bool is_direct(const Stage *stage, const Access *access)
{
    return !stage->is_mesh || access->map[0] == 0;
}

// The bound of a loop that runs over the field's own elements, or NULL.
static const char *extent_of(Instances instances, const Field *field)
{
    EACH (instance, instances)
        EACH (access, instance->nest->whole->accesses)
            if (!instance->is_piece && is_direct(instance->nest->whole, access) &&
                strcmp(instance->fields[access->array].root, field->root) == 0)
                return instance->extent;
    return NULL;
}

// Index tables and the entries of a row do not count: they lead to fields, and are none.
static bool is_field_access(Instances instances, const Instance *instance, const Access *access)
{
    const Stage *stage = instance->nest->whole;
    const Field *field = &instance->fields[access->array];
    if (!field->is_constant || is_direct(stage, access))
        return true;
    const Exprs atoms = poly_atoms(stage->kernel->arena, stage->slots.items[access->map[0]].index);
    EACH (atom, atoms)
        if (element_of(*atom))
            return !is_integral(stage->arrays.items[access->array].type) ||
                   extent_of(instances, field);
    return false;
}

typedef struct {
    Arena *arena;
    const Directive *directive;
    Instances instances;
    const char *home; // the bound of the set on which the state lives; "" if no loop runs over it
} Sets;

static const char *find_home(Instances instances)
{
    for (int constant = 0; constant < 2; constant++)
        EACH (instance, instances)
            EACH (access, instance->nest->whole->accesses) {
                const Field *field = &instance->fields[access->array];
                if (!is_direct(instance->nest->whole, access) && field->is_constant == constant &&
                    is_field_access(instances, instance, access))
                    return extent_of(instances, field) ? extent_of(instances, field) : "";
            }
    return "";
}

// Unnamed sets: the state lives on cells; a loop with two ends runs over faces, any other over
// vertices.
static char letter_of(const Sets *sets, const char *extent)
{
    for (int set = 0; extent && set < SET_COUNT; set++)
        if (sets->directive->sets[set] &&
            strcmp(expr_text(sets->arena, without_casts(sets->directive->sets[set])), extent) == 0)
            return "CFEV"[set];
    if (!extent || strcmp(extent, sets->home) == 0)
        return 'C';
    EACH (instance, sets->instances) {
        const Stage *stage = instance->nest->whole;
        if (strcmp(instance->extent, extent) == 0 && stage->is_mesh &&
            (stage->scopes.count > 1 || stage->slots.count > 3))
            return *sets->home ? 'V' : 'C';
    }
    return 'F';
}

// From an element of one set to those of another that a table names.
static const char *through_table(Arena *arena, char from, char to)
{
    if (from != to)
        return arena_format(arena, "%c%c", from, to);
    return arena_format(arena, "%c%c%c", from, from == 'C' ? 'F' : from == 'V' ? 'E' : 'C', to);
}

static const char *joined(Arena *arena, const char *a, const char *b)
{
    return !a || (strlen(b) > strlen(a) && incidence_dominates(b, a)) ? b
                                                                      : incidence_join(arena, a, b);
}

MeshStencil mesh_stencil(Arena *arena, const Directive *directive, Instances instances)
{
    const Sets sets = {arena, directive, instances, find_home(instances)};
    MeshStencil result = {"C", NEW_ARRAY(arena, bool *, instances.count)};
    const char **sequences = NEW_ARRAY(arena, const char *, instances.count);
    for (int i = 0; i < instances.count; i++) {
        const Instance *instance = &instances.items[i];
        const Stage *stage = instance->nest->whole;
        const char own = letter_of(&sets, instance->extent),
                   *reads = arena_format(arena, "%c", own), *lead = reads;
        result.is_hop[i] = NEW_ARRAY(arena, bool, stage->accesses.count);
        for (int a = 0; a < stage->accesses.count && !instance->is_piece; a++) {
            const Access *access = &stage->accesses.items[a];
            if (!is_field_access(instances, instance, access))
                continue;
            const char *extent = extent_of(instances, &instance->fields[access->array]);
            const char other = letter_of(&sets, extent);
            const bool direct = is_direct(stage, access);
            if (access->writes && !direct)
                lead = through_table(arena, other, own);
            if (!access->reads || (access->accumulates && !direct))
                continue;
            result.is_hop[i][a] =
                !direct && other == letter_of(&sets, *sets.home ? sets.home : NULL);
            const int writer = last_writer(instances, i, access);
            const char *path =
                direct ? arena_format(arena, "%c", own) : through_table(arena, own, other);
            reads = joined(arena, reads,
                           writer < 0 ? path : incidence_chain(arena, path, sequences[writer]));
        }
        sequences[i] = incidence_chain(arena, lead, reads);
        result.stencil = joined(arena, result.stencil, incidence_cell_based(arena, sequences[i]));
    }
    return result;
}

static int compare_letters(const void *a, const void *b)
{
    static const char order[] = "FEV";
    return (int)(strchr(order, *(const char *)a) - strchr(order, *(const char *)b));
}

// On a grid the order of a sequence's steps does not change its hull.
bool is_within_incidence(Arena *arena, const Region *region, const char *letters)
{
    bool has_mesh = false;
    EACH (step, region->steps)
        has_mesh |= step->nest->whole->is_mesh;
    const char *declared = incidence_cell_based(arena, letters);
    if (has_mesh)
        return incidence_dominates(declared, region->stencil);
    char *sorted = arena_copy(arena, declared, strlen(declared));
    qsort(sorted + 1, strlen(sorted) / 2, 2, compare_letters);
    return incidence_dominates(sorted, region->stencil);
}
