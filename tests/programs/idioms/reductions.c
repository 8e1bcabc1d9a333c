// The forms of exact reductions, over data with NaNs and zeros of both signs.
// also: 2 3
#include "../digest.h"
#include <math.h>
#include <stdbool.h>

#define MAX(a, b) ((a) > (b) ? (a) : (b))
#define MIN(a, b) ((a) < (b) ? (a) : (b))

static double larger(double a, double b)
{
    if (a >= b)
        return a;
    return b;
}

static void lower(float *least, float x)
{
    if (x < *least)
        *least = x;
}

static void count_above(int nx, int ny, const double *u, double level, long *count)
{
    *count = 0;
    for (int i = 0; i < nx; i++)
        for (int j = 0; j < ny; j++)
            *count += u[i * ny + j] > level;
}

int main(int argc, char **argv)
{
    int nx = argument(argc, argv, 1, 57), ny = argument(argc, argv, 2, 43), n = nx * ny;
    double *u = malloc(n * sizeof *u), *v = malloc(n * sizeof *v), *columns = calloc(ny, sizeof *columns), energy[6] = {0};
    for (int c = 0; c < n; c++)
        u[c] = v[c] = c % 5 ? -rough(c) : c % 2 ? 0.0 : -0.0;

#pragma stencil
    for (int t = 0; t < 6; t++) {
        if (t == 2 || t == 4)
            u[t == 2 ? n / 3 : n - 1] = NAN;
        double by_if = -9, by_macro = -9, flipped = -9, by_call = -9, by_helper = -9, low = 9;
        float least = 9;
        struct { unsigned bits; int top; } tally = {0, -5};
        bool is_any = false;
        int is_all = 1, changed = 0;
        long above;
        for (int i = 0; i < nx; i++)
            for (int j = 0; j < ny; j++) {
                const double x = u[i * ny + j];
                if (x > by_if && j != 1)
                    by_if = x;
                by_macro = MAX(by_macro, x);
                flipped = MAX(x, flipped);
                by_call = fmax(by_call, x - 1);
                by_helper = larger(by_helper, x);
                if (i % 2)
                    low = MIN(low, x);
                lower(&least, (float)x);
                tally.bits ^= x < -0.5 ? 1u << (i + j) % 32 : 0;
                tally.top = MAX(tally.top, x < -0.9 ? i - j : -9);
                is_any |= x != x;
                is_all = is_all && x <= 0;
                if (x < -0.99)
                    changed = j;
            }
        count_above(nx, ny, u, -0.5, &above);
        printf("%a %a %a %a %a %a %a %x %d %d %d %d %ld\n", by_if, by_macro, flipped, by_call, by_helper, low, least, tally.bits,
               tally.top, is_any, is_all, changed, above);

        for (int i = 1; i < nx; i++)
            for (int j = 0; j < ny; j++)
                energy[t] += v[i * ny + j] * v[(i - 1) * ny + j];
        for (int i = 0; i < nx; i++)
            for (int j = 0; j < ny; j++)
                columns[j] += v[i * ny + j];
        for (int c = 0; c < n; c++)
            v[c] = 0.9 * v[c] - 0.01;
    }

    digest("energy", energy, sizeof energy);
    digest("columns", columns, ny * sizeof *columns);
}
