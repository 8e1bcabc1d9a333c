// Serial code that reaches a field by a road that its text does not show.
#include "../digest.h"
#include <string.h>

enum { N = 2003 };
static double aligned[N] __attribute__((aligned(64))), u[N];
static int counts[N], cursor;

struct holder {
    double *data;
};

static int move_cursor(void)
{
    return cursor += 500;
}

static void raise_all(int n, double *a)
{
    for (int i = 0; i < n; i++)
        a[i] = 2 * a[i] + i;
}

static double raised(double x)
{
    raise_all(1, &x);
    return x;
}

int main(int argc, char **argv)
{
    (void)argv;
    const char *bytes = (const char *)u;
    double *fast = __builtin_assume_aligned(aligned, 64), copy;
    struct holder *absent = argc > 5 ? &(struct holder){u} : NULL;
    struct {
        double x, y, z;
    } point = {1, 2, 3};

#pragma stencil
    for (int t = 0; t < 3; t++) {
        for (int i = 1; i < N; i++)
            u[i] += fast[i - 1] + rough(i);
        memcpy(&copy, bytes + 1500 * sizeof *u, sizeof copy);
        for (int i = 1; i < N; i++) {
            fast[i] = 0.5 * u[i - 1];
            counts[i] += i;
        }
        printf("%a %a\n", copy, aligned[1600]);
        printf("%a\n", move_cursor() ? u[cursor] : 0);
        printf("%d\n", absent && memcpy(&copy, absent->data, sizeof copy));
        raise_all(3, &point.x);
        printf("%a\n", point.z);
        printf("%a\n", raised(t));
        printf("%d\n", __atomic_load_n(&counts[1700], __ATOMIC_RELAXED));
    }
    digest("u", u, sizeof u);
}
