// Loops tiled by hand become one stage each, unless their order matters.
// emits: STENCIL_LIST(1, n - 1, 1, n - 1)
// emits: STENCIL_LIST(2, n - 2, 0, n)
// also: 7
#include "../digest.h"

#define MIN(a, b) ((a) < (b) ? (a) : (b))

int main(int argc, char **argv)
{
    const int n = argument(argc, argv, 1, 131), size = 32;
    double *u = calloc(n * n, sizeof *u), *v = calloc(n * n, sizeof *v);
    for (int i = 0; i < n * n; i++)
        u[i] = rough(i);
#pragma stencil
    for (int t = 0; t < 3; t++) {
        for (int ii = 1; ii < n - 1; ii += size)
            for (int jj = 1; jj < n - 1; jj += size)
                for (int i = ii; i < MIN(ii + size, n - 1); i++)
                    for (int j = jj; j < MIN(jj + size, n - 1); j++)
                        v[i * n + j] = 0.3 * (u[(i - 1) * n + j] + u[i * n + j + 1]);
        for (int jj = 0; jj < n; jj += 16)
            for (int i = 2; i < n - 2; i++)
                for (int j = jj; j < jj + 16 && j < n; j++)
                    u[i * n + j] += 0.1 * v[(i + 2) * n + j];
        // These tiles stop short of the edge.
        for (int block = 0; block < n / 20; block++) {
            const int first = 20 * block;
            int last = first + 20;
            if (last > n)
                last = n;
            for (int i = first; i < last; i++)
                for (int j = 0; j < n; j++)
                    v[i * n + j] -= u[i * n + j];
        }
        // Without its tiles this sweep would read other values across their corners.
        for (int ii = 1; ii < n - 1; ii += 50)
            for (int jj = 1; jj < n - 1; jj += 50)
                for (int i = ii; i < MIN(ii + 50, n - 1); i++)
                    for (int j = jj; j < MIN(jj + 50, n - 1); j++)
                        u[i * n + j] = 0.5 * (u[(i - 1) * n + j + 1] + v[i * n + j]);
        for (int i = 1; i < n - 1; i++)
            for (int j = 0; j < MIN(i + 9, n / 4); j++)
                for (int k = j % 2; k < MIN(4, n); k += 2)
                    v[i * n + 4 * j + k] += u[i * n + j] + k;
    }
    digest("u", u, n * n * sizeof *u);
    digest("v", v, n * n * sizeof *v);
    free(u);
    free(v);
}
