// A block that is only freed after the region need not come home. Each of the others can still be
// read, by some copy of its pointer.
// emits: stencil_scratch(work);
// omits: stencil_scratch(kept
#include "../digest.h"
#include <stdint.h>
#include <string.h>

enum { N = 8000 };
typedef struct { double *data; } Holder;
static double *last_seen;

static void blend(const double *from, double *to)
{
    for (int i = 1; i < N - 1; i++)
        to[i] = 0.5 * (from[i - 1] + from[i + 1]);
}

static void remember(double *array)
{
    double *tail = array + 1;
    last_seen = tail - 1;
}

static double *same(double *array)
{
    return array;
}

int main(void)
{
    double *u = calloc(N, sizeof *u), *work = calloc(N, sizeof *work);
    double *kept_1 = calloc(N, 8), *kept_2 = calloc(N, 8), *kept_3 = calloc(N, 8);
    double *kept_4 = calloc(N, 8), *kept_5 = calloc(N, 8), *kept_6 = malloc(8 * N);
    const double *middle = &kept_1[N / 2], *returned = same(kept_2), *cleared = memset(kept_6, 0, 8 * N);
    const Holder holder = {kept_3};
    const uintptr_t number = (uintptr_t)kept_4;
    remember(kept_5);
    if (!work)
        return 1;
    for (int i = 0; i < N; i++)
        u[i] = rough(i);

#pragma stencil
    for (int t = 0; t < 3; t++) {
        blend(u, work);
        blend(work, kept_1);
        blend(kept_1, kept_2);
        blend(kept_2, kept_3);
        blend(kept_3, kept_4);
        blend(kept_4, kept_5);
        blend(kept_5, kept_6);
        blend(kept_6, u);
    }

    digest("u", u, 8 * N);
    digest("1", middle, 4 * N);
    digest("2", returned, 8 * N);
    digest("3", holder.data, 8 * N);
    digest("4", (const void *)number, 8 * N);
    digest("5", last_seen, 8 * N);
    digest("6", cleared, 8 * N);
    free(work);
    free(kept_1), free(kept_2), free(kept_3), free(kept_4), free(kept_5), free(kept_6);
}
