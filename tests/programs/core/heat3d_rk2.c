// Two-stage Runge-Kutta for 3-D heat on variable-length array parameters.
// stages: 2
// vectorised: 2
// stencil: (C,F,C,F,C)
// also: 4 3
#include "../digest.h"

#define LAPLACE(a) (a[i - 1][j][k] + a[i + 1][j][k] + a[i][j - 1][k] + a[i][j + 1][k] + \
                    a[i][j][k - 1] + a[i][j][k + 1] - 6 * a[i][j][k])

static void advance(int n, double u[n][n][n], double half[n][n][n], double r, int steps)
{
    int t, i, j, k;
#pragma stencil
    for (t = 1; t <= steps; t++) {
        for (i = 1; i <= n - 2; i++)
            for (j = 1; j <= n - 2; j++)
                for (k = 1; k <= n - 2; k++)
                    half[i][j][k] = u[i][j][k] + 0.5 * r * LAPLACE(u);
        for (i = 1; i <= n - 2; i++)
            for (j = 1; j <= n - 2; j++)
                for (k = 1; k <= n - 2; k++)
                    u[i][j][k] += r * LAPLACE(half);
    }
}

int main(int argc, char **argv)
{
    int n = argument(argc, argv, 1, 41);
    size_t cells = (size_t)n * n * n;
    double *u = malloc(cells * sizeof *u), *half = malloc(cells * sizeof *half);
    for (size_t c = 0; c < cells; c++)
        u[c] = half[c] = rough(c);
    advance(n, (void *)u, (void *)half, 0.12, argument(argc, argv, 2, 11));
    digest("u", u, cells * sizeof *u);
    free(u);
    free(half);
}
