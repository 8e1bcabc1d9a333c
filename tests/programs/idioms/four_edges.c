// One loop sets all four edges, so its iterations meet at the corners. A source is driven from a table.
// home: 400000
// also: 3
#include "../digest.h"

int main(int argc, char **argv)
{
    const int n = argument(argc, argv, 1, 90);
    double (*u)[n] = malloc(n * sizeof *u), (*v)[n] = calloc(n, sizeof *v), pulse[20];
    for (int c = 0; c < n * n; c++)
        u[c / n][c % n] = pulse[c % 20] = rough(c);

#pragma stencil
    for (int t = 0; t < 9; t++) {
        for (int i = 0; i < n; i++) {
            u[0][i] = u[1][i];
            u[n - 1][i] = -u[n - 2][i];
            u[i][0] = u[i][1];
            u[i][n - 1] = 0.5 * u[i][n - 2];
        }
        u[n / 2][n / 2] += pulse[t];
        for (int i = 1; i < n - 1; i++)
            for (int j = 1; j < n - 1; j++)
                v[i][j] = 0.25 * (u[i - 1][j - 1] + u[i + 1][j + 1] + u[i][j - 1] + u[i - 1][j]);
        double (*old)[n] = u;
        u = v;
        v = old;
    }
    digest("u", u, n * sizeof *u);
    digest("v", v, n * sizeof *v);
}
