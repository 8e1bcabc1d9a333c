// Functions in another file follow pointers into fields outside their regions. Only those elements
// come home, and at the end the two fields.
// home: 33000
#include "../../digest.h"

double shift(int n, double *field, const double *amount, double *mark);

int main(void)
{
    enum { N = 2003 };
    static double u[N], v[N];
    double *const late = &u[1800];
#pragma stencil
    for (int t = 0; t < 4; t++) {
        for (int i = 1; i < N; i++)
            u[i] += rough(i) + v[i - 1];
        printf("%a\n", shift(N, v, u + 1500, late));
        printf("%a\n", shift(N, v, u, &v[1700]));
    }
    digest("u", u, sizeof u);
    digest("v", v, sizeof v);
}
