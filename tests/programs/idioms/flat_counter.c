// One counter over a whole grid, divided only to find the edges or to compute a value.
// emits: STENCIL_LIST(0, nx, 0, (long)ny * nz)
#include "../digest.h"

int main(int argc, char **argv)
{
    const int nx = argument(argc, argv, 1, 23), ny = nx - 4, nz = nx + 6;
    double *u = calloc(nx * ny * nz, sizeof *u), *v = calloc(nx * ny * nz, sizeof *v);
#pragma stencil
    for (int t = 0; t < 3; t++) {
        for (int c = 0; c < nx * ny * nz; c++) {
            const int i = c / (ny * nz), j = c / nz % ny, k = c % nz;
            v[c] = rough(c);
            if (i > 0 && j + 1 < ny && k > 0)
                v[c] += u[c - ny * nz] + u[c + nz] - u[c - 1];
        }
        for (int c = 0; c < nx * ny * nz; c++) {
            const int i = c / (ny * nz), rest = c % (ny * nz);
            u[c] = v[(i + 1) % nx * ny * nz + rest] / (4 + i % 3);
        }
    }
    digest("u", u, nx * ny * nz * sizeof *u);
    free(u);
    free(v);
}
