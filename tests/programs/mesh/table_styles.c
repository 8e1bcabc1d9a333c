// Index tables as people write them: 1-based, ragged, padded, by pairs, in structs, with components.
// also: 2
#include "../triangles.h"
#include <math.h>
#include <string.h>

enum { VARS = 4 };
typedef struct { int left, right; double normal[2], length; } Face;
typedef struct { int count, *around; double *weights, volume; } Node;

static void flux_of(const double *a, const double *b, const double *normal, double *flux)
{
    const double speed = fmax(fabs(a[1] * normal[0]), fabs(b[2] * normal[1]));
    for (int v = 0; v < VARS; v++)
        flux[v] = 0.5 * (a[v] + b[v]) * normal[0] - speed * (b[v] - a[v]);
}

int main(int argc, char **argv)
{
    Mesh m = mesh_square(argument(argc, argv, 1, 25));
    const int cells = m.cells, parts = argument(argc, argv, 2, 3);
    int sides = 0, *side = malloc(3 * cells * sizeof *side), *pairs = malloc(2 * m.faces * sizeof *pairs);
    unsigned *one_based = malloc(3 * cells * sizeof *one_based);
    Face *faces = malloc(m.faces * sizeof *faces);
    Node *nodes = malloc(m.vertices * sizeof *nodes);
    double *q = malloc(sizeof *q * VARS * cells), *rate = malloc(sizeof *rate * VARS * cells), flux[VARS];
    double *at_node = calloc(m.vertices, sizeof *at_node), *tracer = malloc(sizeof *tracer * parts * cells);
    double *mixed = calloc(parts * cells, sizeof *mixed), *lumped = calloc(m.vertices, sizeof *lumped);
    for (int f = 0; f < m.faces; f++) {
        faces[f] = (Face){m.face_cell[f][0], m.face_cell[f][1], {rough(f), rough(f + 9)}, 0.1};
        memcpy(pairs + 2 * f, m.face_cell[f], sizeof *m.face_cell);
    }
    for (int v = 0; v < m.vertices; v++) {
        nodes[v] = (Node){m.vertex_start[v + 1] - m.vertex_start[v], m.vertex_cell + m.vertex_start[v], malloc(9 * sizeof(double)), 1 + rough(v)};
        for (int k = 0; k < 9; k++)
            nodes[v].weights[k] = rough(v + k);
    }
    for (int c = 0; c < 3 * cells; c++) {
        one_based[c] = m.cell_vertex[c / 3][c % 3] + 1;
        if (m.cell_cell[c / 3][c % 3] < 0)
            side[sides++] = c / 3;
    }
    for (int c = 0; c < VARS * cells; c++)
        q[c] = tracer[c % (parts * cells)] = rough(c);

#pragma stencil
    for (int t = 0; t < 4; t++) {
        memset(rate, 0, sizeof *rate * VARS * cells);
        for (int f = 0; f < m.faces; f++) {
            const Face *face = &faces[f];
            flux_of(&q[VARS * face->left], q + VARS * face->right, face->normal, flux);
            for (int v = 0; v < VARS; v++) {
                rate[VARS * face->left + v] -= flux[v] * face->length;
                rate[VARS * face->right + v] += flux[v] * face->length;
            }
        }
        for (int b = 0; b < sides; b++)
            rate[VARS * side[b] + 1] -= 0.1 * q[VARS * side[b]];
        for (int k = 0; k < VARS * cells; k++)
            q[k] += 0.1 * rate[k];
        for (int v = 0; v < m.vertices; v++) {
            double sum = 0;
            for (int k = 0; k < nodes[v].count; k++)
                sum += q[VARS * nodes[v].around[k]];
            at_node[v] = sum / nodes[v].volume;
        }
        for (int v = 0; v < m.vertices; v++)
            for (int k = 0; k < nodes[v].count; k++)
                at_node[v] += nodes[v].weights[k] * q[VARS * nodes[v].around[k] + 1];
        for (int c = 0; c < cells; c++)
            for (int a = 0; a < 3; a++)
                for (int b = 0; b < 3; b++)
                    lumped[one_based[3 * c + a] - 1] += (a == b ? 2 : -1) * at_node[one_based[3 * c + b] - 1];
        for (int e = 0; e < 2 * m.faces; e += 2) {
            const int from = q[VARS * pairs[e]] > 0.5 ? pairs[e] : pairs[e + 1];
            for (int p = 0; p < parts; p++)
                mixed[pairs[e] * parts + p] += 0.1 * tracer[from * parts + p];
        }
        for (int c = 0; c < cells; c++) {
            int k = 0;
            while (k < 3 && m.cell_cell[c][k] >= 0) {
                tracer[c * parts] += 0.01 * mixed[m.cell_cell[c][k] * parts + parts - 1];
                k++;
            }
        }
    }

    digest("q", q, sizeof *q * VARS * cells);
    digest("lumped", lumped, sizeof *lumped * m.vertices);
    digest("tracer", tracer, sizeof *tracer * parts * cells);
}
