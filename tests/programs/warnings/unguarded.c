// What would go wrong on the ranks stays serial.
// warning: 15
// warning: 17
// note: 'wide' carries
#include "../digest.h"

enum { N = 3001 };
static double u[N + 1], v[N + 1];

int main(void)
{
    __int128 wide = 0;
#pragma stencil
    for (int t = 0; t < 3; t++) {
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
