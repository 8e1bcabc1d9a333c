// A division that would overflow lies under a guard that never holds, and a struct starts with a
// null pointer that nothing follows.
// fallbacks: allowed
#include "../digest.h"
#include <limits.h>

int main(int argc, char **argv)
{
    (void)argv;
    enum { N = 64 };
    static double u[N], v[N];
    const int least = INT_MIN + argc - 1;
    for (int i = 0; i < N; i++)
        u[i] = rough(i);
#pragma stencil
    for (int t = 0; t < 3; t++) {
        for (int i = 1; i < N - 1; i++) {
            struct {
                const double *from;
                double sum;
            } cell = {0};
            cell.sum += u[i - 1] + u[i + 1];
            v[i] = cell.sum;
        }
        for (int i = 0; i < N; i++)
            if (u[i] > 99)
                v[i] += u[i + least / -argc];
    }
    digest("v", v, sizeof v);
}
