// Upwind transport on Vikøren's reservoir graph, as an annotated program. It prints saturations,
// and on standard error the time of each step. The first includes the inspection and the sort.
// Arguments: cells a side, steps, 1 for cycles, 2 or 3 dimensions.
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

static int argument(int argc, char **argv, int position, int otherwise)
{
    return argc > position ? (int)strtol(argv[position], NULL, 10) : otherwise;
}

int main(int argc, char **argv)
{
    const int side = argument(argc, argv, 1, 40), steps = argument(argc, argv, 2, 4);
    const int cycles = argument(argc, argv, 3, 1), dims = argument(argc, argv, 4, 2) > 2 ? 3 : 2;
    const int cells = side * side * (dims == 3 ? side : 1);
    int *first = calloc(cells + 1, sizeof *first), *upstream = calloc(cells, 6 * sizeof *upstream);
    double *s = calloc(cells, sizeof *s), change;
    if (!first || !upstream || !s)
        abort();
    for (int c = 0, edges = 0; c < cells; first[++c] = edges) {
        s[c] = 0.1;
        for (int axis = 0, stride = 1; axis < dims; axis++, stride *= side) {
            if (c / stride % side > 0 && (!cycles || happens(axis ? 75 : 90)))
                upstream[edges++] = c - stride;
            if (c / stride % side < side - 1 && cycles && happens(10))
                upstream[edges++] = c + stride;
        }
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
                for (int e = first[c]; e < first[c + 1]; e++) {
                    target += 0.25 * fractional_flow(s[upstream[e]]);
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
    free(first);
    free(upstream);
    free(s);
    return 0;
}
