// A large struct passed by value, while the callee changes the original through a pointer.
#include "../digest.h"

typedef struct {
    double table[40], gain;
} Model;

enum { N = 900 };
static double u[N];
static Model model = {{1, 2, 3}, 2};

static double exchange(Model copy, double *gain, double value)
{
    *gain = value;
    return copy.gain;
}

int main(void)
{
#pragma stencil
    for (int t = 0; t < 3; t++)
        for (int i = 0; i < N; i++) {
            model.gain = 0.5 * i;
            u[i] += exchange(model, &model.gain, t);
        }
    digest("u", u, sizeof u);
}
