// Heat with an optional source, absent here, which itself has an optional profile.
#include "../digest.h"

typedef struct {
    double gain, *profile;
} Source;

enum { N = 3000 };
static double u[N], v[N];

static void step(const Source *source)
{
    for (int i = 1; i < N - 1; i++) {
        v[i] = (u[i - 1] + u[i] + u[i + 1]) / 3;
        if (source)
            v[i] += source->profile ? source->profile[i] : source->gain;
    }
    for (int i = 1; i < N - 1; i++)
        u[i] = v[i];
}

int main(int argc, char **argv)
{
    Source uniform = {0.1, NULL};
    const Source *source = argument(argc, argv, 1, 0) ? &uniform : NULL;
    for (int i = 0; i < N; i++)
        u[i] = rough(i);
#pragma stencil
    for (int t = 0; t < 5; t++)
        step(source);
    digest("u", u, sizeof u);
}
