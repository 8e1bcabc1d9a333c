// This file copies, saves and probes arrays of cells, but only the other one subscripts them.
#include "../../digest.h"
#include "solver.h"
#include <string.h>

int main(void)
{
    const int n = 6000;
    Cell *now = make_cells(n), *next = make_cells(n);
    const Gauge gauge = place_gauge(next, 5000);
    double *total = bin(1);
    FILE *file = fopen("cells.bin", "wb");
#pragma stencil
    for (int t = 0; t < 6; t++) {
        advance(now, next, n);
        printf("%a\n", gauge.cell->h);
        gauge.cell->q += 0.1;
        if (t == 1)
            fwrite(next, sizeof *next, n, file);
        memcpy(now, next, n * sizeof *now);
        add_up(now, n, total);
    }
    printf("%a\n", *total);
    digest("cells", now, n * sizeof *now);
    fclose(file);
    free(now), free(next);
}
