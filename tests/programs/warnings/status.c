// Loops whose errno or exception flags the program looks at stay serial. A call under a serial
// directive runs as written, with no warning.
// warning: 33
// note: may set errno
// warning: 35
// note: exception flags
#include "../digest.h"
#include <errno.h>
#include <fenv.h>
#include <math.h>

enum { N = 3001 };
static double u[N], v[N];
static int count[N];

static void integrate(void)
{
    double running = 0;
    for (int i = 0; i < N; i++)
        v[i] = running += u[i];
}

int main(void)
{
    for (int i = 0; i < N; i++)
        u[i] = i == N - 5 ? -1 : i != N - 9;
    errno = 0;
    feclearexcept(FE_ALL_EXCEPT);
#pragma stencil
    for (int t = 0; t < 3; t++) {
        for (int i = 0; i < N; i++)
            count[i] += i % 3;
        for (int i = 0; i < N; i++)
            v[i] = sqrt(u[i]);
        for (int i = 0; i < N; i++)
            v[i] = 1 / u[i];
#pragma stencil serial
        integrate();
    }
    printf("%d %d\n", errno == EDOM, fetestexcept(FE_DIVBYZERO) != 0);
    digest("v", v, sizeof v);
    digest("count", count, sizeof count);
}
