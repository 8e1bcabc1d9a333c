// Compound literals and returned structs inside nests, with subscripts that vary.
#include "../digest.h"

typedef struct {
    double rate[3];
} Rates;

enum { N = 900 };
static double u[N];
static int kind[N];

static Rates rates_at(double x)
{
    return (Rates){{x, 0.5 * x, 0.25}};
}

static double dot(const double *a, const double *b)
{
    return a[0] * b[0] + a[1] * b[1];
}

int main(void)
{
    for (int i = 0; i < N; i++)
        u[i] = rough(i), kind[i] = i % 3;
#pragma stencil
    for (int t = 0; t < 3; t++) {
        for (int i = 0; i < N; i++)
            u[i] += rates_at(u[i]).rate[kind[i]] + (Rates){{1, u[i], t}}.rate[kind[i]];
        for (int i = 0; i < N; i++)
            u[i] *= (const double[]){0.5, 0.25, 0.125}[kind[i]] +
                    dot((double[]){u[i], 1}, (double[2]){0.01});
    }
    digest("u", u, sizeof u);
}
