// Under a pragma on main nothing comes home at the end, by return or by exit, though nothing is freed.
// home: 100
// also: exit
#include "../digest.h"

enum { N = 20000 };

int main(int argc, char **argv)
#pragma stencil
{
    (void)argv;
    static double u[N];
    double *v = calloc(N, sizeof *v);
    for (int i = 0; i < N; i++)
        u[i] = rough(i);
    for (int i = 1; i < N; i++)
        v[i] = u[i] - u[i - 1];
    printf("%a\n", v[N - 2]);
    if (argc > 1)
        exit(3);
    return 0;
}
