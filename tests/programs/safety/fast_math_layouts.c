// Where the flags let the compiler take liberties, the layout still changes no bit.
// flags: -Ofast -ffp-contract=fast
// compare: layouts
// rebuild: gcc -O2 -fno-fast-math
// rebuild: gcc -O2 -fno-fast-math -ffp-contract=off -fcx-limited-range
// rebuild: clang
#include "../digest.h"
#include <complex.h>
#include <math.h>

typedef struct {
    double re, im;
} Pair;

enum { N = 5011 };
static float u[N], v[N], w[N];
static double x[N], y[N];
static double complex z[N], turn[N];
static Pair p[N], q[N];

int main(void)
{
    double sum = 0;
    float most = 0;
    for (int i = 0; i < N; i++) {
        x[i] = u[i] = (float)rough(i);
        z[i] = rough(i + N) + I * rough(i + 2 * N) / 3;
        turn[i] = 0.6 + rough(i) / 9 + 0.7 * I;
        p[i] = (Pair){creal(z[i]), cimag(z[i])};
        q[i] = (Pair){creal(turn[i]), 0.7};
    }
#pragma stencil
    for (int t = 0; t < 40; t++) {
        for (int i = 1; i < N - 1; i++)
            v[i] = 0.3f * (u[i - 1] + u[i + 1]) + 0.5f * expf(-u[i]) / (1.3f + u[i]);
        for (int i = 0; i < N; i++)
            w[i] = v[i] / (1.1f + v[(i + 1) % N]) + 0.1f / sqrtf(1 + v[(i + N - 1) % N]);
        for (int i = 1; i < N - 1; i++) {
            u[i] = 0.3f * w[i - 1] + 0.7f * w[i] * w[i + 1] + 0.1f * w[i + 1] + v[i] / 3;
            most = fmaxf(most, u[i]);
        }
        for (int i = 1; i < N - 1; i++) {
            y[i] = 0.3 * x[i - 1] + 0.3 * x[i + 1] + 0.4 * x[i] * u[i];
            sum += y[i] * x[i];
        }
        for (int i = 1; i < N - 1; i++)
            x[i] = sin(y[i]) + 0.2 * pow(y[i] + 1, 1.7);
        for (int i = 0; i < N; i++)
            z[i] *= turn[i];
        for (int i = 0; i < N; i++)
            p[i] = (Pair){p[i].re * q[i].re - p[i].im * q[i].im, p[i].re * q[i].im + p[i].im * q[i].re};
    }
    digest("u", u, sizeof u);
    digest("x", x, sizeof x);
    digest("z", z, sizeof z);
    digest("p", p, sizeof p);
    printf("%a %a\n", sum, most);
}
