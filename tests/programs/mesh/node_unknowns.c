// One array seen three ways: by nodes with a run-time number of unknowns, by a list of fixed
// unknowns, and flat. It must stay on the ranks, beside a small matrix that all of them read.
// home: 120000
// also: 1 2
#include "tetrahedra.h"

int main(int argc, char **argv)
{
    Solid s = solid_cube(argument(argc, argv, 1, 8), 1);
    const int width = argument(argc, argv, 2, 3), unknowns = width * s.vertices;
    double *u = calloc(unknowns, sizeof *u), *force = calloc(unknowns, sizeof *force);
    double *coupling = calloc(width * width, sizeof *coupling);
    int *fixed = calloc(unknowns, sizeof *fixed), fixed_count = 0;
    for (int i = 0; i < unknowns; i++) {
        u[i] = rough(i);
        coupling[i % (width * width)] = 0.02 * rough(i + 1);
        if (s.position[i / width][i % 3] < 0.5)
            fixed[fixed_count++] = i;
    }

#pragma stencil
    for (int t = 0; t < 20; t++) {
        for (int e = 0; e < s.edges; e++) {
            const int a = s.edge[e][0], b = s.edge[e][1];
            for (int i = 0; i < width; i++) {
                double pull = i > 0 ? 0.01 * u[a * width + i - 1] : 0;
                for (int j = 0; j < width; j++)
                    pull += coupling[i * width + j] * (u[b * width + j] - u[a * width + j]);
                force[a * width + i] += pull;
                force[b * width + i] -= pull;
            }
        }
        for (int k = 0; k < fixed_count; k++)
            force[fixed[k]] = 0;
        for (int i = 0; i < unknowns; i++) {
            u[i] += force[i];
            force[i] = 0;
        }
    }

    digest("u", u, unknowns * sizeof *u);
    free(u), free(force), free(coupling), free(fixed);
    solid_free(&s);
}
