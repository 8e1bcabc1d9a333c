// What would go wrong on the ranks stays serial.
// warning: 31
// note: compound literal
// warning: 32
// note: clean-up function
// warning: 37
// warning: 39
// note: 'wide' carries
#include "../digest.h"

enum { N = 3001 };
static double u[N + 1], v[N + 1];

static void finish(double **field)
{
    (*field)[2000] += 1;
}

static void add_in_turn(int n, const double *terms)
{
    for (int i = 0; i < n; i++)
        u[i] += terms[i];
}

int main(int argc, char **argv)
{
    __int128 wide = 0;
    const int three = argument(argc, argv, 1, 3);
#pragma stencil
    for (int t = 0; t < 3; t++) {
        add_in_turn(three, (double[]){t, 2, 3});
        {
            __attribute__((cleanup(finish))) double *field = u;
            for (int i = 0; i < N; i++)
                field[i] += rough(i);
        }
        for (int i = 0; i < N; i++, v[i] = t)
            u[i] *= 0.5;
        for (int i = 0; i < N; i++)
            wide += (__int128)(9 * u[i]) << 62;
        for (int i = 1; i < N; i++)
            v[i] += u[i - 1];
    }
    printf("%d\n", (int)(wide >> 64));
    digest("u", u, sizeof u);
    digest("v", v, sizeof v);
}
