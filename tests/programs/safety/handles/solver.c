#include "solver.h"
#include "../../digest.h"

Cell *make_cells(int n)
{
    Cell *cells = malloc(n * sizeof *cells);
    for (int i = 0; i < n; i++)
        cells[i] = (Cell){1 + rough(i) / 3, 0};
    return cells;
}

Gauge place_gauge(Cell *cells, int i)
{
    return (Gauge){cells + i};
}

void advance(const Cell *from, Cell *to, int n)
{
#pragma stencil
    for (int i = 1; i < n - 1; i++) {
        to[i].h = from[i].h - 0.1 * (from[i + 1].q - from[i - 1].q);
        to[i].q = from[i].q - 0.1 * (from[i + 1].h - from[i - 1].h);
    }
}

// `total` is an element, so the sum must have the serial bits.
void add_up(const Cell *cells, int n, double *total)
{
#pragma stencil
    for (int i = 0; i < n; i++)
        *total += cells[i].h;
}

double *bin(int k)
{
    static double bins[3];
    return bins + k;
}
