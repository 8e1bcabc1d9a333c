// The program's names for types, values and labels meet those of stage functions and their parts.
#include "../digest.h"

typedef double stage_main_u_run, work;
enum { N = 900, stage_main_v = 2, values = 1 };
struct stage_main_w_values {
    int lo;
};
#define array 3
#define hi 0.5
static work u[N], v[N], w[N], x[N], x_run[N], stencil_double[N], stencil_9[N];

int main(void)
{
    const stage_main_u_run given = 0.25, counter = 2, map = 3, position = 0.125;
    for (int i = 0; i < N; i++)
        u[i] = rough(i);
#pragma stencil
    for (int t = 0; t < array; t++) {
        for (int lane = 1; lane < N - 1; lane++)
            v[lane] = given * (u[lane - values] + u[lane + 1]) * hi;
        for (int strip = 0; strip < N; strip++) {
            if (v[strip] > hi)
                goto done_1;
            w[strip] = v[(strip + stage_main_v) % N] / map;
        done_1:;
        }
        for (int i = 0; i < N; i++)
            x[i] = w[i] * counter;
        for (int i = 0; i < N; i++)
            x_run[i] = stencil_9[i] = stencil_double[i] = x[i] + position;
        for (int i = 0; i < N; i++)
            u[i] = x_run[i] + stencil_9[i] * stencil_double[i];
    }
    digest("u", u, sizeof u);
}
