// The serial build folds no math call on a constant that comes from another file, and does fold one
// on a constant of the helper's own file.
// rebuild: clang -O2
#include "../../digest.h"
#include <math.h>

double power(double x, double exponent);
double whole_power(double x, int exponent);
double own_power(double x);
double exponent(void);
extern const double law;

enum { N = 200000 };
static double u[N], a[N], b[N], c[N], d[N], e[N];

int main(void)
{
    for (int i = 0; i < N; i++)
        u[i] = 1 + rough(i) / 3;
#pragma stencil
    for (int i = 0; i < N; i++) {
        a[i] = power(u[i], 2);
        b[i] = whole_power(u[i], -1);
        c[i] = pow(u[i], exponent());
        d[i] = pow(u[i], law);
        e[i] = own_power(u[i]);
    }
    digest("a", a, sizeof a);
    digest("b", b, sizeof b);
    digest("c", c, sizeof c);
    digest("d", d, sizeof d);
    digest("e", e, sizeof e);
}
