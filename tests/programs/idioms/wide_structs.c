// Fused streaming and collision on an array of structs: split by component so that it vectorises,
// with wraps, and with cells that keep their values.
// emits: _part
// vectorised: 1
// also: 2 1
#include "../digest.h"

typedef struct { float f[5]; } Cell;
static const int east[5] = {0, 1, 0, -1, 0}, north[5] = {0, 0, 1, 0, -1};

int main(int argc, char **argv)
{
    const int nx = argument(argc, argv, 1, 150), ny = argument(argc, argv, 2, 41);
    Cell *now = malloc(sizeof *now * nx * ny), *next = calloc(nx * ny, sizeof *next);
    int *solid = malloc(sizeof *solid * nx * ny);
    for (int c = 0; c < 5 * nx * ny; c++) {
        now[c / 5].f[c % 5] = (float)rough(c);
        solid[c / 5] = rough(c) < 0.1;
    }

#pragma stencil
    for (int t = 0; t < 8; t++) {
        for (int y = 0; y < ny; y++)
            for (int x = 0; x < nx; x++) {
                float f[5], rho = 0, flow = 0;
                for (int q = 0; q < 5; q++) {
                    f[q] = now[(y - north[q] + ny) % ny * nx + (x - east[q] + nx) % nx].f[q];
                    rho += f[q];
                    flow += (east[q] - north[q]) * f[q];
                }
                if (!solid[y * nx + x])
                    for (int q = 0; q < 5; q++)
                        next[y * nx + x].f[q] = f[q] + 0.9f * (0.2f * rho * (1 + 0.1f * east[q] * flow) - f[q]);
            }
        Cell *old = now;
        now = next;
        next = old;
    }
    digest("now", now, sizeof *now * nx * ny);
    digest("next", next, sizeof *now * nx * ny);
}
