#include "state.h"

Params *params(void)
{
    static Params all = {0.25, 0.9, 1};
    return &all;
}

double *field(void)
{
    static double cells[N];
    return cells;
}

double limited(double x)
{
    return x < params()->limit ? x : params()->limit;
}
