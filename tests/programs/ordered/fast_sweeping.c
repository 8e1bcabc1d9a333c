// The eikonal equation by sweeps in four directions, each taken from a table.
// also: 3 4
#include "../digest.h"
#include <math.h>

int main(int argc, char **argv)
{
    const int nx = argument(argc, argv, 1, 91), ny = argument(argc, argv, 2, 77);
    double *time = malloc(sizeof *time * nx * ny), *slowness = malloc(sizeof *time * nx * ny);
    int i = 0, j = 0;
    for (int c = 0; c < nx * ny; c++) {
        time[c] = c == nx / 2 * ny + ny / 2 ? 0 : 1e9;
        slowness[c] = 1 + rough(c);
    }

#pragma stencil
    for (int sweep = 0; sweep < 8; sweep++) {
        const int di = sweep & 1 ? -1 : 1, dj = sweep & 2 ? -1 : 1;
        for (i = di > 0 ? 1 : nx - 2; i != (di > 0 ? nx - 1 : 0); i += di)
            for (j = dj > 0 ? 1 : ny - 2; j != (dj > 0 ? ny - 1 : 0); j += dj) {
                const int c = i * ny + j;
                const double nearest = fmin(fmin(time[c - ny], time[c + ny]), time[c - dj]);
                time[c] = fmin(time[c], nearest + slowness[c]);
            }
    }

    printf("%d %d\n", i, j);
    digest("time", time, sizeof *time * nx * ny);
}
