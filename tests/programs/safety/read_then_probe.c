// fread leaves a field on the ranks, and the same statement goes on to look at it.
// rebuild: clang -O1 -Wcomma
#include "../digest.h"

enum { N = 150000 };
static double u[N];

static size_t load(double *to, FILE *file)
{
    return fread(to, sizeof *to, N, file);
}

int main(void)
{
    FILE *file = tmpfile();
    for (int k = 0; k < 4 * N; k++)
        fwrite(&(double){rough(k)}, sizeof(double), 1, file);
    rewind(file);
#pragma stencil
    for (int t = 0; t < 2; t++) {
        for (int i = 0; i < N; i++)
            u[i] *= 2;
        printf("%a\n", fread(u, sizeof *u, N, file) == N ? u[N - 5] : -1);
        for (int i = 0; i < N; i++)
            u[i] *= 2;
        printf("%a\n", load(u, file) == N ? u[N - 7] : -1);
    }
    digest("u", u, sizeof u);
}
