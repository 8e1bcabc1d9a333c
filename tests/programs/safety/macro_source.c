// A source term that is stored through an accessor macro, beside a call that may print.
// home: 400000
// emits: STENCIL_AFTER
#include "../digest.h"

typedef struct {
    double *u, *v;
    int n, source, time;
} Line;

#define U(line, i) line->u[i]
#define V(line, i) line->v[i]
#define SOURCE(line) line->u[line->source]

static double pulse(Line *line)
{
    if (line->n <= 0) {
        fprintf(stderr, "no line\n");
        exit(2);
    }
    return 1.0 / (1 + line->time);
}

int main(void)
{
    Line *line = malloc(sizeof *line);
    *line = (Line){calloc(20000, sizeof(double)), calloc(20000, sizeof(double)), 20000, 15000, 0};
#pragma stencil
    for (line->time = 0; line->time < 30; line->time++) {
        for (int i = 1; i < line->n - 1; i++)
            V(line, i) = 0.5 * (U(line, i - 1) + U(line, i + 1));
        for (int i = 1; i < line->n - 1; i++)
            U(line, i) = V(line, i);
        U(line, 12000) = pulse(line);
        SOURCE(line) += pulse(line);
    }
    digest("u", line->u, 20000 * sizeof(double));
    return 0;
}
