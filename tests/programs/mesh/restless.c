// Loops with a new range at every launch are not worth their plans. One goes back to its original
// form, and one with a sum runs on the first rank. Both give the serial results.
// fallbacks: allowed
#include "../digest.h"

enum { PARTS = 140, PART = 40, N = PARTS * PART, STEPS = 3 };

int main(void)
{
    static double u[N], v[N], w[N];
    static int near[N][8];
    for (int c = 0; c < N; c++) {
        u[c] = v[c] = w[c] = rough(c);
        for (int k = 0; k < 8; k++)
            near[c][k] = (c + 1 + 3 * k) % N;
    }
    long above = 0;

#pragma stencil
    for (int t = 0; t < STEPS; t++) {
        for (int c = 0; c < N; c++)
            v[c] = 0.5 * (u[near[c][0]] + w[near[c][1]]);
        for (int part = 0; part < PARTS; part++) {
            if (t < 0)
                puts("never");
            for (int c = part * PART; c < (part + 1) * PART; c++)
                above += (w[c] = 0.5 * (v[near[c][4]] + u[near[c][5]])) > 0.5;
        }
        for (int c = 0; c < N; c++)
            u[c] = 0.5 * (v[near[c][6]] + w[near[c][7]]);
        for (int part = 0; part < PARTS; part++) {
            if (t < 0)
                puts("never");
            for (int c = part * PART; c < (part + 1) * PART; c++)
                u[c] = 0.5 * (v[near[c][2]] + u[near[c][3]]);
        }
    }

    printf("%ld\n", above);
    digest("u", u, sizeof u);
    digest("w", w, sizeof w);
}
