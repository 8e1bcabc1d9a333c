// Serial code announces every pointer that it follows, in macros and headers too, and yet the
// rebuild: clang -O1
// fields stay on the ranks.
// home: 70000
// emits: stencil_modify(&g->now, sizeof g->now);
// omits: stencil_fetch_all
#include "../digest.h"
#include "descriptors.h"
#include <assert.h>
#include <time.h>

int t;

static int calls;
static int next_cell(void)
{
    return 1500 + 700 * (calls++ % 3);
}

static double step(Grid *g)
{
    VIEW(g);
    double most = 0;
    for (int i = 1; i < g->n - 1; i++) {
        next[i] = (now[i - 1] + now[i] + now[i + 1]) / 3;
        most = next[i] > most ? next[i] : most;
    }
    return most;
}

static double *cell(Grid *g, int i)
{
    return &g->now[i];
}

static void solve(Grid **grids, const char *name)
{
    Grid *g = grids[0];
#pragma stencil
    STEPS(t, g) {
        const Grid *first = grids[0], *same = first;
        g->time += step(g);
        SWAP(g);
        CHECK(g->time < g->limit);
        assert(same->now && same->now[2000] < 100);
        g->now[3000] = step(g);
        printf("%s %a\n", name, g->next[2500] * 0 + step(g));
        swap(&g->now, &g->next);
        if (t % 2 || clock() == (clock_t)-2)
            continue;
        int k = 2990;
        printf("%a %a %a\n", probe(g, 2800), probe(NULL, 0), (k++, g->now[k]));
        printf("%a\n", g->now[next_cell()]);
        *cell(g, next_cell()) += 1;
        switch ((int)(3 * last(g))) {
        case 1:
            g->now[2700] += 1; /* fall through */
        default:
            g->limit += 1;
        }
        g->wet = g->now[1] > 0.5;
    }
}

int main(void)
{
    Grid g = {4000, 20, calloc(4000, sizeof(double)), calloc(4000, sizeof(double)), 0, 1e9, 0};
    Grid *grids[] = {&g};
    for (int i = 0; i < g.n; i++)
        g.now[i] = rough(i);
    solve(grids, "most");
    printf("%a %d\n", g.time, g.wet);
    digest("now", g.now, 4000 * sizeof(double));
    free(g.now), free(g.next);
}
