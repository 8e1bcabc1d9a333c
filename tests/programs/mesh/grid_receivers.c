// Lists of sources, walls and receivers on a structured grid fetch their own cells and leave the rest.
// home: 500000
#include "../digest.h"

enum { N = 120, POINTS = 12, WALLS = 100, STEPS = 60 };

int main(void)
{
    double *u = calloc(N * N, sizeof *u), *next = calloc(N * N, sizeof *next);
    double heard[POINTS] = {0};
    int source[POINTS], receiver[POINTS], wall[WALLS];
    for (int p = 0; p < POINTS; p++) {
        source[p] = (1 + (int)(rough(p) * (N - 2))) * N + 5 + 9 * p;
        receiver[p] = source[0] + p;
    }
    for (int w = 0; w < WALLS; w++)
        wall[w] = (9 + w) * N + 10 + w;

#pragma stencil
    for (int t = 0; t < STEPS; t++) {
        for (int p = 0; p < POINTS; p++)
            u[source[p]] += 0.1 * t;
        for (int i = 1; i < N - 1; i++)
            for (int j = 1; j < N - 1; j++)
                next[i * N + j] = 0.25 * (u[(i - 1) * N + j] + u[(i + 1) * N + j] +
                                          u[i * N + j - 1] + u[i * N + j + 1]);
        for (int w = 0; w < WALLS; w++)
            next[wall[w]] = 0.5 * next[wall[w] + N] + 0.01;
        double *old = u;
        u = next;
        next = old;
        for (int p = 0; p < POINTS; p++)
            heard[p] += u[receiver[p]];
    }

    digest("u", u, N * N * sizeof *u);
    digest("heard", heard, sizeof heard);
    free(u);
    free(next);
}
