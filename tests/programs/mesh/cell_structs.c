// An array of structs that holds its own neighbour table between the members that are written.
// home: 200000
#include "../triangles.h"

typedef struct {
    double u;
    int across[3];
    float area;
    double next;
} Cell;

int main(void)
{
    Mesh m = mesh_square(41);
    Cell *cell = calloc(m.cells, sizeof *cell);
    for (int c = 0; c < m.cells; c++) {
        cell[c].u = rough(c);
        cell[c].area = 1 + rough(c + 9);
        for (int k = 0; k < 3; k++)
            cell[c].across[k] = m.cell_cell[c][k];
    }

#pragma stencil
    for (int t = 0; t < 12; t++) {
        for (int c = 0; c < m.cells; c++) {
            double sum = 0;
            for (int k = 0; k < 3; k++) {
                int other = cell[c].across[k];
                if (other != -1)
                    sum += cell[other].u - cell[c].u;
            }
            cell[c].next = cell[c].u + 0.2 * sum / cell[c].area;
        }
        for (int c = 0; c < m.cells; c++)
            cell[c].u = cell[c].next;
    }

    digest("cell", cell, m.cells * sizeof *cell);
    free(cell);
    mesh_free(&m);
}
