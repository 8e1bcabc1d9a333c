// A stage over bytes may hold anything, pointers and descriptors included.
#include "../digest.h"

enum { N = 3000 };
typedef struct {
    double *cells, gain;
    char notes[N];
} State;

static void exchange(void *a, void *b, size_t bytes)
{
    unsigned char *p = a, *q = b;
    for (size_t k = 0; k < bytes; k++) {
        const unsigned char old = p[k];
        p[k] = q[k];
        q[k] = old;
    }
}

int main(void)
{
    static double a[N], b[N];
    static State first = {a, 0.5, "first"}, second = {b, 0.25, "second"};
    double *now = a, *next = b;
    for (int i = 0; i < N; i++)
        a[i] = rough(i);
#pragma stencil
    for (int t = 0; t < 5; t++) {
        for (int i = 1; i < N; i++)
            next[i] = now[i - 1] + first.gain * first.cells[0];
        exchange(&now, &next, sizeof now);
        exchange(&first, &second, sizeof first);
        printf("%d %a %s\n", now == a, first.cells[5], first.notes);
    }
    digest("now", now, sizeof a);
}
