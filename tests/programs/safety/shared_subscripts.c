// One loaded subscript under several guards: its table is read under each of them.
#include "../digest.h"

enum { N = 205 };
static double u[N], v[N], w[N];

static double halved(double x)
{
    return x / 2;
}

static double eased(double x)
{
    return x / (1 + x * x);
}

int main(void)
{
    int *around = malloc(N * sizeof *around);
    for (int i = 0; i < N; i++)
        v[i] = rough(i);
#pragma stencil
    for (int t = 0; t < 6; t++) {
        for (int i = 0; i < N; i++)
            around[i] = (7 * i + 3 * t) % N;
        for (int i = 0; i < N; i++)
            u[i] += (t % 2 ? halved : eased)(v[around[i]]);
        for (int i = 0; i < N; i++) {
            if (i < 20)
                w[i] += v[around[i]];
            w[i] += 2 * v[around[i]];
        }
        for (int i = 0; i < N; i++) {
            int k;
            if (t < 3)
                k = around[i], u[i] += 1;
            else
                k = around[i];
            w[i] -= 0.5 * v[k];
        }
        for (int i = 1; i < N - 1; i++)
            v[i] = 0.25 * (u[i - 1] + w[i + 1]);
    }
    digest("v", v, sizeof v);
    free(around);
}
