// Math calls on constants that only an optimiser sees, and on some that it cannot.
// rebuild: gcc -O0
// rebuild: gcc -O3
// rebuild: clang -O2
#include "../digest.h"
#include <math.h>

typedef struct {
    double exponent;
} Law;

enum { N = 8000, WAYS = 9 };
static double u[N], out[WAYS][N];
static double inverse = -1, steepness = 0.7;
static const double square = 2;
static const Law law = {2};

static double power(double x, double e)
{
    return pow(x, e);
}

static void apply(const Law *given, double e, double *to)
{
    for (int i = 0; i < N; i++)
        to[i] = pow(u[i], given->exponent) - pow(u[i] + 1, e);
}

int main(int argc, char **argv)
{
    const double unseen = argument(argc, argv, 1, 2);
    double ten = 10, half = 0.5;
    Law local = {2};
    for (int i = 0; i < N; i++)
        u[i] = 0.1 + rough(i) / 3 + rough(N + i) / 7;
#pragma stencil
    for (int t = 0; t < 2; t++) {
        for (int i = 0; i < N; i++) {
            double own = 2, b = 3 * steepness;
            out[0][i] = pow(u[i], inverse);
            out[1][i] = pow(u[i], square);
            out[2][i] = pow(u[i], unseen);
            out[3][i] = power(u[i], 2) - pow(u[i] + 1, own);
            out[4][i] = u[i] * tanh(steepness) * sinh(b) * erfc(b) * cbrt(b) * cosh(own) * j0(own);
            out[5][i] = pow(ten, u[i]);
            out[6][i] = pow(u[i], half) + powf((float)u[i], (float)local.exponent);
            out[7][i] = pow(u[i], local.exponent);
        }
        apply(&law, 2, out[8]);
    }
    for (int way = 0; way < WAYS; way++)
        digest("out", out[way], sizeof out[way]);
}
