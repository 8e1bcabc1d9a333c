// The porous medium equation, whose exponent is a variable that is set once.
#include "../digest.h"
#include <math.h>

enum { N = 30000 };
static double u[N], pressure[N];

int main(void)
{
    double exponent = 2;
    for (int i = 0; i < N; i++)
        u[i] = rough(i);
#pragma stencil
    for (int t = 0; t < 20; t++) {
        for (int i = 0; i < N; i++)
            pressure[i] = pow(u[i], exponent);
        for (int i = 1; i < N - 1; i++)
            u[i] += 0.1 * (pressure[i - 1] - 2 * pressure[i] + pressure[i + 1]);
    }
    digest("u", u, sizeof u);
}
