// Serial code scans a field far larger than the first rank's window, while other statements still
// rely on cells that they were given before.
#include <stdio.h>
#include <stdlib.h>

enum { NX = 96, NY = 96, NZ = 160, CELLS = NX * NY * NZ };
static double u[NX][NY][NZ], v[NX][NY][NZ];
static unsigned long hash;

static double cell(const double *field, int k)
{
    return field[k];
}

static double scan(const double *field)
{
    for (int k = 0; k < CELLS; k += 3) {
        hash = 31 * hash + (unsigned long)cell(field, k);
        if (k % 300000 == 0)
            printf("%lu\n", hash);
    }
    return 1;
}

static double descend(const double *field, int k, int levels)
{
    if (levels == 0)
        return scan(field);
    return descend(field, k - CELLS / 7, levels - 1) * field[k];
}

int main(void)
#pragma stencil
{
    for (int i = 0; i < NX; i++)
        for (int j = 0; j < NY; j++)
            for (int k = 0; k < NZ; k++)
                u[i][j][k] = 1 + (i + 3 * j + 5 * k) % 13;
    const double *flat = &u[0][0][0];
    for (int t = 0; t < 2; t++) {
        for (int pass = 0; pass < 2; pass++) {
            for (int i = 1; i < NX - 1; i++)
                for (int j = 1; j < NY - 1; j++)
                    for (int k = 1; k < NZ - 1; k++)
                        v[i][j][k] += u[i - 1][j][k] + u[i + 1][j][k] + u[i][j + 1][k];
            scan(flat);
            printf("%g\n", scan(flat) * flat[CELLS / 2 + 5000] + v[NX / 2 - 1][7][7]);
            printf("%g\n", descend(flat, CELLS - 9, 5));
        }
        u[NX - 9][3][3] = 99;
        scan(flat);
        for (int i = 1; i < NX - 1; i++)
            for (int j = 1; j < NY - 1; j++)
                for (int k = 1; k < NZ - 1; k++)
                    u[i][j][k] = v[i][j][k];
    }
    scan(flat);
    return 0;
}
