// Writes the water in VTK's legacy text format, which ParaView opens.
#include "../common.h"
#include "mesh.h"

enum { VTK_TRIANGLE = 5, VTK_QUAD = 9 };

static void write_cells(FILE *file, const Mesh *mesh)
{
    const int *start = mesh->corner_start;
    fprintf(file, "CELLS %d %d\n", mesh->cells, mesh->cells + start[mesh->cells]);
    for (int c = 0; c < mesh->cells; c++) {
        fprintf(file, "%d", start[c + 1] - start[c]);
        for (int k = start[c]; k < start[c + 1]; k++)
            fprintf(file, " %d", mesh->corner[k]);
        fputc('\n', file);
    }
    fprintf(file, "CELL_TYPES %d\n", mesh->cells);
    for (int c = 0; c < mesh->cells; c++)
        fprintf(file, "%d\n", start[c + 1] - start[c] == 3 ? VTK_TRIANGLE : VTK_QUAD);
}

void vtk_write(const char *path, const Mesh *mesh, Water *water)
{
    FILE *file = create_file(path);
    fputs("# vtk DataFile Version 3.0\nShallow water\nASCII\nDATASET UNSTRUCTURED_GRID\n", file);
    fprintf(file, "POINTS %d double\n", mesh->vertices);
    for (int v = 0; v < mesh->vertices; v++)
        fprintf(file, "%.17g %.17g 0\n", mesh->position[v].x, mesh->position[v].y);
    write_cells(file, mesh);
    fprintf(file, "CELL_DATA %d\nSCALARS depth double\nLOOKUP_TABLE default\n", mesh->cells);
    for (int c = 0; c < mesh->cells; c++)
        fprintf(file, "%.17g\n", water[c][DEPTH]);
    fputs("VECTORS discharge double\n", file);
    for (int c = 0; c < mesh->cells; c++)
        fprintf(file, "%.17g %.17g 0\n", water[c][FLOW_X], water[c][FLOW_Y]);
    finish_file(file, path);
}
