// Guards that depend on data keep accesses inside heap blocks. The argument plants a fault.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { ROWS = 40, COLUMNS = 300, N = ROWS * COLUMNS };
void *volatile lost;

int main(int argc, char **argv)
{
    const char *fault = argc > 1 ? argv[1] : "";
    const int end = N - 1 + !strcmp(fault, "grid");
    double *u = calloc(N, sizeof *u), *v = calloc(N, sizeof *v), *rows[ROWS], *sums[ROWS];
    int *next = malloc(N * sizeof *next);
    char *inner = malloc(N);
    double *nodes = calloc(N, sizeof *nodes), *flows = calloc(N, sizeof *flows);
    for (int i = 0; i < N; i++) {
        u[i] = nodes[i] = i % 7;
        inner[i] = i % COLUMNS > 0 && i % COLUMNS < COLUMNS - 1;
        next[i] = (i + 1) % (N + !strcmp(fault, "mesh"));
    }
    for (int i = 0; i < ROWS; i++) {
        rows[i] = memcpy(malloc(COLUMNS * sizeof *u), u + i, COLUMNS * sizeof *u);
        sums[i] = calloc(COLUMNS, sizeof *u);
    }
#pragma stencil
    for (int t = 0; t < 3; t++) {
        for (int i = 1; i < end; i++)
            v[i] = u[i - 1] + u[i + 1];
        for (int i = 0; i < N; i++)
            if (inner[i])
                u[i + 1] = v[i - 1];
        for (int i = 0; i < ROWS; i++)
            for (int j = 0; j < COLUMNS; j++)
                if (inner[i * COLUMNS + j])
                    sums[i][j + 1] += rows[i][j - 1] + rows[i][j + 1];
        for (int i = 0; i < N; i++)
            flows[i] += nodes[next[i]];
    }
    printf("%g %g %g\n", u[N - 9], sums[ROWS - 1][COLUMNS - 1], flows[N - 9]);
    for (int i = 0; i < ROWS; i++) {
        free(rows[i]);
        free(sums[i]);
    }
    for (int i = 0; i < 9 * !strcmp(fault, "leak"); i++)
        lost = malloc(9);
    free(u), free(v), free(next), free(inner), free(nodes), free(flows);
}
