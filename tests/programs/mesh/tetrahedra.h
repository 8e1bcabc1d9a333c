// A cube of tetrahedra with its vertex graph, numbered plane by plane or at random.
#ifndef TETRAHEDRA_H
#define TETRAHEDRA_H
#include "../digest.h"

typedef struct {
    int vertices, cells, edges;
    double (*position)[3];
    int (*corner)[4];
    int (*edge)[2];
    int *row_start, *column; // each vertex and its neighbours, in ascending order
} Solid;

enum { MOST_NEIGHBOURS = 15 };

static inline int *numbering(int count, int shuffled)
{
    int *number = malloc(count * sizeof *number);
    for (int i = 0; i < count; i++) {
        int other = shuffled ? (int)(rough(i + count) * (i + 1)) : i;
        number[i] = other < i ? number[other] : i;
        number[other] = i;
    }
    return number;
}

static inline void insert_once(int *list, int *count, int value)
{
    int at = 0;
    while (at < *count && list[at] < value)
        at++;
    if (at < *count && list[at] == value)
        return;
    for (int k = (*count)++; k > at; k--)
        list[k] = list[k - 1];
    list[at] = value;
}

static inline void solid_link(Solid *s)
{
    int(*near)[MOST_NEIGHBOURS] = malloc(s->vertices * sizeof *near);
    int *count = calloc(s->vertices, sizeof *count);
    for (int c = 0; c < s->cells; c++)
        for (int k = 0; k < 16; k++)
            insert_once(near[s->corner[c][k / 4]], &count[s->corner[c][k / 4]], s->corner[c][k % 4]);
    s->row_start = calloc(s->vertices + 1, sizeof(int));
    s->column = malloc(s->vertices * sizeof *near);
    s->edge = malloc(s->vertices * sizeof *near);
    for (int v = 0; v < s->vertices; v++) {
        s->row_start[v + 1] = s->row_start[v] + count[v];
        for (int k = 0; k < count[v]; k++) {
            s->column[s->row_start[v] + k] = near[v][k];
            if (near[v][k] > v) {
                s->edge[s->edges][0] = v;
                s->edge[s->edges++][1] = near[v][k];
            }
        }
    }
    free(near);
    free(count);
}

// Six tetrahedra share the diagonal of each of n^3 cubes.
static inline Solid solid_cube(int n, int shuffled)
{
    const int side = n + 1, stride[3] = {1, side, side * side};
    Solid s = {.vertices = side * side * side, .cells = 6 * n * n * n};
    int *vertex = numbering(s.vertices, shuffled), *cell = numbering(s.cells, shuffled);
    s.position = malloc(s.vertices * sizeof *s.position);
    s.corner = malloc(s.cells * sizeof *s.corner);
    for (int v = 0; v < s.vertices; v++)
        for (int d = 0; d < 3; d++)
            s.position[vertex[v]][d] = v / stride[d] % side + 0.2 * rough(3 * v + d);
    for (int c = 0; c < s.cells; c++) {
        int cube = c / 6, v = cube % n + cube / n % n * side + cube / n / n * side * side;
        for (int k = 0; k < 4; k++) {
            s.corner[cell[c]][k] = vertex[v];
            v += stride[(c % 3 + k * (1 + c % 6 / 3)) % 3];
        }
    }
    free(vertex);
    free(cell);
    solid_link(&s);
    return s;
}

static inline void solid_free(Solid *s)
{
    free(s->position);
    free(s->corner);
    free(s->edge);
    free(s->row_start);
    free(s->column);
}
#endif
