#include "kernels.h"

void scale(int n, double *x, double factor)
#pragma stencil
{
    for (int i = 0; i < n; i++)
        x[i] *= factor;
}

void turn(int n, Pair *pairs)
#pragma stencil
{
    for (int i = 0; i < n; i++)
        pairs[i] = (Pair){pairs[i].y, -pairs[i].x};
}

void inject(double *u, const double *amounts)
#pragma stencil
{
    for (int i = 0; i < 1000; i++)
        u[i] *= 0.5;
    u[1500] += amounts[0];
}

long total(int n, const double *u)
{
    long sum = 0;
#pragma stencil
    for (int i = 0; i < n; i++)
        sum += (long)u[i];
    return sum;
}
