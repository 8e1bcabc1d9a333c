// Objects whose life ends while a launch that reads them could still be queued.
// rebuild: clang -O1
#include "../digest.h"
#include <alloca.h>
#include <string.h>

enum { N = 3001 };
static double u[N];
static unsigned char kind[N];

typedef struct {
    double rate[4];
} Materials;

static void decay(const double *rate)
{
    for (int i = 0; i < N; i++)
        u[i] = u[i] * rate[kind[i]] + 0.01;
}

static void by_value(Materials m)
{
    for (int i = 0; i < N; i++)
        u[i] *= m.rate[kind[i]];
}

static void by_address(const Materials *m)
{
    decay(m->rate);
}

static Materials made(double x)
{
    Materials m = {{x, 0.9, 0.8, 0.7}};
    by_address(&m);
    m.rate[1] = 0.5 * x;
    return m;
}

static void on_stack(double x)
{
    double *rate = alloca(4 * sizeof *rate);
    memset(rate, 0, 4 * sizeof *rate);
    rate[0] = rate[1] = rate[2] = x;
    decay(rate);
}

static int past_a_jump(double x)
{
    if (x > 5)
        goto done;
    double rate[4] = {x, 0.3, 0.4, 0.5};
    decay(rate);
done:
    return x > 5;
}

static void scale(int n, double *x, double by)
{
    for (int i = 0; i < n; i++)
        x[i] *= by;
}

static double lent_parameter(double x, int one)
{
    scale(one, &x, 0.5);
    return x;
}

static void finish(double **field)
{
    (*field)[2000] += 1;
}

static void __attribute__((noinline)) scribble(void)
{
    volatile double frame[64];
    for (int k = 0; k < 64; k++)
        frame[k] = 1e6;
    (void)frame[0];
}

#define DECAY_BY(x)                           \
    do {                                      \
        double rate[4] = {x, 0.9, x, 0.9};    \
        decay(rate);                          \
    } while (0)
#define RATES(x) &(Materials){{x, x, 0.9, 0.9}}

int main(int argc, char **argv)
{
    const int one = argument(argc, argv, 1, 1);
    for (int i = 0; i < N; i++)
        u[i] = rough(i), kind[i] = i % 4;
    double total = 0;
#pragma stencil
    for (int t = 0; t < 4; t++) {
        const double x = 0.9 + 0.01 * t;
        by_value((Materials){{x, 0.5, 0.6, 0.7}});
        scribble();
        by_value(made(x));
        decay(made(x).rate);
        scribble();
        by_address(&(Materials){{0.9, x, 0.8, 0.1 * t}});
        if (t > 1)
            decay((double[]){x, x, 0.2, 0.3});
        {
            by_address(RATES(x));
        }
        for (double rate[4] = {x, 0.1, 0.2, 0.3}; rate[1] < 0.25; rate[1] += 0.1)
            decay(rate);
        typedef char Sized[(int)(100 * u[2600]) + 1];
        total += sizeof(Sized);
        on_stack(x);
        total += past_a_jump(x) + lent_parameter(x, one);
        DECAY_BY(x);
        scribble();
        {
            __attribute__((cleanup(finish))) double *field = u;
            for (int i = 0; i < N; i++)
                field[i] += rough(i);
        }
    }
    printf("%a\n", total);
    digest("u", u, sizeof u);
}
