// A weak function that another file replaces is not the one to inline. A loop stays serial if the
// program reads the sign that lgamma leaves.
// Constants are floats here.
// flags: -fsingle-precision-constant
// warning: 27
// note: may set signgam
#include "../../digest.h"
#include <math.h>

enum { N = 3000 };
static double u[N], v[N];

__attribute__((weak)) double source(double x)
{
    return 0 * x;
}

int main(void)
{
#pragma stencil
    for (int t = 0; t < 3; t++) {
        for (int i = 1; i < N; i++)
            v[i] = 0.1 * u[i - 1] + 1.0 / 3;
        signgam = 0;
        for (int i = 0; i < N; i++)
            v[i] += source(u[i]);
        for (int i = 0; i < N; i++)
            u[i] = lgamma(i == N - 1 ? -0.4 : 1 + fabs(v[i]));
        printf("%d\n", signgam);
    }
    digest("u", u, sizeof u);
}
