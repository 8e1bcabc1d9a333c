// Complex locals updated by real numbers, which C does not make complex first.
#include "../digest.h"
#include <complex.h>

enum { N = 900 };
static float complex narrow[N];
static double complex wide[N];

int main(void)
{
    for (int i = 0; i < N; i++) {
        narrow[i] = CMPLXF(rough(i), rough(i + N));
        wide[i] = CMPLX(i % 2 ? -0.0 : rough(i), i % 3 ? -0.0 : -1);
    }
#pragma stencil
    for (int t = 0; t < 3; t++)
        for (int i = 0; i < N; i++) {
            float complex a = narrow[i];
            double complex b = wide[i];
            a *= 0.9;
            a += 0.1;
            b *= 0.7;
            b /= 3;
            b -= 0.0;
            narrow[i] = a;
            wide[i] = b;
            wide[i] *= 2;
        }
    digest("narrow", narrow, sizeof narrow);
    digest("wide", wide, sizeof wide);
}
