// A time loop with one extra, which the first argument names. The others are the grid's side and
// the steps. A comment names each line that a run may blame.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum Extra { UNSEEN, POINTER, SERIAL, OUTSIDE, REPEAT, ONCE, SNAPSHOT, PROBE, EDGE, RESIDUAL };
static int n;
static double *u, *v;

void unseen(const double *field);
extern void (*const hook)(const double *field);

static void step(void)
{
#pragma stencil
    { // outside
        for (int i = 1; i < n - 1; i++)
            for (int j = 1; j < n - 1; j++)
                v[i * n + j] = (u[i * n + j - n] + u[i * n + j + n] + u[i * n + j + 1]) / 3;
        double *const old = u;
        u = v;
        v = old;
    }
}

static void push(int rows)
{
    for (int i = 0; i < rows - 1; i++) // repeat
        for (int j = 1; j < n - 1; j++) {
            u[i * n + j] += 0.25 * u[i * n + j - 1];
            u[i * n + j + n] -= 0.125 * u[i * n + j];
            u[i * n + j + 1] -= 0.125 * u[i * n + j];
        }
}

static double run(enum Extra extra, int steps)
{
    double seen = 0;
    const int cells = n * n, side = n;
    double *const first = u, row[side];
#pragma stencil
    for (int t = 0; t < steps; t++) {
        step();
        if (extra == UNSEEN || (extra == SNAPSHOT && t % 50 == 0))
            unseen(u); // unseen
        if (extra == POINTER)
            hook(u); // pointer
        if (extra == SERIAL)
            for (int k = 0; k < cells; k++) // serial
                seen = 0.5 * seen + first[k];
        if (extra == REPEAT || (extra == ONCE && t == 0))
            push(n);
        if (extra == PROBE)
            seen += u[cells - 2 * side + 5];
        if (extra == EDGE) {
            push(2);
            memcpy(row, &u[cells - 2 * side], side * sizeof *u);
            seen += row[t % side];
        }
        if (extra == RESIDUAL)
            for (int k = 0; k < cells; k++)
                seen = u[k] > seen ? u[k] : seen;
    }
    return seen;
}

int main(int argc, char **argv)
{
    static const char *const names[] = {"unseen", "pointer",  "serial", "outside", "repeat",
                                        "once",   "snapshot", "probe",  "edge",    "residual"};
    if (argc != 4)
        return 1;
    enum Extra extra = UNSEEN;
    while (strcmp(argv[1], names[extra]) != 0)
        extra++;
    n = atoi(argv[2]);
    u = calloc(n * n, sizeof *u);
    v = calloc(n * n, sizeof *v);
    for (int k = 0; k < n * n; k++)
        u[k] = k % 17;
    for (int t = 0; extra == OUTSIDE && t < atoi(argv[3]); t++)
        step();
    const double seen = run(extra, atoi(argv[3]));
    printf("%a %a\n", seen, u[n * n - 3 * n / 2]);
    return 0;
}
