// An array of wide structs that is absent, since no cell is of the kind that uses it.
#include "../digest.h"

typedef struct {
    double a, b, c, d, e;
} Soil;

enum { N = 700 };
static double u[N];

int main(int argc, char **argv)
{
    Soil *soil = argument(argc, argv, 1, 0) ? calloc(N, sizeof *soil) : NULL;
    for (int i = 0; i < N; i++)
        u[i] = rough(i);
#pragma stencil
    for (int t = 0; t < 3; t++)
        for (int i = 0; i < N; i++)
            u[i] = u[i] > 2 ? (soil[i].a * u[i] + 1) * (soil[i].b * u[i] + 2) * u[i] : 0.5 * u[i];
    digest("u", u, sizeof u);
}
