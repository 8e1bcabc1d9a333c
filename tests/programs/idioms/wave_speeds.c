// sqrt, fmax and fmin become vector operations, with the library's results for NaN, infinities,
// negative roots and both zeros. A call in which 0.0 may meet -0.0 stays a call.
// vectorised: 4
// emits: stencil_fmax(fabs(
// emits: stencil_fminf_zero(
// emits: = fmin(
#include "../digest.h"
#include <math.h>

enum { KINDS = 8, N = KINDS * KINDS * 40 };
static double a[N], b[N], speed[N], upwind[N], root[N], least[N];
static float single[N];

int main(void)
{
    const double kinds[KINDS] = {0.0, -0.0, NAN, INFINITY, -INFINITY, 1e-310, 2.5, -2.5};
    for (int i = 0; i < N; i++) {
        a[i] = kinds[i % KINDS];
        b[i] = kinds[i / KINDS % KINDS];
        if (isnan(a[i]) && isnan(b[i]))
            b[i] = 1;
    }

#pragma stencil
    for (int t = 0; t < 2; t++) {
        for (int i = 0; i < N; i++) {
            double left = sqrt(a[i] * a[i]), right = sqrt(b[i] * b[i]);
            speed[i] = fmax(fabs(a[i]) + left, fabs(b[i]) + right);
        }
        for (int i = 0; i < N; i++)
            upwind[i] = i % 2 == t ? fmax(0.0, a[i]) : fmin(b[i], 0);
        for (int i = 0; i < N; i++)
            root[i] = sqrt(a[i]);
        for (int i = 0; i < N; i++)
            single[i] = fminf(fmaxf((float)a[i], -1.5f), 0.0f) * sqrtf(fabsf(single[i]) + 2);
        for (int i = 0; i < N; i++)
            least[i] = fmin(a[i], b[i]);
    }

    digest("speed", speed, sizeof speed);
    digest("upwind", upwind, sizeof upwind);
    digest("root", root, sizeof root);
    digest("single", single, sizeof single);
    digest("least", least, sizeof least);
}
