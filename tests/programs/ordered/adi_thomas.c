// Alternating directions with tridiagonal solves, whose work arrays all lines share.
// also: 3 4
#include "../digest.h"

static void solve(int n, double r, double *upper, double *x)
{
    upper[0] = -r / (1 + 2 * r);
    x[0] /= 1 + 2 * r;
    for (int k = 1; k < n; k++) {
        const double pivot = 1 + 2 * r + r * upper[k - 1];
        upper[k] = -r / pivot;
        x[k] = (x[k] + r * x[k - 1]) / pivot;
    }
    for (int k = n - 2; k >= 0; k--)
        x[k] -= upper[k] * x[k + 1];
}

int main(int argc, char **argv)
{
    const int nx = argument(argc, argv, 1, 67), ny = argument(argc, argv, 2, 59);
    double (*u)[ny] = malloc(nx * sizeof *u), (*half)[ny] = calloc(nx, sizeof *half);
    double *upper = calloc(nx + ny, sizeof *upper), *line = calloc(nx + ny, sizeof *line);
    for (int c = 0; c < nx * ny; c++)
        u[c / ny][c % ny] = rough(c);

#pragma stencil
    for (int t = 0; t < 5; t++) {
        for (int i = 1; i < nx - 1; i++) {
            for (int j = 0; j < ny; j++)
                line[j] = u[i][j] + 0.3 * (u[i - 1][j] - 2 * u[i][j] + u[i + 1][j]);
            solve(ny, 0.3, upper, line);
            for (int j = 0; j < ny; j++)
                half[i][j] = line[j];
        }
        for (int j = 1; j < ny - 1; j++) {
            for (int i = 0; i < nx; i++)
                line[i] = half[i][j] + 0.3 * (half[i][j - 1] - 2 * half[i][j] + half[i][j + 1]);
            solve(nx, 0.3, upper, line);
            for (int i = 0; i < nx; i++)
                u[i][j] = line[i];
        }
    }

    digest("u", u, nx * sizeof *u);
    digest("line", line, (nx + ny) * sizeof *line);
    digest("upper", upper, (nx + ny) * sizeof *upper);
}
