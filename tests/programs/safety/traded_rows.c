// Serial code trades, replaces and reallocates the rows of grids while launches wait in the queue.
#include "../digest.h"

enum { NX = 48, NY = 20, NZ = 40 };

static double *new_row(int count, int seed)
{
    double *row = malloc(count * sizeof *row);
    for (int k = 0; k < count; k++)
        row[k] = rough(1000 * seed + k);
    return row;
}

int main(void)
{
    double **u = malloc(NX * sizeof *u), **v = malloc(NX * sizeof *v), ***w = malloc(NX * sizeof *w);
    double *longer = new_row(NY * NZ, 7), *fresh = new_row(NY * NZ, 8);
    for (int i = 0; i < NX; i++) {
        u[i] = new_row(NY * NZ, i);
        v[i] = new_row(NY * NZ, -i);
        w[i] = malloc(NY * sizeof **w);
        for (int j = 0; j < NY; j++)
            w[i][j] = new_row(NZ, i + j);
    }
#pragma stencil
    for (int t = 0; t < 12; t++) {
        for (int i = 1; i < NX - 1; i++)
            for (int j = 0; j < NY * NZ; j++)
                v[i][j] = 0.5 * (u[i - 1][j] + u[i + 1][j]);
        for (int i = 1; i < NX - 1; i++)
            for (int j = 0; j < NY; j++)
                for (int k = 0; k < NZ; k++) {
                    w[i][j][k] += v[i][j * NZ + k];
                    u[i][j * NZ + k] = 0.25 * w[i][j][k];
                }
        if (t == 1) {
            double *old = u[3];
            u[3] = u[40];
            u[40] = old;
        } else if (t == 3) {
            double **old = w[5];
            w[5] = w[41];
            w[41] = old;
        } else if (t == 5) {
            double *old = w[44][2];
            w[44][2] = w[9][7];
            w[9][7] = old;
        } else if (t == 7) {
            free(u[42]);
            u[42] = fresh;
        } else if (t == 9) {
            u[43] = realloc(u[43], 50 * NY * NZ * sizeof **u);
        } else if (t == 10) {
            double *old = u[45];
            u[45] = longer;
            longer = old;
        }
    }
    digest("longer", longer, NY * NZ * sizeof *longer);
    for (int i = 0; i < NX; i++) {
        digest("u", u[i], NY * NZ * sizeof **u);
        digest("w", w[i][2], NZ * sizeof ***w);
    }
}
