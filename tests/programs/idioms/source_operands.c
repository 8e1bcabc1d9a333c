// Stores into a field wait in the queue, while the small arrays that they read are written again,
// or go out of scope. No loop uses those arrays.
#include "../digest.h"

enum { N = 60001 };
static double u[N], v[N];

int main(void)
{
    double wavelet[2] = {0}, seed[1] = {0}, echo[1] = {0};
    for (int i = 0; i < N; i++)
        u[i] = rough(i);

#pragma stencil
    for (int t = 0; t < 6; t++) {
        double kick[2] = {t, 2 * t};
        seed[0] = 0.25 * t;
        wavelet[1] = seed[0] + 1;
        for (int i = 1; i < N - 1; i++)
            v[i] = 0.5 * (u[i - 1] + u[i + 1]);
        v[7] += wavelet[1];
        v[N - 9] += kick[t % 2];
        v[N - 20] = echo[0] = v[N - 21];
        printf("%a\n", echo[0]);
        for (int i = 1; i < N - 1; i++)
            u[i] = v[i];
    }

    printf("%a %a\n", wavelet[1], seed[0]);
    digest("u", u, sizeof u);
}
