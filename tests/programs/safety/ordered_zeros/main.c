// Extremes of zeros of both signs follow the library that the program is linked with.
#include "../../digest.h"
#include <math.h>

enum { N = 900 };
static double a[N], b[N], above[N], below[N];

int main(void)
{
    double least = 1, most = -1;
    for (int i = 0; i < N; i++) {
        a[i] = i % 3 ? 0.0 : -0.0;
        b[i] = -a[i];
    }
#pragma stencil
    for (int t = 0; t < 2; t++)
        for (int i = 0; i < N; i++) {
            above[i] = fmax(0, a[i]);
            below[i] = fmin(a[i], 0.0);
            least = fmin(fmin(least, -fabs(a[i])), fabs(b[i]));
            most = fmax(fmax(most, fabs(a[i])), -fabs(b[i]));
        }
    digest("above", above, sizeof above);
    digest("below", below, sizeof below);
    printf("%a %a\n", least, most);
}
