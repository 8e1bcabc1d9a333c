// Serial statements among the nests: probes, files, allocation, local arrays, pointers to functions, jumps.
// status: 4
// also: 7
#include "../digest.h"

static int n;

static void smooth(const double *from, double *to)
{
    static int calls;
    double flux[n];
    for (int i = 1; i < n; i++)
        flux[i] = from[i] - from[i - 1];
    for (int i = 1; i < n - 1; i++)
        to[i] = from[i] + 0.2 * (flux[i + 1] - flux[i]);
    to[0] = ++calls;
}

static void sharpen(const double *from, double *to)
{
    double *copy = malloc(n * sizeof *copy);
    for (int i = 0; i < n; i++)
        copy[i] = -0.1 * from[i];
    for (int i = 1; i < n - 1; i++)
        to[i] = from[i] + copy[i - 1] + copy[i + 1];
    free(copy);
}

static double largest(const double *u)
{
    double most = 0;
    for (int i = 0; i < n; i++)
        most = u[i] > most ? u[i] : most;
    return most;
}

static int compare(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static void swap(double **a, double **b)
{
    double *old = *a;
    *a = *b;
    *b = old;
}

static double *u, *v;

static void at_end(void)
{
    digest("u at exit", u, n * sizeof *u);
}

static double run(int steps, double *history)
{
    int t = 0, seen = 0;
#pragma stencil
    while (u[n / 2] < 1e9) {
        void (*step)(const double *, double *) = t % 3 ? smooth : sharpen;
        step(u, v);
        swap(&u, &v);
        history[t] = largest(u);
        if (t % 2 && u[n - 2] > 0)
            printf("%d %a %a\n", t, u[1], history[t]);
        else
            history[seen++] += u[t % n];
        if (t == 2) {
            FILE *file = fopen("state.bin", "w+b");
            fwrite(u, sizeof *u, n, file);
            rewind(file);
            if (fread(v + 1, sizeof *v, n - 1, file) != (size_t)n - 1)
                goto failed;
            fclose(file);
        }
        if (t == 4)
            qsort(v, n, sizeof *v, compare);
        for (int i = 0; t == 5 && i < n; i += 500)
            printf("%a\n", v[i]);
        if (++t == steps)
            return u[n / 3];
        if (t == 9)
            exit(4);
    }
failed:
    return -1;
}

int main(int argc, char **argv)
{
    n = argument(argc, argv, 1, 3001);
    u = malloc(n * sizeof *u), v = malloc(n * sizeof *v);
    double history[12] = {0};
    for (int i = 0; i < n; i++)
        u[i] = v[i] = rough(i);
    atexit(at_end);
    printf("%a\n", run(7, history));
    digest("history", history, sizeof history);
    smooth(u, v);
    run(12, history);
}
