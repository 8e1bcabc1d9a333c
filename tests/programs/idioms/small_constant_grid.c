// A grid whose loops are short enough to unroll, stored by columns, with a guard on its edges.
#include "../digest.h"

enum { NX = 30, NY = 8, SIDE = 30 };
static double u[NY * NX], v[NY * NX], a[SIDE][SIDE], b[SIDE][SIDE];

int main(void)
{
    for (int c = 0; c < NX * NY; c++)
        u[c] = a[c % SIDE][c / SIDE] = rough(c);

#pragma stencil
    for (int t = 0; t < 12; t++) {
        for (int i = 1; i < SIDE - 1; i++)
            for (int j = 1; j < SIDE - 1; j++)
                b[i][j] = a[i][j] > 0.5 ? a[i - 1][j] : 0.5 * (a[i + 1][j] + a[i][j - 1]);
        for (int i = 1; i < SIDE - 1; i++)
            for (int j = 1; j < SIDE - 1; j++)
                a[i][j] = b[i][j] > 0.2 ? b[i][j + 1] : 0.3;
        for (int i = 0; i < NX; i++)
            for (int j = 0; j < NY; j++)
                if (i >= 1 && j >= 1 && j + 1 < NY)
                    v[j * NX + i] += u[j * NX + i - 1] + u[(j + 1) * NX + i];
    }
    digest("a", a, sizeof a);
    digest("v", v, sizeof v);
}
