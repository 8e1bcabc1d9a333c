// An annotated program whose argument picks one of its `pure` and `shallow` promises to break.
#include <stdio.h>

enum { N = 80 };
static double u[N][N], next[N][N];
static int hits[N][N];

#pragma stencil pure
double source(double x);
#pragma stencil pure
int ticket(int x);
#pragma stencil shallow
void log_step(int step);
void plant_fault(const char *name, double *field);

int main(int argc, char **argv)
{
    double energy = 0;
    plant_fault(argc > 1 ? argv[1] : "", &u[0][0]);
#pragma stencil
    for (int step = 0; step < 3; step++) {
        for (int i = 1; i < N - 1; i++)
            for (int j = 1; j < N - 1; j++)
                next[i][j] = 0.25 * (u[i - 1][j] + u[i + 1][j] + u[i][j - 1] + u[i][j + 1]) +
                             source(0.1 * i);
        for (int i = 1; i < N - 1; i++)
            for (int j = 1; j < N - 1; j++) {
                u[i][j] = next[i][j];
                hits[i][j] += ticket(j);
                energy += u[i][j] * u[i][j];
            }
        log_step(step);
        printf("%a\n", u[N / 2][N / 2]);
    }
    printf("%a %d\n", energy, hits[5][5]);
    return 0;
}
