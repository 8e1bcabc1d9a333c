// Math calls on the counters of short loops, which the compiler may or may not unroll.
// fallbacks: allowed
// rebuild: gcc -O0
// rebuild: gcc -O3
// rebuild: clang -O2
#include "../digest.h"
#include <math.h>

enum { N = 8000 };
static double u[N], modes[N], powers[N], waves[N];

int main(void)
{
    for (int i = 0; i < N; i++)
        u[i] = 0.1 + rough(i) / 3 + rough(N + i) / 7;
#pragma stencil
    for (int t = 0; t < 2; t++) {
        for (int i = 0; i < N; i++)
            for (int k = 1; k <= 4; k++)
                modes[i] += u[i] * tanh(0.35 * k) * sinh(0.7 * k) * erfc(0.7 * k);
        for (int i = 0; i < N; i++)
            for (int k = 0; k < 3; k++)
                powers[i] = pow(u[i], k) - 0.125 * powers[i];
        for (int i = 0; i < N; i++)
            for (int k = 0; k < 4; k++)
                waves[i] += u[i] * cos(0.3 * k);
    }
    digest("modes", modes, sizeof modes);
    digest("powers", powers, sizeof powers);
    digest("waves", waves, sizeof waves);
}
