// Upwind transport on Vikøren's reservoir graph, as an annotated program. It prints saturations,
// and on standard error the time of each step. Arguments: cells a side, steps, 1 for cycles.
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

static double fractional_flow(double s)
{
    return s * s / (s * s + 0.5 * (1 - s) * (1 - s));
}

static double solve_cell(double outflow, double target)
{
    double low = 0, high = 1;
    for (int halving = 0; halving < 32; halving++) {
        const double s = (low + high) / 2;
        if (s + outflow * fractional_flow(s) < target)
            low = s;
        else
            high = s;
    }
    return low;
}

static int happens(unsigned percent)
{
    static unsigned long long state;
    state = state * 6364136223846793005U + 1442695040888963407U;
    return (state >> 33) % 100 < percent;
}

int main(int argc, char **argv)
{
    const int side = argc > 1 ? (int)strtol(argv[1], NULL, 10) : 40, cells = side * side;
    const int steps = argc > 2 ? (int)strtol(argv[2], NULL, 10) : 2;
    const int cycles = argc > 3 ? (int)strtol(argv[3], NULL, 10) : 1;
    int(*upstream)[4] = malloc(cells * sizeof *upstream);
    double *s = calloc(cells, sizeof *s), change;
    if (!upstream || !s)
        abort();
    for (int c = 0; c < cells; c++) {
        const int x = c % side, y = c / side;
        upstream[c][0] = x > 0 && (!cycles || happens(90)) ? c - 1 : -1;
        upstream[c][1] = y > 0 && (!cycles || happens(75)) ? c - side : -1;
        upstream[c][2] = x < side - 1 && cycles && happens(10) ? c + 1 : -1;
        upstream[c][3] = y < side - 1 && cycles && happens(10) ? c + side : -1;
    }

#pragma stencil
    for (int t = 0; t < steps; t++) {
        struct timespec start, end;
        timespec_get(&start, TIME_UTC);
#pragma stencil upwind
        do {
            change = 0;
            for (int c = 0; c < cells; c++) {
                double target = 0.1 + 0.05 * ((c + t) % 7), outflow = 1;
                for (int k = 0; k < 4; k++)
                    if (upstream[c][k] >= 0) {
                        target += 0.25 * fractional_flow(s[upstream[c][k]]);
                        outflow += 0.25;
                    }
                const double solved = solve_cell(outflow, target);
                change = fmax(change, fabs(solved - s[c]));
                s[c] = solved;
            }
        } while (change > 1e-8);
        timespec_get(&end, TIME_UTC);
        fprintf(stderr, "step %d: %.3f s\n", t,
                (double)(end.tv_sec - start.tv_sec) + 1e-9 * (double)(end.tv_nsec - start.tv_nsec));
    }

    for (int c = 0; c < cells; c += cells / 500 + 1)
        printf("%.9f\n", s[c]);
    free(upstream);
    free(s);
    return 0;
}
