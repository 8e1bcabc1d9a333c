// Fields are seen through a const declaration, from a team in a header, and just before free.
// flags: -fopenmp
#include "../../digest.h"
#include "team.h"

enum { N = 3000 };
extern const double level[N];
void raise_level(void);
static double u[N];

static void probe(int i)
{
    printf("%a\n", u[i]);
}

int main(void)
{
    FILE *file = fopen("spare.bin", "wb");
#pragma stencil
    for (int t = 0; t < 3; t++) {
        double *spare = calloc(N, sizeof *spare);
        for (int i = 0; i < N; i++)
            spare[i] = u[i] += rough(i);
        fwrite(spare, sizeof *spare, N, file), free(spare);
        raise_level();
        printf("%a\n", level[2800]);
        probe_in_team();
    }
    fclose(file);
}
