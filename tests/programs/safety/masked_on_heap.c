// Every access to these heap arrays is guarded by data, and their loops run on far past their ends,
// over blocks that the C library changes meanwhile. Sources and a checkpoint use them too.
#include "../digest.h"

enum { NX = 400, NY = 60, WET = 150, SOURCES = 20 };
static char wet[NX][NY];
static int source[SOURCES];

int main(void)
{
    double *u = calloc(WET * NY, sizeof *u);
    FILE *log = tmpfile();
    fputs("log", log);
    char *gap = malloc(100000), *more = malloc(100000);
    double *v = calloc(NX * NY, sizeof *v);
    for (int i = 1; i < WET - 1; i++)
        for (int j = 1; j < NY - 1; j++) {
            wet[i][j] = rough(i * NY + j) < 0.9;
            u[i * NY + j] = rough(i + j);
        }
    for (int s = 0; s < SOURCES; s++)
        source[s] = 400 * s + 65;
#pragma stencil
    for (int t = 0; t < 12; t++) {
        for (int i = 1; i < NX - 1; i++)
            for (int j = 1; j < NY - 1; j++)
                if (wet[i][j])
                    v[i * NY + j] = 0.3 * (u[(i - 1) * NY + j] + u[(i + 1) * NY + j] + u[i * NY + j + 1]);
        for (int i = 1; i < NX - 1; i++)
            for (int j = 1; j < NY - 1; j++)
                if (wet[i][j])
                    u[i * NY + j] = v[i * NY + j];
        for (int s = 0; s < SOURCES; s++)
            u[source[s]] += 0.5;
        if (t % 5 == 4)
            fwrite(u + 30 * NY, sizeof *u, 110 * NY, log);
        if (t == 6)
            free(gap);
    }
    free(more);
    rewind(log);
    static char logged[200000];
    digest("log", logged, fread(logged, 1, sizeof logged, log));
    digest("u", u, WET * NY * sizeof *u);
    return fclose(log);
}
