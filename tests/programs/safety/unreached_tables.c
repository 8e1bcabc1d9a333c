// Sentinels in index tables on the heap, and null rows, behind tests of floating-point data.
#include "../digest.h"
#include <limits.h>

enum { N = 900, BASINS = 10 };

int main(int argc, char **argv)
{
    const int n = argument(argc, argv, 1, N);
    double *h = malloc(n * sizeof *h), *next = malloc(n * sizeof *next);
    double **rows = malloc(n * sizeof *rows);
    int *basin = malloc(n * sizeof *basin), *width = malloc(n * sizeof *width);
    int *outlet = malloc(BASINS * sizeof *outlet), *start = malloc((BASINS + 1) * sizeof *start);
    for (int k = 0; k <= BASINS; k++)
        start[k] = k, outlet[k % BASINS] = 3 * (k % BASINS) * (n / 40);
    for (int i = 0; i < n; i++) {
        h[i] = i % 3 ? 0 : 1 + rough(i);
        basin[i] = i % 3 == 0 ? i % BASINS : i % 3 == 1 ? INT_MAX - 1 : INT_MIN;
        width[i] = i % 3 ? 0 : 2;
        rows[i] = i % 3 ? NULL : calloc(4, sizeof **rows);
    }
#pragma stencil
    for (int t = 0; t < 3; t++) {
        for (int i = 0; i < n; i++)
            next[i] = h[i] > 0 ? 0.5 * (h[i] + h[outlet[basin[i] / width[i]]]) : 0;
        for (int i = 0; i < n; i++)
            if (h[i] > 0)
                for (int k = start[basin[i]]; k < start[basin[i] + 1]; k++)
                    next[i] += h[outlet[k]];
        for (int i = 0; i < n; i++)
            if (h[i] > 0)
                for (int k = 0; k < 4; k++)
                    rows[i][k] += next[i];
        for (int i = 0; i < n; i++)
            h[i] = next[i] + (h[i] > 0 ? rows[i][3] : 0);
    }
    digest("h", h, n * sizeof *h);
}
