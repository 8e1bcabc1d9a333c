// Each loop that stays serial gets a warning, with its cause and the change that would fix it.
// warning: 29
// note: 'best' decides more than its own value
// warning: 34
// note: 'total' carries
// warning: 36
// note: this leaves the loop early
// warning: 39
// note: every iteration writes the same elements of 'spare'
// warning: 45
// note: depends on floating-point data
// warning: 47
// note: in a loop that overwrites its own input
#include "../digest.h"

int main(int argc, char **argv)
{
    enum { N = 3001 };
    static double u[N], v[N], spare[8];
    int at = 0, bins[100] = {0}, parts = argument(argc, argv, 1, 3);
    double best = 0, total = 0;
    for (int i = 0; i < N; i++)
        u[i] = rough(i);

#pragma stencil
    for (int t = 0; t < 3; t++) {
        for (int i = 1; i < N; i++)
            v[i] = 0.5 * (u[i - 1] + u[i]);
        for (int i = 0; i < N; i++)
            if (v[i] > best) {
                best = v[i];
                at += i;
            }
        for (int i = 0; i < N; i++)
            u[i] = (total += v[i]) / (i + 1) / 1e4;
        for (int i = 0; i < N; i++)
            if ((v[i] -= u[i]) < 0.01)
                break;
        for (int i = 0; i < N; i++) {
            for (int part = 0; part < parts; part += 2)
                spare[part] = v[i] * part;
            u[i] += spare[parts - 2] / 4;
        }

        for (int i = 0; i < N; i++)
            bins[(int)(u[i] * 5)]++;
        for (int i = 0; i < N; i++)
            if ((u[i] += u[i > 0 ? i - 1 : 0] / 8) > 5000)
                abort();
    }
    printf("%d %d\n", at, bins[1]);
    digest("u", u, sizeof u);
}
