// The second loop needs its neighbours' a * b. One product is cheaper to exchange than two factors,
// so the best cut lies inside that loop. cut_by_weight.c is the same with lighter factors.
// stages: 2
// emits: a[i] * b[i];
// emits: stencil_exchange(stencil_carried_0,
// omits: stencil_exchange(a,
// also: 5
// also: 4
#include "../digest.h"

int main(int argc, char **argv)
{
    int n = argument(argc, argv, 1, 4003);
    double *u = malloc(n * sizeof *u), *a = calloc(n, sizeof *a), *b = calloc(n, sizeof *b);
    for (int i = 0; i < n; i++)
        u[i] = rough(i);

#pragma stencil
    for (int t = 0; t < 17; t++) {
        for (int i = 1; i < n - 1; i++) {
            a[i] = u[i + 1] - u[i - 1];
            b[i] = u[i + 1] + u[i - 1];
        }
        for (int i = 2; i < n - 2; i++)
            u[i] += 0.01 * ((double)a[i + 1] * b[i + 1] - (double)a[i - 1] * b[i - 1]);
    }

    digest("u", u, n * sizeof *u);
    digest("a", a, n * sizeof *a);
}
