// Casts in subscripts and bounds. With the further arguments they change a value.
// fallbacks: allowed
// arguments: 0 0
// also: 1 0
// also: 0 1
#include "../digest.h"

enum { N = 3000 };
static double u[N], v[N];
static long table[N];

int main(int argc, char **argv)
{
    const long offset = ((long)argument(argc, argv, 1, 0) << 32) + 1;
    const long stride = ((long)argument(argc, argv, 2, 0) << 31) + 1, limit = N - 2 + offset;
    for (int i = 0; i < N; i++)
        table[i] = (1L << 32) + i * 7 % N;
#pragma stencil
    for (int t = 0; t < 3; t++) {
        for (int i = 0; i < N - 1; i++)
            v[i] = rough(i) + u[i + (int)offset];
        for (int i = 0; i < (int)limit; i++)
            u[i] += v[i];
        for (long i = 0; i < N / 2; i++) {
            const int k = 2 * i * stride;
            v[k] += u[i];
        }
        for (int i = 0; i < N; i++)
            u[i] += v[(int)table[i]];
    }
    digest("u", u, sizeof u);
    digest("v", v, sizeof v);
}
