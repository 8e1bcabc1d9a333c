// Flooding in which dry cells have the link -1, and a test of the depth keeps them from using it.
#include "../digest.h"

enum { N = 3000, OUTLETS = 10 };
static double h[N], next[N];
static int basin[N], outlet[OUTLETS];

int main(void)
{
    for (int k = 0; k < OUTLETS; k++)
        outlet[k] = 300 * k;
    for (int i = 0; i < N; i++) {
        h[i] = i % 3 ? 0 : 1 + rough(i);
        basin[i] = i % 3 ? -1 : i % OUTLETS;
    }
#pragma stencil
    for (int t = 0; t < 5; t++) {
        for (int i = 0; i < N; i++)
            next[i] = h[i] > 0 ? 0.5 * (h[i] + h[outlet[basin[i]]]) : 0;
        for (int i = 0; i < N; i++)
            h[i] = next[i];
    }
    digest("h", h, sizeof h);
}
