// A mesh numbered plane by plane keeps that order. An edge loop cuts it into ranges, which the
// triangular solves that follow must exchange for strips.
// also: 2
#include "../mesh/tetrahedra.h"

int main(int argc, char **argv)
{
    Solid s = solid_cube(argument(argc, argv, 1, 24), 0);
    const int n = s.vertices, *ia = s.row_start, *ja = s.column;
    int *diagonal = calloc(n, sizeof *diagonal);
    double *lu = calloc(ia[n], sizeof *lu), *x = calloc(n, sizeof *x), *z = calloc(n, sizeof *z);
    for (int i = 0; i < n; i++) {
        x[i] = rough(i);
        for (int k = ia[i]; k < ia[i + 1]; k++) {
            lu[k] = 0.1 * rough(k);
            diagonal[i] = ja[k] == i ? k : diagonal[i];
        }
    }

#pragma stencil
    for (int t = 0; t < 3; t++) {
        for (int e = 0; e < s.edges; e++) {
            z[s.edge[e][0]] += x[s.edge[e][1]];
            z[s.edge[e][1]] -= x[s.edge[e][0]];
        }
        for (int i = 0; i < n; i++)
            for (int k = ia[i]; k < diagonal[i]; k++)
                z[i] -= lu[k] * z[ja[k]];
        for (int i = n - 1; i >= 0; i--) {
            for (int k = diagonal[i] + 1; k < ia[i + 1]; k++)
                z[i] -= lu[k] * z[ja[k]];
            z[i] *= lu[diagonal[i]];
        }
        for (int i = 0; i < n; i++)
            x[i] += z[i];
    }

    digest("x", x, n * sizeof *x);
    free(diagonal), free(lu), free(x), free(z);
    solid_free(&s);
}
