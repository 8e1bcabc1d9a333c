// Tables of tables: a row for each cell's components, and one for each vertex's cells.
#include "../triangles.h"

int main(void)
{
    Mesh m = mesh_square(27);
    double **q = malloc(m.cells * sizeof *q), **rate = malloc(m.cells * sizeof *rate);
    int **star = malloc(m.vertices * sizeof *star), *size = malloc(m.vertices * sizeof *size);
    double *mean = calloc(m.vertices, sizeof *mean);
    for (int c = 0; c < m.cells; c++) {
        q[c] = malloc(3 * sizeof **q);
        rate[c] = calloc(3, sizeof **rate);
        for (int k = 0; k < 3; k++)
            q[c][k] = rough(3 * c + k);
    }
    for (int v = 0; v < m.vertices; v++) {
        size[v] = m.vertex_start[v + 1] - m.vertex_start[v];
        star[v] = malloc(size[v] * sizeof **star);
        for (int k = 0; k < size[v]; k++)
            star[v][k] = m.vertex_cell[m.vertex_start[v] + k];
    }

#pragma stencil
    for (int t = 0; t < 9; t++) {
        for (int f = 0; f < m.faces; f++)
            for (int k = 0; k < 3; k++) {
                double flux = 0.1 * (q[m.face_cell[f][0]][k] - q[m.face_cell[f][1]][k]);
                rate[m.face_cell[f][0]][k] -= flux;
                rate[m.face_cell[f][1]][k] += flux;
            }
        for (int c = 0; c < m.cells; c++)
            for (int k = 0; k < 3; k++) {
                q[c][k] += rate[c][k];
                rate[c][k] = 0;
            }
        for (int v = 0; v < m.vertices; v++)
            for (int k = 0; k < size[v]; k++)
                mean[v] += q[star[v][k]][1] / size[v];
    }

    digest("mean", mean, m.vertices * sizeof *mean);
    for (int c = 0; c < m.cells; c++) {
        if (c % 100 == 0)
            digest("q", q[c], 3 * sizeof **q);
        free(q[c]);
        free(rate[c]);
    }
    for (int v = 0; v < m.vertices; v++)
        free(star[v]);
    free(q), free(rate), free(star), free(size), free(mean);
    mesh_free(&m);
}
