// Statics, tags and macros of the same names mean different things in each file. A function of
// another file that carries state keeps its loop serial, and the link says so.
// warning: 32
// note: 'seed' carries a value
#include "../../digest.h"

struct cell {
    float mass;
    int kind;
};
enum { N = 20000 };
static struct cell cells[N];
static double scale = 2, u[N];
#define offset 0.25

double weight(int i);
void age(void);
int draw(void);

static double part(double x)
{
    return scale * x + offset;
}

int main(void)
{
#pragma stencil
    for (int t = 0; t < 6; t++) {
        for (int i = 1; i < N; i++)
            cells[i].mass = (float)part(u[i - 1]) + (float)weight(i);
        age();
        for (int i = 0; i < N; i++)
            u[i] = 1e-3 * draw() + 0.1 * cells[i].mass;
        scale *= 0.9;
    }
    digest("u", u, sizeof u);
}
