// Counters that the stage counts in another way, used as numbers.
#include "../digest.h"

int main(int argc, char **argv)
{
    const int nx = argument(argc, argv, 1, 61), ny = argument(argc, argv, 2, 47), n = nx * ny;
    double *u = malloc(n * sizeof *u), *v = calloc(n, sizeof *v), *w = calloc(n, sizeof *w);
    int *near = malloc(n * sizeof *near), cell = 0;
    for (int c = 0; c < n; c++) {
        u[c] = rough(c);
        near[c] = (c + 5) % n;
    }
#pragma stencil
    for (cell = 0; cell < n; cell++) {
        const int i = cell / ny, j = cell % ny;
        v[cell] = u[(i + 1) % nx * ny + j] + 0.1 * cell;
    }
    printf("%d\n", cell);
#pragma stencil
    for (cell = n - 1; cell > 0; cell -= 2)
        w[cell] = v[near[cell]] + cell % 3;
    printf("%d\n", cell);
    digest("v", v, n * sizeof *v);
    digest("w", w, n * sizeof *w);
}
