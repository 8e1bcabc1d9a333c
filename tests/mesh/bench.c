// Times the planning of a face loop, and then its steps, on shuffled triangles. The argument is the
// squares on a side. Memory is the growth of this rank's peak, which includes the fields' copies.
#include "base/base.h"
#include "tests/mesh/loops.h"
#include "tests/programs/triangles.h"

#include <sys/resource.h>

enum { STEPS = 50 };

static double peak_mebibytes(void)
{
    struct rusage usage;
    getrusage(RUSAGE_SELF, &usage);
    return (double)usage.ru_maxrss / 1024;
}

static double *rough_field(int count)
{
    double *field = stencil_allocate(count, sizeof *field);
    for (int i = 0; i < count; i++)
        field[i] = 0.1 * rough(i);
    return field;
}

// Gives the seconds that the steps took. Fetching a cell waits for them.
static double run_steps(const Mesh *mesh, const double *weight, Strided u, Strided net, int steps)
{
    const double start = stencil_seconds();
    for (int step = 0; step < steps; step++) {
        scatter(0, mesh->faces, (Faces){mesh->face_cell[0], 2}, weight, u, net, NULL);
        blend(0, mesh->cells, net, u, NULL);
    }
    stencil_fetch(u.at, sizeof *u.at);
    return stencil_seconds() - start;
}

int main(int argc, char **argv)
{
    Mesh mesh = mesh_square(argument(argc, argv, 1, 1000));
    double *weight = rough_field(mesh.faces);
    const Strided u = {rough_field(mesh.cells), 1};
    const Strided net = {rough_field(mesh.cells), 1};
    const double memory_before = peak_mebibytes();
    printf("%d cells:", mesh.cells);
    for (int entry = 0; entry < 2; entry++) {
        STENCIL_REGION(region, STENCIL_INTERFACE, STENCIL_AUTO, 0);
        printf(entry ? ", first step of a second region %.3f s" : " first step %.3f s",
               run_steps(&mesh, weight, u, net, 1));
        if (entry == 0)
            printf(", later steps %.2f ms", 1e3 * run_steps(&mesh, weight, u, net, STEPS) / STEPS);
    }
    printf(", %.0f MiB\n", peak_mebibytes() - memory_before);
    free(weight);
    free(u.at);
    free(net.at);
    mesh_free(&mesh);
}
