// Sparse rows reached through lists: the inner loop's test reads the row's end, a loop over colours
// holds all its work in an inner loop, and a scatter keeps the greatest value.
// emits: {"", 0, STENCIL_DATUM, 0}
// also: 1
#include "tetrahedra.h"
#include <math.h>

enum { COLOURS = 5 };

int main(int argc, char **argv)
{
    Solid s = solid_cube(argument(argc, argv, 1, 8), 1);
    const int colours = argument(argc, argv, 2, COLOURS);
    const int n = s.vertices, *ia = s.row_start, *ja = s.column;
    int *order = numbering(n, 1), first[COLOURS + 1] = {0, n / 7, n / 7, n / 2, n - 1, n};
    double *x = calloc(n, sizeof *x), *y = calloc(n, sizeof *y), *peak = calloc(n, sizeof *peak);
    double weight[COLOURS] = {0.5, 0.4, 0.3, 0.2, 0.1}, most = 0;
    for (int i = 0; i < n; i++)
        x[i] = rough(i);

#pragma stencil
    for (int t = 0; t < 3; t++) {
        for (int r = 0; r < n; r++) {
            const int row = order[r];
            for (int p = ia[row]; p < ia[row + 1]; p++)
                y[row] = y[row] + 0.05 * x[ja[p]];
            for (int p = ia[row]; p < ia[row + 1] && ja[p] < row; p++)
                y[row] -= 0.02 * x[ja[p]];
        }
        for (int colour = colours - 1; colour >= 0; colour--) {
            const double w = weight[colour];
            for (int k = first[colour]; k < first[colour + 1]; k++) {
                double sum = 0;
                for (int p = ia[order[k]]; p < ia[order[k] + 1]; p++)
                    sum += x[ja[p]];
                x[order[k]] = y[order[k]] + 0.1 * w * sum;
                most = fmax(most, sum);
            }
        }
        for (int e = 0; e < s.edges; e++) {
            const int a = s.edge[e][0], b = s.edge[e][1];
            peak[a] = fmax(peak[a], x[b]);
            if (x[a] > peak[b])
                peak[b] = x[a];
        }
    }

    printf("%a\n", most);
    digest("x", x, n * sizeof *x);
    digest("peak", peak, n * sizeof *peak);
    free(order), free(x), free(y), free(peak);
    solid_free(&s);
}
