// Exponents that the serial build sees as constants, and that the runtime's calls would hide.
// rebuild: gcc -O1
// rebuild: clang -O3
#include "../digest.h"
#include <math.h>

typedef struct {
    double exponent;
} Law;

enum { N = 8000, WAYS = 7 };
static double u[N], out[WAYS][N], own;
double shared;

static void by_pointer(const Law *law)
{
    for (int i = 0; i < N; i++)
        out[0][i] = pow(u[i], law->exponent);
}

static void by_value(Law law)
{
    for (int i = 0; i < N; i++)
        out[1][i] = pow(u[i], law.exponent);
}

static void called_twice(double exponent, double *to)
{
    for (int i = 0; i < N; i++)
        to[i] = pow(u[i], exponent);
}

int main(int argc, char **argv)
{
    const double unseen = argument(argc, argv, 1, 2);
    Law first = {2}, second = {-1};
    for (int i = 0; i < N; i++)
        u[i] = 0.1 + rough(i) / 3 + rough(N + i) / 7;
    own = shared = 2;
#pragma stencil
    for (int t = 0; t < 2; t++) {
        for (int i = 0; i < N; i++) {
            out[4][i] = pow(u[i], own);
            out[5][i] = pow(u[i], shared);
        }
        by_pointer(&first);
        by_value(second);
        called_twice(2, out[2]);
        called_twice(-1, out[3]);
    }
#pragma stencil
    for (int i = 0; i < N; i++)
        out[6][i] = pow(u[i], unseen);
    for (int way = 0; way < WAYS; way++)
        digest("out", out[way], sizeof out[way]);
}
