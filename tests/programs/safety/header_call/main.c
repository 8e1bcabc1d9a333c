// The header of a region's own loop calls into another file, which reads what its region wrote.
#include "../../digest.h"

enum { N = 3000 };
int warm_up(double *u, int n);
static double u[N];

int main(void)
{
#pragma stencil
    for (int t = warm_up(u, N); t < 2003; t++)
        for (int i = 0; i < N; i++)
            u[i] += t;
    digest("u", u, sizeof u);
}
