// Two mesh levels with transfers between them, a list of boundary cells, a table of materials, and
// flat loops over the components. Nothing comes home between the steps.
// home: 400000
#include "../triangles.h"
#include <string.h>

static void smooth(const Mesh *m, double *u, double *net)
{
    memset(net, 0, 2 * m->cells * sizeof *net);
    for (int f = 0; f < m->faces; f++)
        for (int k = 0; k < 2; k++) {
            int left = m->face_cell[f][0], right = m->face_cell[f][1];
            double flux = 0.2 * (u[2 * left + k] - u[2 * right + k]);
            net[2 * left + k] -= flux;
            net[2 * right + k] += flux;
        }
    for (int i = 0; i < 2 * m->cells; i++)
        u[i] += net[i];
}

static int centre_square(const Mesh *m, int c, int n, int coarsening)
{
    int x = 0, y = 0;
    for (int k = 0; k < 3; k++) {
        x += m->cell_vertex[c][k] % (n + 1);
        y += m->cell_vertex[c][k] / (n + 1);
    }
    return y / 3 / coarsening * (n / coarsening) + x / 3 / coarsening;
}

int main(void)
{
    enum { N = 32 };
    Mesh fine = mesh_square(N), coarse = mesh_square(N / 2);
    double *u = malloc(2 * fine.cells * sizeof *u), *net = malloc(2 * fine.cells * sizeof *net);
    double *v = calloc(2 * coarse.cells, sizeof *v), *work = malloc(2 * coarse.cells * sizeof *work);
    int *parent = malloc(fine.cells * sizeof *parent), *wall = malloc(fine.cells * sizeof *wall);
    int *material = malloc(fine.cells * sizeof *material), in_square[N * N / 4], walls = 0;
    double damping[3] = {0.01, 0.02, 0.04};
    for (int c = 0; c < coarse.cells; c++)
        in_square[centre_square(&coarse, c, N / 2, 1)] = c;
    for (int c = 0; c < fine.cells; c++) {
        u[2 * c] = rough(c), u[2 * c + 1] = rough(c + 5000);
        parent[c] = in_square[centre_square(&fine, c, N, 2)];
        material[c] = c % 3;
        if (fine.cell_cell[c][0] < 0 || fine.cell_cell[c][1] < 0)
            wall[walls++] = c;
    }

#pragma stencil
    for (int t = 0; t < 40; t++) {
        for (int b = 0; b < walls; b++)
            u[2 * wall[b]] = 0.5 * u[2 * wall[b] + 1];
        smooth(&fine, u, net);
        for (int c = 0; c < fine.cells; c++)
            v[2 * parent[c]] += 0.01 * u[2 * c];
        smooth(&coarse, v, work);
        for (int c = 0; c < fine.cells; c++)
            u[2 * c + 1] -= damping[material[c]] * v[2 * parent[c]];
    }

    digest("u", u, 2 * fine.cells * sizeof *u);
    digest("v", v, 2 * coarse.cells * sizeof *v);
    free(u), free(net), free(v), free(work), free(parent), free(wall), free(material);
    mesh_free(&fine);
    mesh_free(&coarse);
}
