// Serial code changes pointers on a mesh: to rows of a table, to rows of a field, and those that lie
// between the numbers of structs, on a mesh and on a grid.
#include "../digest.h"

enum { N = 3000 };
typedef struct {
    double old;
    const char *label;
    double new;
} Cell;
static int lists[N][2], *neighbours[N];
static double *q[N];
static Cell cells[N], rod[N];

int main(void)
{
    double *fresh = calloc(2, sizeof *fresh);
    for (int i = 0; i < N; i++) {
        cells[i] = rod[i] = (Cell){rough(i), "a", 0};
        q[i] = calloc(2, sizeof **q);
        neighbours[i] = lists[i];
        lists[i][0] = (i + 1) % N;
        lists[i][1] = (i + 7) % N;
    }
#pragma stencil
    for (int t = 0; t < 12; t++) {
        for (int i = 0; i < N; i++)
            cells[i].new = 0.5 * (cells[neighbours[i][0]].old + q[neighbours[i][1]][1]);
        for (int i = 0; i < N; i++) {
            cells[i].old = cells[i].new;
            q[i][1] += cells[neighbours[i][0]].new;
        }
        for (int i = 1; i < N - 1; i++)
            rod[i].new = 0.5 * (rod[i - 1].old + rod[i + 1].old);
        for (int i = 1; i < N - 1; i++)
            rod[i].old = rod[i].new;
        cells[250 * t].label = "b";
        rod[250 * t].label = "c";
        if (t == 2) {
            int *old = neighbours[10];
            neighbours[10] = neighbours[2000];
            neighbours[2000] = old;
        } else if (t == 4) {
            double *old = q[11];
            q[11] = q[2900];
            q[2900] = old;
        } else if (t == 6) {
            free(q[2800]);
            q[2800] = fresh;
        } else if (t == 8) {
            q[2700] = realloc(q[2700], 9000);
        }
    }
    double sum = 0;
    for (int i = 0; i < N; i++)
        sum += rough(i) * (cells[i].old + rod[i].old + q[i][1] + *cells[i].label + *rod[i].label);
    printf("%a\n", sum);
}
