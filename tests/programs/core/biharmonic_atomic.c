// A Laplacian of Laplacians in one loop. halo(1) finds the inner one and computes it once.
// stages: 2
// stencil: (C,F,C,F,C)
// emits: stencil_temporary
// omits: stencil_carried_1
// also: 5 6
// also: 4 9
#include "../digest.h"

static double laplace(int ny, double u[][ny], int i, int j)
{
    return u[i - 1][j] + u[i + 1][j] + u[i][j - 1] + u[i][j + 1] - 4 * u[i][j];
}

int main(int argc, char **argv)
{
    int nx = argument(argc, argv, 1, 83), ny = argument(argc, argv, 2, 71);
    double (*u)[ny] = malloc(nx * sizeof *u), (*v)[ny] = malloc(nx * sizeof *v);
    for (int c = 0; c < nx * ny; c++)
        u[c / ny][c % ny] = v[c / ny][c % ny] = rough(c);

#pragma stencil halo(1)
    for (int t = 0; t < 12; t++) {
        for (int i = nx - 3; i >= 2; i--)
            for (int j = 2; j < ny - 2; j++)
                v[i][j] = u[i][j] - 0.02 * (laplace(ny, u, i - 1, j) + laplace(ny, u, i + 1, j) + laplace(ny, u, i, j - 1) +
                                            laplace(ny, u, i, j + 1) - 4 * laplace(ny, u, i, j));
        double (*old)[ny] = u;
        u = v;
        v = old;
    }

    digest("u", u, nx * sizeof *u);
}
