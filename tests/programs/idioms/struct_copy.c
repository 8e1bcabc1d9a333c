// A large struct passed by value keeps its value when the callee changes the original.
#include "../digest.h"

typedef struct {
    double terms[40];
} Series;

static Series series;

static double take_first(Series copy, Series *original)
{
    original->terms[0] = 0;
    return copy.terms[0];
}

int main(void)
{
    enum { N = 2003 };
    static double u[N], v[N];
    for (int i = 0; i < N; i++)
        u[i] = rough(i);
#pragma stencil
    for (int i = 1; i < N; i++) {
        series.terms[0] = u[i - 1];
        v[i] = take_first(series, &series);
    }
    digest("v", v, sizeof v);
}
