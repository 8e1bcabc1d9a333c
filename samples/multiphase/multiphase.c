// Two-phase flow in porous rock: a pressure solve and an implicit transport step in turn. The water
// must add up, and its saturation is drawn as saturation.ppm.
//
//   fivespot  a quarter five-spot in varying rock: in at one corner and out at the opposite one
//   stirred   the same with eddies, which put cycles in the flow
//   channel   uniform flow from side to side, checked against the Buckley-Leverett solution
//
// Usage: multiphase [fivespot|stirred|channel [ORDER [CELLS_A_SIDE [STEPS]]]]
#include "../common.h"
#include "reservoir.h"
#include <string.h>

static const double duration = 0.55; // and so the share of the pores that is injected

enum { ARRAYS = 19 };

static Reservoir create_reservoir(int n, int order, double *storage)
{
    Reservoir r = {.n = n, .order = order};
    double **const arrays[ARRAYS] = {&r.permeability, &r.injection,   &r.well,       &r.stirring,
                                     &r.pressure,     &r.flow_i,      &r.flow_j,     &r.mean,
                                     &r.slope_i,      &r.slope_j,     &r.link_i,     &r.link_j,
                                     &r.diagonal,     &r.residual,    &r.direction,  &r.product,
                                     &r.old_mean,     &r.old_slope_i, &r.old_slope_j};
    for (size_t k = 0; k < ARRAYS; k++)
        *arrays[k] = storage + k * (n + 2) * (n + 2);
    return r;
}

static void lay_channel(const Reservoir *r)
{
    const int n = r->n;
    FOR_EACH_CELL {
        r->permeability[AT(i, j)] = 1;
        r->injection[AT(i, j)] = j == 1 ? 1.0 / n : 0;
        r->well[AT(i, j)] = j == n;
    }
}

static void lay_five_spot(const Reservoir *r, double eddies)
{
    const int n = r->n;
    FOR_EACH_CELL {
        const double x = (j - 0.5) / n, y = (i - 0.5) / n;
        r->permeability[AT(i, j)] = exp(1.5 * sin(9 * x + 3 * sin(7 * y)) * cos(8 * y - 4 * x));
        if (i < n && j < n)
            r->stirring[AT(i, j)] = eddies * sin(3 * PI * i / n) * sin(2 * PI * j / n);
    }
    r->injection[AT(1, 1)] = 1;
    r->well[AT(n, n)] = 1;
}

// Gives the volume of water produced.
static double flood(const Reservoir *r, int steps)
{
    double produced = 0;
#pragma stencil
    for (int t = 0; t < steps; t++) {
        find_flow(r);
        produced += transport(r, duration / steps);
    }
    return produced;
}

// The exact saturation where x / t = speed: a rarefaction that ends in a shock.
static double buckley_leverett(double speed)
{
    double low = sqrt(VISCOSITY_RATIO / (1 + VISCOSITY_RATIO)), high = 1;
    if (speed > wave_speed(low))
        return 0;
    while (high - low > 1e-12) {
        const double middle = (low + high) / 2;
        if (wave_speed(middle) > speed)
            low = middle;
        else
            high = middle;
    }
    return low;
}

static bool matches_buckley_leverett(const Reservoir *r, int steps)
{
    const int n = r->n;
    double error = 0;
    FOR_EACH_CELL
        error += fabs(r->mean[AT(i, j)] - buckley_leverett((j - 0.5) / n / duration)) / (n * n);
    // At a shock the error falls more slowly than the cell size.
    const double limit = (r->order ? 0.2 : 0.65) / pow(n, 0.7) + 0.5 / pow(steps, 0.7);
    return within("mean error against Buckley-Leverett", error, limit);
}

static bool water_adds_up(const Reservoir *r, double produced)
{
    const int n = r->n;
    double stored = 0;
    FOR_EACH_CELL
        stored += r->mean[AT(i, j)] / (n * n);
    printf("water stored: %.6f, produced: %.6f\n", stored, produced);
    printf("saturation at the centre: %.6f\n", r->mean[AT(n / 2, n / 2)]);
    const bool balanced = fabs(stored + produced - duration) < 1e-8;
    printf("mass balance: %s 1e-8\n", balanced ? "within" : "NOT within");
    return balanced;
}

int main(int argc, char **argv)
{
    const char *name = argc > 1 ? argv[1] : "fivespot";
    const bool channel = strcmp(name, "channel") == 0, stirred = strcmp(name, "stirred") == 0;
    const int order = argument(argc, argv, 2, 0, 1), n = argument(argc, argv, 3, 8, 24);
    const int steps = argument(argc, argv, 4, 1, n);
    if ((!channel && !stirred && strcmp(name, "fivespot") != 0) || order > 1 || n > 40000)
        quit("usage", "multiphase [fivespot|stirred|channel [0|1 [CELLS_A_SIDE [STEPS]]]]");
    double *storage = zeros((size_t)ARRAYS * (n + 2) * (n + 2), sizeof *storage);
    const Reservoir r = create_reservoir(n, order, storage);
    if (channel)
        lay_channel(&r);
    else
        lay_five_spot(&r, stirred ? 0.5 : 0);

    const double produced = flood(&r, steps);

    draw("saturation.ppm", &r.mean[AT(1, 1)], n, n + 2);
    const bool good =
        water_adds_up(&r, produced) && (!channel || matches_buckley_leverett(&r, steps));
    free(storage);
    return !good;
}
