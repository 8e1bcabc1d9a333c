// A writer sums each cell's components with a helper of another file, which is not launched for each.
// omits: stage_density
#include "../../digest.h"

enum { CELLS = 500, Q = 9 };
double density(const double *cell);

static void write_cells(const double *f)
{
    for (int c = 0; c < CELLS; c++)
        printf("%a\n", density(f + Q * c));
}

int main(void)
{
    static double f[CELLS * Q];
    for (int k = 0; k < CELLS * Q; k++)
        f[k] = rough(k);
#pragma stencil
    for (int t = 0; t < 20; t++) {
        for (int k = 0; k < CELLS * Q; k++)
            f[k] = f[k] * (1.5 - f[k]);
        if (t % 10 == 9)
            write_cells(f);
    }
}
