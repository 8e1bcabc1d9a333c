// A fourth-order interpolation that gathers its four neighbours into a local array called stencil.
#include "../digest.h"

static double u[1000], face[1000];

int main(void)
{
    for (int i = 0; i < 1000; i++)
        u[i] = rough(i);
#pragma stencil
    for (int t = 0; t < 20; t++) {
        for (int i = 2; i < 999; i++) {
            double stencil[4];
            for (int k = 0; k < 4; k++)
                stencil[k] = u[i - 2 + k];
            face[i] = (9 * (stencil[1] + stencil[2]) - stencil[0] - stencil[3]) / 16;
        }
        for (int i = 2; i < 998; i++)
            u[i] -= 0.1 * (face[i + 1] - face[i]);
    }
    digest("u", u, sizeof u);
    return 0;
}
