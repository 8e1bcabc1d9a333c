// Scalars from outside a nest that it assigns under one name and reads under another.
// warning: 23
// warning: 27
// fallbacks: allowed
#include "../digest.h"

enum { N = 900 };
static double u[N], v[N], total;

static void count(double *sum)
{
    for (int i = 0; i < N; i++)
        *sum = *sum > u[i] + total ? *sum : u[i] + total;
}

static void step(int j, int k)
{
    union {
        double real;
        long bits;
    } pun = {0};
    double slots[2] = {0}, held = 0;
    for (int i = 0; i < N; i++) {
        pun.real = u[i];
        v[i] = (double)(pun.bits >> 40 & 255);
    }
    for (int i = 0; i < N; i++) {
        held = u[i];
        v[i] += ((unsigned char *)&held)[4 + i % 3];
    }
    for (int i = 0; i < N; i++) {
        slots[j] = u[i];
        v[i] += slots[k];
    }
}

int main(int argc, char **argv)
{
    for (int i = 0; i < N; i++)
        u[i] = rough(i);
#pragma stencil
    for (int t = 0; t < 2; t++) {
        step(argument(argc, argv, 1, 1), argument(argc, argv, 2, 1));
        count(&total);
        for (int i = 0; i < N; i++)
            u[i] += v[i];
    }
    digest("u", u, sizeof u);
    printf("%a\n", total);
}
