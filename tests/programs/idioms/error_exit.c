// A loop that stops the program on bad data is distributed, and reports the first bad cell.
// status: 3
#include "../digest.h"
#include <assert.h>

static void die(int cell, double value)
{
    printf("cell %d has density %a\n", cell, value);
    exit(3);
}

int main(void)
{
    enum { N = 4001 };
    static double density[N], pressure[N];
    for (int i = 0; i < N; i++)
        density[i] = 0.5 + rough(i);

#pragma stencil
    for (int t = 0; t < 100; t++) {
        for (int i = 0; i < N; i++) {
            assert(density[i] < 10);
            if (density[i] <= 0)
                die(i, density[i]);
            pressure[i] = 1 / density[i];
        }
        for (int i = 1; i < N - 1; i++)
            density[i] -= 0.01 * (pressure[i - 1] + pressure[i + 1]);
    }
}
