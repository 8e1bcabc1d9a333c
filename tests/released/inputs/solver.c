// A little of everything that emitted code asks of the runtime. solver-N.c is this file as emitted
// for interface N, and must never be regenerated.
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { N = 48, CELLS = N * N };
typedef struct {
    float part[5];
} State;

static void smooth(int n, const double *u, double *next)
{
    for (int i = 0; i < n; i++)
        for (int j = 1; j < n - 1; j++)
            next[i * n + j] = 0.25 * (u[(i + 1) % n * n + j] + u[i * n + j - 1] + u[i * n + j + 1]);
}

int main(void)
{
    static State state[CELLS];
    static int from[CELLS];
    static double net[CELLS], level[CELLS];
    double *u = calloc(CELLS, sizeof *u), *next = calloc(CELLS, sizeof *next), peak = 0, change;
    for (int c = 0; c < CELLS; c++) {
        u[c] = state[c].part[c % 5] = (float)(c % 17) / 16;
        from[c] = (7 * c + 3) % CELLS;
    }

#pragma stencil scratch(next)
    for (int t = 0; t < 3; t++) {
        smooth(N, u, next);
        for (int c = 0; c < CELLS; c++) {
            u[c] = sqrt(fmax(next[c], 0.125));
            peak = u[c] > peak ? u[c] : peak;
        }
        for (int c = 0; c < CELLS; c++) {
            const State s = state[c];
            const float mean = (s.part[0] + s.part[1] + s.part[2] + s.part[3] + s.part[4]) / 5;
            for (int k = 0; k < 5; k++)
                state[c].part[k] = s.part[k] + 0.5f * (mean - s.part[k]);
        }
        for (int c = 0; c < CELLS; c++)
            net[from[c]] += u[c];
        printf("%a %a\n", peak, u[CELLS - N - 2]);
        fwrite(net, sizeof *net, CELLS, stdout);
    }

#pragma stencil upwind
    do {
        change = 0;
        for (int c = 0; c < CELLS; c++) {
            const double solved = from[c] > c ? net[c] + level[from[c]] : net[c];
            change = fmax(change, fabs(solved - level[c]));
            level[c] = solved;
        }
    } while (change > 0);

    fwrite(state, sizeof state, 1, stdout);
    fwrite(level, sizeof level, 1, stdout);
    free(u);
    free(next);
}
