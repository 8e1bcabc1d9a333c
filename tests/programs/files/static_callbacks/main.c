// Pointers to static functions of a file that no call names, round nests and inside them.
// home: 400000
// rebuild: clang -O1
// flags: -Wpedantic -Werror
#include "../../digest.h"
#include "scheme.h"

enum { N = 20000 };
static double u[N], v[N];

static void relax(double (*limit)(double), double *to, const double *from)
{
    for (int i = 1; i < N - 1; i++)
        to[i] = limit(from[i + 1] - from[i - 1]) + from[i];
}

int main(void)
{
    const Scheme *scheme = choose_scheme(1);
    for (int i = 0; i < N; i++)
        u[i] = rough(i);
#pragma stencil
    for (int t = 0; t < 20; t++) {
        scheme->step(N, u, v);
        relax(scheme->limit, u, v);
    }
    digest("u", u, sizeof u);
}
