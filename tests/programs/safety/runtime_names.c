// The program's own names are those of the runtime's types, functions and constants.
#include "../digest.h"

typedef struct stencil_stage {
    double stencil_value, stencil_size;
} stencil_work;

enum { N = 900, STENCIL_SUM = 3, STENCIL_READ = 5 };
static double stencil_array[N], stencil_row[N];
static const int stencil_size = 2;

static void stencil_serial(const stencil_work *stencil_run, int stencil_box, int stencil_at)
{
    for (int i = stencil_box; i < N - stencil_size; i += stencil_at)
        stencil_row[i] = stencil_run->stencil_value * stencil_array[i + stencil_size] +
                         stencil_run->stencil_size * STENCIL_SUM;
}

int main(void)
{
    const struct stencil_stage stencil_region = {0.5, 0.25};
    int stencil_ends = 0;
    for (int i = 0; i < N; i++)
        stencil_array[i] = rough(i);
#pragma stencil
    for (int t = 0; t < STENCIL_READ; t++) {
        stencil_serial(&stencil_region, t % 2, 2);
        for (int i = 0; i < N; i++) {
            stencil_array[i] = stencil_row[i];
            stencil_ends += stencil_row[i] > 1;
        }
        printf("%d %a\n", stencil_ends, stencil_array[t]);
    }
    digest("u", stencil_array, sizeof stencil_array);
}
