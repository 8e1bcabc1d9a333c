// Notices and guards go beside declarations that allow nothing just before them.
// flags: -fopenmp-simd
// rebuild: clang -O1
#include "../digest.h"

enum { N = 3000 };
static double u[N];

static double step(int t)
{
    double x = -1;
#pragma omp simd private(x)
    for (int i = 0; i < N; i++) {
        x = rough(i + t);
        u[i] += x;
    }
    return x;
}

int main(void)
{
#pragma stencil
    for (int t = 0; t < 3; t++) {
        printf("%a\n", step(t));
        __extension__ long long whole = (long long)u[2500];
        printf("%lld\n", whole);
#ifdef __clang__
        {
#pragma STDC FP_CONTRACT OFF
            const double probe = u[2600];
            printf("%a\n", probe);
        }
#else
        if (t == 1)
            goto again;
        step(t);
    again:
        const double probe = u[2700];
        printf("%a\n", probe);
#endif
    }
    digest("u", u, sizeof u);
}
