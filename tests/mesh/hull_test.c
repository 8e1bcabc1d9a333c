// Seeded properties of the hulls, on triangulated squares with random diagonals, and holes that
// pinch them. The distributed hull runs over many tiles of one rank.
#include "base/range.h"
#include "mesh/common/hull.h"
#include "tests/mesh/seeded.h"
#include "tests/unit.h"

enum { V, F, C, KINDS };
enum { SIDE = 9, MOST = 4 * (SIDE + 1) * (SIDE + 1), MOST_HOPS = 4, MOST_TILES = 9, TRIALS = 300 };

typedef struct {
    int cells, tiles;
    int around[MOST][C][3]; // by cell: its vertices and its faces
    int tile[MOST];         // by cell
    bool whole;             // every tile knows all of it
    long queries;
} Mesh;

typedef struct {
    int kinds[2 * MOST_HOPS + 1];
    int length;
} Stencil;

typedef struct {
    bool has[KINDS][MOST];
} Subset;

// A square has four faces to its name: below, left, and the two diagonals.
static void add_square(Mesh *mesh, int v, uint64_t *random, int holes)
{
    const int ring[4] = {v, v + 1, v + SIDE + 2, v + SIDE + 1};
    const int sides[4] = {4 * v, 4 * (v + 1) + 1, 4 * (v + SIDE + 1), 4 * v + 1};
    const int diagonal = draw(random, 2);
    for (int first = diagonal; first < 4; first += 2) {
        if (draw(random, 100) < holes)
            continue;
        int(*around)[3] = mesh->around[mesh->cells++];
        for (int k = 0; k < 3; k++) {
            around[V][k] = ring[(first + k) % 4];
            around[F][k] = k < 2 ? sides[(first + k) % 4] : 4 * v + 2 + diagonal;
        }
    }
}

// Tiles are blocks with stray cells, so they too are pinched.
static Mesh random_mesh(uint64_t *random, int holes)
{
    Mesh mesh = {.whole = true, .tiles = 2 + draw(random, MOST_TILES - 1)};
    for (int square = 0; square < SIDE * SIDE; square++)
        add_square(&mesh, square / SIDE * (SIDE + 1) + square % SIDE, random, holes);
    for (int c = 0; c < mesh.cells; c++)
        mesh.tile[c] = draw(random, 12) ? c * mesh.tiles / mesh.cells : draw(random, mesh.tiles);
    return mesh;
}

static Stencil random_stencil(uint64_t *random)
{
    Stencil stencil = {{C}, 1};
    for (int hops = 1 + draw(random, MOST_HOPS); hops > 0; hops--) {
        stencil.kinds[stencil.length++] = draw(random, 2) ? F : V;
        stencil.kinds[stencil.length++] = C;
    }
    return stencil;
}

static bool touches(const Mesh *mesh, int cell, int kind, int number)
{
    const int *around = mesh->around[cell][kind];
    return around[0] == number || around[1] == number || around[2] == number;
}

// A tile knows its cells, and the stars of their faces and vertices.
static bool incident(void *context, int tile, Element element, int kind, Ints *numbers)
{
    Mesh *mesh = context;
    const int number = number_of(element);
    const long before = numbers->count;
    bool known = mesh->whole || (kind != C && mesh->tile[number] == tile);
    mesh->queries++;
    for (int k = 0; kind != C && k < 3; k++)
        APPEND(*numbers, mesh->around[number][kind][k]);
    for (int cell = 0; kind == C && cell < mesh->cells; cell++) {
        if (touches(mesh, cell, kind_of(element), number)) {
            APPEND(*numbers, cell);
            known |= mesh->tile[cell] == tile;
        }
    }
    if (!known)
        numbers->count = before;
    return known;
}

static int owner(void *context, Element element)
{
    const Mesh *mesh = context;
    int cell = kind_of(element) == C ? number_of(element) : 0;
    while (kind_of(element) != C && !touches(mesh, cell, kind_of(element), number_of(element)))
        cell++;
    return mesh->tile[cell];
}

static ElementSet cells_of(const Subset *germ)
{
    ElementSet set = {0};
    for (int cell = 0; cell < MOST; cell++)
        if (germ->has[C][cell])
            stencil_elements_add(&set, element_of(C, cell));
    return set;
}

// Empties the set.
static Subset subset_of(ElementSet *set)
{
    Subset subset = {0};
    for (long i = 0; i < set->list.count; i++)
        subset.has[kind_of(set->list.items[i])][number_of(set->list.items[i])] = true;
    stencil_elements_clear(set);
    return subset;
}

static Subset hull_of(Mesh *mesh, const Stencil *stencil, const Subset *germ)
{
    ElementSet hull = cells_of(germ);
    const KindSequence sequence = {stencil->kinds, stencil->length};
    stencil_incidence_hull(&(Incidence){mesh, incident, owner}, 0, sequence, &hull, NULL);
    return subset_of(&hull);
}

// Straight from the definition.
static Subset brute_hull(const Mesh *mesh, const Stencil *stencil, const Subset *germ)
{
    Subset hull = *germ;
    Subset layer = *germ;
    for (int k = 1; k < stencil->length; k++) {
        const int kind = stencil->kinds[k];
        const int lower = kind == C ? stencil->kinds[k - 1] : kind;
        Subset next = {0};
        for (int corner = 0; corner < 3 * mesh->cells; corner++) {
            const int cell = corner / 3;
            const int other = mesh->around[cell][lower][corner % 3];
            const int to = kind == C ? cell : other;
            if ((kind == C ? layer.has[lower][other] : layer.has[C][cell]) && !hull.has[kind][to])
                next.has[kind][to] = hull.has[kind][to] = true;
        }
        layer = next;
    }
    return hull;
}

static Subset random_germ(const Mesh *mesh, uint64_t *random, Subset start)
{
    for (int count = 1 + draw(random, 4); count > 0; count--)
        start.has[C][draw(random, mesh->cells)] = true;
    return start;
}

static bool holds_cells(const Subset *outer, const Subset *inner)
{
    bool holds = true;
    for (int cell = 0; cell < MOST; cell++)
        holds &= outer->has[C][cell] || !inner->has[C][cell];
    return holds;
}

static void hulls_equal_brute_force_in_linear_time(void)
{
    for (uint64_t seed = 0; seed < TRIALS; seed++) {
        uint64_t random = seed;
        Mesh mesh = random_mesh(&random, (int)(seed % 2) * 30);
        const Stencil stencil = random_stencil(&random);
        const Subset germ = random_germ(&mesh, &random, (Subset){0});
        const Subset hull = hull_of(&mesh, &stencil, &germ);
        const Subset expected = brute_hull(&mesh, &stencil, &germ);
        CU_ASSERT(memcmp(&hull, &expected, sizeof hull) == 0);
        long size = 0;
        for (int i = 0; i < KINDS * MOST; i++)
            size += hull.has[i / MOST][i % MOST];
        CU_ASSERT(mesh.queries <= size);
    }
}

// Drops some hops, and turns some vertices into faces.
static Stencil dominated_by(const Stencil *wide, uint64_t *random)
{
    Stencil narrow = {{C}, 1};
    for (int k = 1; k < wide->length; k += 2) {
        if (draw(random, 4) == 0)
            continue;
        narrow.kinds[narrow.length++] = draw(random, 2) ? F : wide->kinds[k];
        narrow.kinds[narrow.length++] = C;
    }
    return narrow;
}

static void hulls_are_monotonic_on_manifolds(void)
{
    for (uint64_t seed = 0; seed < TRIALS; seed++) {
        uint64_t random = seed;
        Mesh mesh = random_mesh(&random, 0);
        const Stencil wide = random_stencil(&random);
        const Stencil narrow = dominated_by(&wide, &random);
        const Subset small = random_germ(&mesh, &random, (Subset){0});
        const Subset large = random_germ(&mesh, &random, small);
        const Subset hull = hull_of(&mesh, &wide, &small);
        const Subset of_large_germ = hull_of(&mesh, &wide, &large);
        const Subset of_narrow_stencil = hull_of(&mesh, &narrow, &small);
        CU_ASSERT(holds_cells(&of_large_germ, &hull));
        CU_ASSERT(holds_cells(&hull, &of_narrow_stencil));
    }
}

// Each copied cell must be listed once by its copier and once by its owner.
static void check_overlap(const Mesh *mesh, const Overlap *overlap, const Subset *hulls)
{
    long copies = 0;
    for (int tile = 0; tile < mesh->tiles; tile++)
        for (int cell = 0; cell < mesh->cells; cell++)
            copies += hulls[tile].has[C][cell] && mesh->tile[cell] != tile;
    CU_ASSERT_FATAL(overlap->copied.count == copies && overlap->exposed.count == copies);
    long faults = 0;
    for (long i = 0; i < copies; i++) {
        const TileMessage copied = overlap->copied.items[i];
        const TileMessage exposed = overlap->exposed.items[i];
        faults += !hulls[copied.tile].has[C][number_of(copied.element)] ||
                  mesh->tile[number_of(copied.element)] != copied.peer ||
                  !hulls[exposed.peer].has[C][number_of(exposed.element)] ||
                  mesh->tile[number_of(exposed.element)] != exposed.tile;
    }
    CU_ASSERT_EQUAL(faults, 0);
}

static bool tiles_meet_in(const Mesh *mesh, int kind)
{
    int tile_at[MOST];
    memset(tile_at, -1, sizeof tile_at);
    for (int corner = 0; corner < 3 * mesh->cells; corner++) {
        int *seen = &tile_at[mesh->around[corner / 3][kind][corner % 3]];
        if (*seen >= 0 && *seen != mesh->tile[corner / 3])
            return true;
        *seen = mesh->tile[corner / 3];
    }
    return false;
}

// Berti's Theorem 3 bounds the steps by a sum over the hops: of the widest star of the hop's kind
// of element, in the mesh of tiles. This takes 1 for any star with two tiles, and so is no greater.
static int bound_on_steps(const Mesh *mesh, const Stencil *stencil)
{
    int bound = 0;
    for (int k = 1; k < stencil->length; k += 2)
        bound += tiles_meet_in(mesh, stencil->kinds[k]);
    return bound;
}

static void distributed_hulls_equal_sequential_ones(void)
{
    int most_steps = 0;
    for (uint64_t seed = 0; seed < TRIALS; seed++) {
        uint64_t random = seed;
        Mesh mesh = random_mesh(&random, (int)(seed % 2) * 30);
        const Stencil stencil = random_stencil(&random);
        ElementSet hulls[MOST_TILES];
        Subset expected[MOST_TILES] = {0};
        for (int tile = 0; tile < mesh.tiles; tile++) {
            Subset germ = {0};
            for (int cell = 0; cell < mesh.cells; cell++)
                germ.has[C][cell] = mesh.tile[cell] == tile;
            expected[tile] = hull_of(&mesh, &stencil, &germ);
            hulls[tile] = cells_of(&germ);
        }
        mesh.whole = false;
        const Overlap overlap = stencil_distributed_hull(
            &(Incidence){&mesh, incident, owner}, (KindSequence){stencil.kinds, stencil.length},
            hulls, mesh.tiles, NULL);
        for (int tile = 0; tile < mesh.tiles; tile++) {
            const Subset hull = subset_of(&hulls[tile]);
            CU_ASSERT(memcmp(&hull, &expected[tile], sizeof hull) == 0);
        }
        CU_ASSERT(overlap.steps < stencil.length / 2);
        CU_ASSERT(overlap.steps <= bound_on_steps(&mesh, &stencil));
        most_steps = (int)greatest(most_steps, overlap.steps);
        check_overlap(&mesh, &overlap, expected);
        stencil_pool_free(overlap.copied.items);
        stencil_pool_free(overlap.exposed.items);
    }
    CU_ASSERT_EQUAL(most_steps, MOST_HOPS - 1);
}

int main(void)
{
    return RUN_TESTS("hulls", TEST(hulls_equal_brute_force_in_linear_time),
                     TEST(hulls_are_monotonic_on_manifolds),
                     TEST(distributed_hulls_equal_sequential_ones));
}
