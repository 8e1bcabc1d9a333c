// Extremes through statement-expression macros and tgmath.h.
#include "../digest.h"
#include <tgmath.h>

#define MAX(a, b) __extension__({ __typeof__(a) a_ = (a), b_ = (b); a_ > b_ ? a_ : b_; })
#define MIN(a, b) __extension__({ __auto_type x_ = (a); __auto_type y_ = (b); x_ < y_ ? x_ : y_; })

enum { N = 3000 };
static double u[N];
static float f[N];
static double complex z[N];

int main(void)
{
    for (int i = 0; i < N; i++)
        f[i] = (float)(u[i] = rough(i)), z[i] = rough(i + N) + u[i] * I;
#pragma stencil
    for (int t = 0; t < 5; t++) {
        double fastest = 0, step = 1, widest = 0;
        float root = 0;
        for (int i = 1; i < N; i++) {
            fastest = MAX(fastest, MIN(fabs(u[i] - u[i - 1]) * 3 + f[i] * f[i - 1], 2.5));
            step = MIN(1 / (1 + sqrt(u[i])), step);
        }
        for (int i = 0; i < N; i++) {
            z[i] = sqrt(conj(z[i])) + creal(cos(z[i])) / 4;
            widest = fmax(widest, fabs(z[i]));
            root = fmax(root, sqrt(f[i]));
        }
        for (int i = 0; i < N; i++) {
            double before = u[i];
            u[i] = MAX(before++, 0.25) * step / fastest + before / 8;
        }
        printf("%a %a %a %a\n", fastest, step, widest, root);
    }
    digest("u", u, sizeof u);
}
