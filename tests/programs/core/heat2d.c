// Five-point heat on a flat array behind an index macro, with a pointer swap.
// stages: 1
// vectorised: 1
// stencil: (C,F,C)
// home: 540000
// also: 4 3 5
// also: 3 200 6
#include "../digest.h"

#define AT(i, j) ((size_t)(i) * ny + (j))

int main(int argc, char **argv)
{
    int nx = argument(argc, argv, 1, 211), ny = argument(argc, argv, 2, 157);
    int steps = argument(argc, argv, 3, 37);
    size_t cells = (size_t)nx * ny;
    double *u = malloc(cells * sizeof *u), *next = malloc(cells * sizeof *next);
    double r = 0.2;
    for (size_t c = 0; c < cells; c++)
        u[c] = next[c] = rough(c);

#pragma stencil
    for (int t = 0; t < steps; t++) {
        for (int i = 1; i < nx - 1; i++)
            for (int j = 1; j < ny - 1; j++)
                next[AT(i, j)] = u[AT(i, j)] + r * (u[AT(i - 1, j)] + u[AT(i + 1, j)] +
                                                    u[AT(i, j - 1)] + u[AT(i, j + 1)] - 4 * u[AT(i, j)]);
        double *old = u;
        u = next;
        next = old;
    }

    digest("u", u, cells * sizeof *u);
    digest("next", next, cells * sizeof *next);
    free(u);
    free(next);
}
