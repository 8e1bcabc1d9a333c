// A window that is clipped at the edges, one of a run-time radius beside a list of sources, edges
// set within the main loop, and a buffer that each row allocates.
// emits: STENCIL_LIST(radius, n - radius, 0, n))
// also: 9 1
#include "../digest.h"

#define MIN(a, b) ((a) < (b) ? (a) : (b))

int main(int argc, char **argv)
{
    const int n = argument(argc, argv, 1, 83), radius = argument(argc, argv, 2, 2);
    const int sources[] = {1, n / 2, n - 2}, count = 2 + (argc > 0);
    double *u = calloc(n * n, sizeof *u), *v = calloc(n * n, sizeof *v);
#pragma stencil
    for (int t = 0; t < 3; t++) {
        for (int s = 0; s < count; s++)
            u[sources[s] * n + 3] += 1 + t;
        for (int i = 0; i < n; i++)
            for (int j = 0; j < n; j++) {
                double sum = rough(i * n + j);
                for (int x = i > 2 ? i - 2 : 0; x <= MIN(i + 2, n - 1); x++)
                    for (int y = j > 0 ? j - 1 : 0; y < MIN(j + 2, n); y++)
                        sum += u[x * n + y] / 20;
                v[i * n + j] = sum;
            }
        for (int i = radius; i < n - radius; i++)
            for (int j = 0; j < n; j++)
                for (int r = 1; r <= radius; r++)
                    v[i * n + j] += u[(i - r) * n + j] / r;
        for (int i = 0; i < n; i++)
            for (int j = 0; j < n; j++)
                if (i == 0)
                    v[j] = v[n + j];
                else if (j == 0)
                    v[i * n] = v[i * n + n - 2];
        int i = n;
        while (--i >= 0) {
            double *running = calloc(n, sizeof *running);
            if (!running)
                abort();
            for (int j = 1; j < n; j++)
                running[j] = running[j - 1] + v[i * n + j];
            for (int j = 0; j < n; j++)
                u[i * n + j] = running[n - 1 - j] / n;
            free(running);
        }
    }
    digest("u", u, n * n * sizeof *u);
    digest("v", v, n * n * sizeof *v);
    free(u);
    free(v);
}
