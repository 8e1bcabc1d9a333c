// Error exits that are expressions: assert in strict ISO C, and tests by || and &&.
// flags: -std=c99
// also: 1
// also: 2
#include "../digest.h"
#include <assert.h>

#define CHECK(ok, i) (void)((ok) || (printf("cell %d\n", i), exit(4), 0))

enum { N = 5000 };
static double u[N], v[N];

int main(int argc, char **argv)
{
    const int fault = argument(argc, argv, 1, 0);
    for (int i = 0; i < N; i++)
        u[i] = 1 + rough(i);
#pragma stencil
    for (int t = 0; t < 8; t++) {
        u[4000] = t == 3 && fault ? 9 * fault : 1;
        for (int i = 1; i < N - 1; i++) {
            assert(u[i] > 0);
            v[i] = (u[i - 1] + u[i + 1]) / 2;
            CHECK(v[i] < 8, i);
        }
        for (int i = 1; i < N - 1; i++) {
            (void)(v[i] > 4 && (printf("%a\n", u[i - 1]), exit(5), 0));
            u[i] = v[i];
        }
    }
    digest("u", u, sizeof u);
}
