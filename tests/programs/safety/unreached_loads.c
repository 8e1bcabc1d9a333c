// Null, wild and protected addresses, and divisors of zero, that the serial loops never reach.
#include "../digest.h"
#include <limits.h>
#include <sys/mman.h>

typedef struct Link {
    struct Link *next;
    double gain, *profile;
    int count;
} Link;

enum { N = 600, M = 20 };
static double u[N], v[N], plane[N][M], rates[4] = {1, 2, 3, 4};
static int wet[N];

static double gain_of(const Link *link, int i)
{
    if (!wet[i])
        return 0.5;
    return link->next->next->gain + link->next->profile[i];
}

static void deep(const Link *a)
{
    for (int i = 0; i < N; i++)
        if (a && a->next && a->next->next && a->next->next->next && a->next->next->next->next &&
            a->next->next->next->next->next && a->next->next->next->next->next->next)
            v[i] += a->next->next->next->next->next->next->gain;
        else
            v[i] += a && a->next ? a->next->gain : 1;
}

static void step(const Link *wild, const Link *null, int sentinel, int none, double *total)
{
    for (int i = 0; i < N; i++)
        v[i] = u[i] + gain_of(wild, i) + gain_of(null, i);
    for (int i = 0; i < N; i++)
        v[i] += wet[i] ? rates[sentinel] + wild[sentinel].gain : i >= N ? wild->gain : 1;
    for (int i = 0; i < N; i++)
        for (int k = 0; k < none; k++)
            v[i] += null->next->gain;
    for (int i = 0; i < none; i++)
        for (int j = 0; j < null->next->count; j++)
            plane[i][j] += 1;
    for (int i = 0; i < N; i++)
        v[i] += wet[i] ? u[i % none] : 0.25;
    for (int i = 0; i < N; i++) {
        u[i] = 0.125 * v[i];
        if (total)
            *total = u[i] > *total ? u[i] : *total;
    }
}

int main(int argc, char **argv)
{
    const Link *wild = mmap(NULL, 4096, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    const int none = argument(argc, argv, 1, 0);
    Link last = {.gain = 3}, first = {.next = &last};
    double most = 0;
    for (int i = 0; i < N; i++)
        u[i] = rough(i), wet[i] = none;
#pragma stencil
    for (int t = 0; t < 4; t++) {
        step(wild, NULL, t % 2 ? INT_MAX : -1, none, t % 2 ? &most : NULL);
        deep(t % 2 ? &first : NULL);
    }
    digest("u", u, sizeof u);
    digest("v", v, sizeof v);
    printf("%a\n", most);
}
