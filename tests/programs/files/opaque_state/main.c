// Helpers that read what this file cannot name: statics, the members of a struct that it only has a
// pointer to, arrays of unknown length, a math function that it has not declared.
// home: 1000000
// rebuild: clang -O2
// flags: -Wpedantic -Wredundant-decls -Wcast-qual -Wstrict-prototypes -Werror
#include "../../digest.h"
#include "gas.h"

enum { N = 20000 };
static double u[N], v[N];

int main(int argc, char **argv)
{
    Gas *gas = gas_create(1.4, N), *none = argument(argc, argv, 1, 0) ? gas : NULL;
    const double gain = 0.5; // hides the static of the same name
    set_gain(0.01);
    for (int i = 0; i < N; i++)
        u[i] = 1 + rough(i);
#pragma stencil
    for (int t = 0; t < 20; t++) {
        for (int i = 1; i < N - 1; i++)
            v[i] = gain * (u[i - 1] + u[i + 1]) + pressure(gas, u[i]) + layer_weight(gas, t % 3) * porosity(gas, i);
        for (int i = 1; i < N - 1; i++) {
            u[i] = 0.9 * v[i + offsets[1]] + source_at(i);
            if (none && u[i] > 1)
                u[i] += pressure(none, 1);
            tally(u[i]);
        }
        for (int i = 0; i < N; i++)
            deposit(i, u[i]);
        set_gain(0.01 / (t + 1));
    }
    digest("u", u, sizeof u);
    report();
    gas_destroy(gas);
}
