#include "scheme.h"

static void upwind(int n, const double *from, double *to)
{
    for (int i = 1; i < n; i++)
        to[i] = 0.5 * (from[i - 1] + from[i]);
}

static void centred(int n, const double *from, double *to)
{
    for (int i = 1; i < n - 1; i++)
        to[i] = 0.5 * (from[i - 1] + from[i + 1]);
}

static double flat(double slope)
{
    return 0 * slope;
}

static double clipped(double slope)
{
    return slope > 0.1 ? 0.1 : 0.25 * slope;
}

const Scheme *choose_scheme(int order)
{
    static const Scheme schemes[] = {{upwind, flat}, {centred, clipped}};
    return &schemes[order];
}
