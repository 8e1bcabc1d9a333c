// What a solver keeps in its header: a descriptor, accessors and macros.
typedef struct {
    int n, steps;
    double *now, *next, time, limit;
    unsigned wet : 1;
} Grid;

static inline void swap(double **a, double **b)
{
    double *old = *a;
    *a = *b;
    *b = old;
}

static inline double probe(const Grid *g, int i)
{
    if (!g || i >= g->n)
        return 0;
    return g->now[i];
}

static inline double last(const void *handle)
{
    const Grid *g = handle;
    return g->now[g->n - 2];
}

#define SWAP(g)                   \
    do {                          \
        double *old = (g)->now;   \
        (g)->now = (g)->next;     \
        (g)->next = old;          \
    } while (0)
#define VIEW(g)              \
    double *now = (g)->now;  \
    double *next = (g)->next
#define CHECK(c)                       \
    do {                               \
        if (!(c)) {                    \
            puts("failed: " #c);       \
            exit(3);                   \
        }                              \
    } while (0)
#define STEPS(t, g) for (t = 0; t < (g)->steps; t++)
