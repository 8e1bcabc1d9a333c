// Another file looks at the exception flags, which only the runtime can know. The division by zero
// lies in the last rank's share.
// fallbacks: allowed
#include <stdio.h>

enum { N = 40001 };
static double u[N], v[N];
static int count[N];

int divided_by_zero(void);

int main(void)
{
    for (int i = 0; i < N; i++)
        u[i] = i != N - 9;
#pragma stencil
    for (int t = 0; t < 3; t++) {
        for (int i = 0; i < N; i++)
            count[i] += i % 3;
        for (int i = 0; i < N; i++)
            v[i] = 1 / u[i];
    }
    printf("%d %g %d\n", divided_by_zero(), v[N - 9], count[N - 1]);
}
