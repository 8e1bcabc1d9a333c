// Narrow counters, limiters chosen by pointer, a goto, unions, a histogram, a complex sum, and a
// result that nothing reads.
// also: other
#include "../digest.h"
#include <complex.h>
#include <math.h>

enum { N = 3001 };

typedef union {
    double all[2];
    struct {
        double x, y;
    };
} Vector;

typedef double Limiter(double, double);

static double minmod(double a, double b)
{
    return a * b <= 0 ? 0 : fabs(a) < fabs(b) ? a : b;
}

static double mean(double a, double b)
{
    return (a + b) / 2;
}

static double slope(const double *u, int i, Limiter *limit)
{
    return (*limit)(u[i] - u[i - 1], u[i + 1] - u[i]);
}

int main(int argc, char **argv)
{
    static double u[N], v[N];
    static Vector from[N], to[N];
    Limiter *const chosen = argc > 1 && argv[1][0] ? mean : minmod;
    short i;
    for (i = 0; i < N; i++)
        from[i].y = u[i] = rough(i);
#pragma stencil
    for (int t = 0; t < 3; t++) {
        long bins[8] = {0};
        double complex moment = 0;
        for (i = 1; i < N - 1; i++)
            v[i] = u[i] + slope(u, i, chosen) - slope(u, i, mean);
        printf("%d\n", i);
        for (unsigned short k = N - 1; k > 0; k -= 2) {
            if (v[k] < 0.3)
                goto counted;
            u[k] = v[k - 1];
        counted:
            bins[(int)(100 * fabs(v[k])) % 8] += 2;
        }
        for (int k = 1; k < N; k++) {
            to[k] = from[k - 1];
            moment -= floor(9 * to[k].all[1]) * I + k;
        }
        double most = 0;
        for (long k = 0; k < N; k++) {
            const long wide = (long)(u[k] * 1e18);
            most = wide > most ? wide : most;
        }
        printf("%a\n", most);
        double unread = 0;
        for (int k = 0; k < N; k++)
            unread = fmax(unread, u[k]);
        printf("%ld %ld %g %g\n", bins[0], bins[7], creal(moment), cimag(moment));
    }
    digest("u", u, sizeof u);
    digest("to", to, sizeof to);
}
