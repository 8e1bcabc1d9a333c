// Fields large enough for idle ranks to ready pages, which then move under their mirrors.
#include "tests/grid/loop.h"
#include "tests/unit.h"
#include "transport/world.h"
#include <string.h>

enum { N = 1 << 21 };
static Cell actual[2][N], expected[2][N];

static void readied_pages_hold_what_is_written_to_them(void)
{
    const Array line = {.axes = 1, .stride = {1}};
    const int number = loop_define(&(Loop){
        .dims = 1,
        .lo = {1},
        .hi = {N},
        .array_count = 2,
        .access_count = 2,
        .arrays = {line, line},
        .accesses = {{.mode = STENCIL_READ, .shift = {-1}}, {.array = 1, .mode = STENCIL_WRITE}}});
    for (int c = 0; c < N; c++)
        actual[0][c] = actual[1][c] = expected[0][c] = expected[1][c] = (Cell)c;
    stencil_nap(0.2);
    {
        STENCIL_REGION(region, STENCIL_INTERFACE, STENCIL_AUTO, 0);
        for (int t = 0; t < 2; t++) {
            CU_ASSERT(loop_launch(number, (void *[]){actual[t], actual[1 - t]}, 1, NULL));
            loop_run_serially(number, (void *[]){expected[t], expected[1 - t]}, 1, NULL);
        }
    }
    CU_ASSERT(!memcmp(actual, expected, sizeof actual));
}

int main(void)
{
    return RUN_TESTS("grid standby", TEST(readied_pages_hold_what_is_written_to_them));
}
