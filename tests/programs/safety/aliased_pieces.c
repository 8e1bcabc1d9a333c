// A nest that halo(1) cuts in pieces, called with its output on its input.
// fallbacks: allowed
#include "../digest.h"

enum { NX = 40, NY = 50, CELLS = NX * NY };

static void step(int ny, const double *u, double *v)
{
    for (int i = 2; i < NX - 2; i++)
        for (int j = 2; j < ny - 2; j++)
            v[i * ny + j] = 0.3 * u[i * ny + j] + 0.2 * u[i * ny + j - 2] + 0.2 * u[(i - 1) * ny + j];
}

static void step_levels(double *u, int from, int to)
{
    for (int i = 2; i < CELLS - 2; i++)
        u[to * CELLS + i] = 0.3 * u[from * CELLS + i] + 0.6 * u[from * CELLS + i - 2];
}

int main(void)
{
    static double a[2 * CELLS], b[CELLS];
    for (int i = 0; i < 2 * CELLS; i++)
        a[i] = rough(i);
#pragma stencil halo(1)
    for (int t = 0; t < 4; t++) {
        step(NY, a, b);
        step(NY, b, b);
        step(NY, a + 1, a);
        step_levels(a, t % 2, 1);
    }
    digest("a", a, sizeof a);
    digest("b", b, sizeof b);
}
