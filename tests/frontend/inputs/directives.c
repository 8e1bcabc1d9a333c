// Directives in every spelling and place.
#include "directives.h"
#pragma GCC diagnostic ignored "-Wunknown-pragmas"
#define RADIUS (1 + 1)
#define TEMPORARIES v, m->work
#define ORDER swept, 8
#define WIDEST C, V, C
#define C 0.5
#define PRAGMA(words) _Pragma(#words)
#define REGION(clauses) PRAGMA(stencil clauses)
#define TIME_LOOP(t) _Pragma("stencil schedule(async)") for (int t = 0; t < 9; t++)
#define PARALLEL PRAGMA(omp parallel for)
struct mesh { int cells; short faces; float *work; };
enum { DEPTH = 3 };

void f(struct mesh *m, double *u, double v[4])
{
#pragma stencil halo(RADIUS) scratch(TEMPORARIES) /* a comment
    over lines */ schedule(overlap, DEPTH * 2) \
    incidence(C,F,C)
#pragma omp parallel for \
    schedule(static)
#pragma GCC unroll 2
    for (int i = 0; i < __LINE__; i++) {
        # pragma stencil serial // why
        u[i] = source(sink(unknown(i)));
    }
#if 0
#pragma stencil nonsense
#endif
    // #pragma stencil
    if (u)
#pragma stencil cells(m->cells), faces(m->faces) upwind schedule(ORDER)
        while (*u) log_step(0);
    else
        REGION(scratch(u) halo(3)) { "#pragma stencil"; }
    TIME_LOOP(t) {
        PARALLEL
        for (int i = 0; i < 2; i++) ;
    }
    _Pragma("stencil") do ; while (0);
}

#undef C
void g(float *u)
#pragma stencil scratch(u) incidence(WIDEST)
{
    u[0] = 1;
}
