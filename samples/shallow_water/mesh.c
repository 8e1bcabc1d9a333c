// Derives a mesh's geometry, its faces and the cells around each vertex.
#include "mesh.h"

#include "../common.h"

static Vector minus(Vector a, Vector b)
{
    return (Vector){a.x - b.x, a.y - b.y};
}

// The vertex `step` places on from corner k of cell c.
static int corner_after(const Mesh *mesh, int c, int k, int step)
{
    const int start = mesh->corner_start[c], count = mesh->corner_start[c + 1] - start;
    return mesh->corner[start + (k - start + count + step) % count];
}

// Sets the area and the centre, and turns the cell anticlockwise.
static void measure_cell(Mesh *mesh, int c)
{
    const int start = mesh->corner_start[c], end = mesh->corner_start[c + 1];
    const Vector origin = mesh->position[mesh->corner[start]];
    double area = 0;
    Vector moment = {0, 0};
    for (int k = start + 1; k + 1 < end; k++) {
        const Vector a = minus(mesh->position[mesh->corner[k]], origin);
        const Vector b = minus(mesh->position[mesh->corner[k + 1]], origin);
        const double part = (a.x * b.y - a.y * b.x) / 2;
        area += part;
        moment.x += part * (a.x + b.x) / 3;
        moment.y += part * (a.y + b.y) / 3;
    }
    if (area == 0)
        quit("the mesh", "a cell has no area in the x-y plane");
    if (area < 0) {
        const int second = mesh->corner[start + 1];
        mesh->corner[start + 1] = mesh->corner[end - 1];
        mesh->corner[end - 1] = second;
    }
    mesh->area[c] = fabs(area);
    mesh->centre[c] = (Vector){origin.x + moment.x / area, origin.y + moment.y / area};
}

static void measure_corners(Mesh *mesh, int c)
{
    for (int k = mesh->corner_start[c]; k < mesh->corner_start[c + 1]; k++) {
        const Vector chord = minus(mesh->position[corner_after(mesh, c, k, 1)],
                                   mesh->position[corner_after(mesh, c, k, -1)]);
        const double twice = 2 * mesh->area[c];
        mesh->corner_slope[k] = (Vector){chord.y / twice, -chord.x / twice};
        mesh->corner_offset[k] = minus(mesh->position[mesh->corner[k]], mesh->centre[c]);
    }
}

static void list_cells_around(Mesh *mesh)
{
    const int corners = mesh->corner_start[mesh->cells];
    int *start = mesh->around_start = zeros(mesh->vertices + 1, sizeof(int));
    mesh->around = zeros(corners, sizeof(int));
    for (int k = 0; k < corners; k++)
        start[mesh->corner[k]]++;
    for (int v = 0; v < mesh->vertices; v++)
        start[v + 1] += start[v];
    for (int c = mesh->cells - 1; c >= 0; c--)
        for (int k = mesh->corner_start[c]; k < mesh->corner_start[c + 1]; k++)
            mesh->around[--start[mesh->corner[k]]] = c;
}

// The cell that has the side from vertex a to vertex b, or -1.
static int cell_with_side(const Mesh *mesh, int a, int b)
{
    for (int e = mesh->around_start[a]; e < mesh->around_start[a + 1]; e++) {
        const int c = mesh->around[e];
        for (int k = mesh->corner_start[c]; k < mesh->corner_start[c + 1]; k++)
            if (mesh->corner[k] == a && corner_after(mesh, c, k, 1) == b)
                return c;
    }
    return -1;
}

// Adds the faces of which c is the later cell.
static void add_faces(Mesh *mesh, int c)
{
    for (int k = mesh->corner_start[c]; k < mesh->corner_start[c + 1]; k++) {
        const int a = mesh->corner[k], b = corner_after(mesh, c, k, 1);
        const int other = cell_with_side(mesh, b, a);
        const Vector side = minus(mesh->position[b], mesh->position[a]);
        const Vector middle = {mesh->position[a].x + side.x / 2, mesh->position[a].y + side.y / 2};
        const double length = hypot(side.x, side.y);
        if (length == 0 || cell_with_side(mesh, a, b) != c)
            quit("the mesh", "a side has no length, or two cells overlap");
        if (other < c)
            mesh->face[mesh->faces++] = (Face){c,
                                               other,
                                               {side.y / length, -side.x / length},
                                               length,
                                               minus(middle, mesh->centre[c]),
                                               minus(middle, mesh->centre[other < 0 ? c : other])};
    }
}

void mesh_connect(Mesh *mesh)
{
    const int corners = mesh->corner_start[mesh->cells];
    mesh->area = zeros(mesh->cells, sizeof(double));
    mesh->centre = zeros(mesh->cells, sizeof(Vector));
    mesh->corner_slope = zeros(corners, sizeof(Vector));
    mesh->corner_offset = zeros(corners, sizeof(Vector));
    mesh->face = zeros(corners, sizeof(Face));
    for (int c = 0; c < mesh->cells; c++) {
        measure_cell(mesh, c);
        measure_corners(mesh, c);
    }
    list_cells_around(mesh);
    for (int c = 0; c < mesh->cells; c++)
        add_faces(mesh, c);
}

void mesh_free(Mesh *mesh)
{
    free(mesh->position);
    free(mesh->corner_start);
    free(mesh->corner);
    free(mesh->face);
    free(mesh->area);
    free(mesh->centre);
    free(mesh->corner_slope);
    free(mesh->corner_offset);
    free(mesh->around_start);
    free(mesh->around);
}
