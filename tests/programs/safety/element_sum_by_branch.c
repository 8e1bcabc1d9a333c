// A sum into an array element, to which each branch adds one term, is exact and distributed.
#include "../digest.h"

enum { N = 3000 };
static double u[N], budget[4];

static void add_up(double *total)
{
    for (int i = 0; i < N; i++)
        if (u[i] > 0.2)
            *total += u[i] / 3;
        else if (i % 2)
            *total -= u[i] / 7;
}

int main(void)
{
    for (int i = 0; i < N; i++)
        u[i] = rough(i);
#pragma stencil
    for (int t = 0; t < 4; t++) {
        for (int i = 0; i < N; i++)
            u[i] *= 0.9;
        add_up(&budget[t]);
    }
    digest("budget", budget, sizeof budget);
}
