// A mound of water collapses in a walled basin: finite volumes with Rusanov fluxes on a Gmsh mesh.
// The volume must stay and the energy must fall. The result goes to water.vtk.
//
// `first` takes each cell's value to its faces: the stencil is (C,F,C). `recovered` averages the
// cells on the vertices and takes a limited gradient from those: (C,F,C,V,C).
// Usage: shallow_water MESH.msh [first|recovered [STEPS]]
#include "../common.h"
#include "mesh.h"
#include <string.h>

static const double gravity = 9.81, rest_depth = 1, mound_height = 0.5;

// Adds half of one side's flux along the normal, and gives that side's fastest wave.
static double add_half_flux(const Water w, double nx, double ny, Water flux)
{
    const double speed = (w[FLOW_X] * nx + w[FLOW_Y] * ny) / w[DEPTH];
    const double thrust = gravity * w[DEPTH] * w[DEPTH] / 2;
    flux[DEPTH] += w[DEPTH] * speed / 2;
    flux[FLOW_X] += (w[FLOW_X] * speed + thrust * nx) / 2;
    flux[FLOW_Y] += (w[FLOW_Y] * speed + thrust * ny) / 2;
    return fabs(speed) + sqrt(gravity * w[DEPTH]);
}

// Moves water through a face. At a wall the right side is the mirror image of the left.
static void cross_face(const Face *face, const Water left, Water right, Water *gain)
{
    const double nx = face->normal.x, ny = face->normal.y;
    if (face->right < 0) {
        const double towards = left[FLOW_X] * nx + left[FLOW_Y] * ny;
        right[DEPTH] = left[DEPTH];
        right[FLOW_X] = left[FLOW_X] - 2 * towards * nx;
        right[FLOW_Y] = left[FLOW_Y] - 2 * towards * ny;
    }
    Water flux = {0, 0, 0};
    const double left_wave = add_half_flux(left, nx, ny, flux);
    const double wave = fmax(left_wave, add_half_flux(right, nx, ny, flux));
    for (int u = 0; u < UNKNOWNS; u++) {
        const double moved = face->length * (flux[u] - wave * (right[u] - left[u]) / 2);
        gain[face->left][u] -= moved;
        if (face->right >= 0)
            gain[face->right][u] += moved;
    }
}

static void apply_gain(const Mesh *mesh, Water *water, Water *gain, double dt)
{
    for (int c = 0; c < mesh->cells; c++)
        for (int u = 0; u < UNKNOWNS; u++) {
            water[c][u] += dt * gain[c][u] / mesh->area[c];
            gain[c][u] = 0;
        }
}

static void advance_first_order(const Mesh *mesh, Water *water, double dt, int steps)
{
    Water *gain = zeros(mesh->cells, sizeof *gain);
#pragma stencil cells(mesh->cells) faces(mesh->faces) incidence(C, F, C)
    for (int t = 0; t < steps; t++) {
        for (int f = 0; f < mesh->faces; f++) {
            const Face *face = &mesh->face[f];
            Water left, right;
            for (int u = 0; u < UNKNOWNS; u++) {
                left[u] = water[face->left][u];
                right[u] = face->right < 0 ? 0 : water[face->right][u];
            }
            cross_face(face, left, right, gain);
        }
        apply_gain(mesh, water, gain, dt);
    }
    free(gain);
}

// Nodes in the middle of curved elements have no cells.
static void average_on_vertices(const Mesh *mesh, Water *water, Water *average)
{
    for (int v = 0; v < mesh->vertices; v++) {
        const int count = mesh->around_start[v + 1] - mesh->around_start[v];
        Water sum = {0, 0, 0};
        for (int e = mesh->around_start[v]; e < mesh->around_start[v + 1]; e++)
            for (int u = 0; u < UNKNOWNS; u++)
                sum[u] += water[mesh->around[e]][u];
        for (int u = 0; u < UNKNOWNS; u++)
            average[v][u] = count ? sum[u] / count : 0;
    }
}

// The gradient is shrunk until no corner goes beyond the cell's own value and its vertices'.
static void recover_slopes(const Mesh *mesh, Water *water, Water *average,
                           Vector (*slope)[UNKNOWNS])
{
    for (int c = 0; c < mesh->cells; c++)
        for (int u = 0; u < UNKNOWNS; u++) {
            double x = 0, y = 0, least = 0, most = 0, share = 1;
            for (int k = mesh->corner_start[c]; k < mesh->corner_start[c + 1]; k++) {
                const double rise = average[mesh->corner[k]][u] - water[c][u];
                x += rise * mesh->corner_slope[k].x;
                y += rise * mesh->corner_slope[k].y;
                least = fmin(least, rise);
                most = fmax(most, rise);
            }
            for (int k = mesh->corner_start[c]; k < mesh->corner_start[c + 1]; k++) {
                const double rise = x * mesh->corner_offset[k].x + y * mesh->corner_offset[k].y;
                if (rise != 0)
                    share = fmin(share, (rise > 0 ? most : least) / rise);
            }
            slope[c][u].x = share * x;
            slope[c][u].y = share * y;
        }
}

#define RECOVERED(c, u, to) (water[c][u] + slope[c][u].x * (to).x + slope[c][u].y * (to).y)

static void advance_recovered(const Mesh *mesh, Water *water, double dt, int steps)
{
    Water *gain = zeros(mesh->cells, sizeof *gain),
          *average = zeros(mesh->vertices, sizeof *average);
    Vector(*slope)[UNKNOWNS] = zeros(mesh->cells, sizeof *slope);
#pragma stencil cells(mesh->cells) faces(mesh->faces) vertices(mesh->vertices) \
    incidence(C, F, C, V, C)
    for (int t = 0; t < steps; t++) {
        average_on_vertices(mesh, water, average);
        recover_slopes(mesh, water, average, slope);
        for (int f = 0; f < mesh->faces; f++) {
            const Face *face = &mesh->face[f];
            Water left, right;
            for (int u = 0; u < UNKNOWNS; u++) {
                left[u] = RECOVERED(face->left, u, face->from_left);
                right[u] = face->right < 0 ? 0 : RECOVERED(face->right, u, face->from_right);
            }
            cross_face(face, left, right, gain);
        }
        apply_gain(mesh, water, gain, dt);
    }
    free(gain);
    free(average);
    free(slope);
}

// The mound stands a quarter of the way along the basin.
static void raise_mound(const Mesh *mesh, Water *water)
{
    Vector low = mesh->centre[0], high = low;
    for (int c = 0; c < mesh->cells; c++) {
        low = (Vector){fmin(low.x, mesh->centre[c].x), fmin(low.y, mesh->centre[c].y)};
        high = (Vector){fmax(high.x, mesh->centre[c].x), fmax(high.y, mesh->centre[c].y)};
    }
    const double radius = (high.x - low.x) / 10 + sqrt(mesh->area[0]) / 10;
    for (int c = 0; c < mesh->cells; c++) {
        const double x = (mesh->centre[c].x - (3 * low.x + high.x) / 4) / radius;
        const double y = (mesh->centre[c].y - (low.y + high.y) / 2) / radius;
        water[c][DEPTH] = rest_depth + mound_height * exp(-x * x - y * y);
    }
}

static double stable_step(const Mesh *mesh)
{
    double thinnest = INFINITY;
    for (const Face *face = mesh->face; face < mesh->face + mesh->faces; face++) {
        const int other = face->right < 0 ? face->left : face->right;
        thinnest = fmin(thinnest, fmin(mesh->area[face->left], mesh->area[other]) / face->length);
    }
    return 0.2 * thinnest / sqrt(gravity * (rest_depth + mound_height));
}

typedef struct {
    double volume, energy;
} Totals;

// The energy is counted from that of the water at rest.
static Totals add_up(const Mesh *mesh, Water *water)
{
    Totals totals = {0, 0};
    for (int c = 0; c < mesh->cells; c++) {
        const double *w = water[c], rise = w[DEPTH] - rest_depth;
        const double kinetic = (w[FLOW_X] * w[FLOW_X] + w[FLOW_Y] * w[FLOW_Y]) / w[DEPTH];
        totals.volume += mesh->area[c] * w[DEPTH];
        totals.energy += mesh->area[c] * (kinetic + gravity * rise * rise) / 2;
    }
    return totals;
}

int main(int argc, char **argv)
{
    const bool recovered = argc > 2 && strcmp(argv[2], "recovered") == 0;
    if (argc < 2 || (argc > 2 && !recovered && strcmp(argv[2], "first") != 0))
        quit("usage", "shallow_water MESH.msh [first|recovered [STEPS]]");
    const int steps = argument(argc, argv, 3, 0, 200);
    Mesh mesh = gmsh_read(argv[1]);
    mesh_connect(&mesh);
    Water *water = zeros(mesh.cells, sizeof *water);
    raise_mound(&mesh, water);
    const Totals before = add_up(&mesh, water);

    if (recovered)
        advance_recovered(&mesh, water, stable_step(&mesh), steps);
    else
        advance_first_order(&mesh, water, stable_step(&mesh), steps);

    const Totals after = add_up(&mesh, water);
    vtk_write("water.vtk", &mesh, water);
    printf("%d cells, %d faces\n", mesh.cells, mesh.faces);
    free(water);
    mesh_free(&mesh);
    const bool kept = within("change of volume", after.volume / before.volume - 1, 1e-12);
    return !(within("share of the energy left", after.energy / before.energy, 1) && kept);
}
