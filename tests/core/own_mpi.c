// A program that starts MPI itself.
#include "tests/core/toy_engine.h"

#include <mpi.h>
#include <stdio.h>

int main(int argc, char **argv)
{
    int rank;
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    double u[1] = {rank + 1}, total;
    {
        STENCIL_REGION(region, STENCIL_INTERFACE, STENCIL_AUTO, 0);
        scale(&scale_stage, u, 1, (ScaleValues){10, -1}, NULL);
    }
    MPI_Reduce(u, &total, 1, MPI_DOUBLE, MPI_SUM, 0, MPI_COMM_WORLD);
    if (rank == 0)
        printf("total %g after %s\n", total, toy_notes());
    return MPI_Finalize();
}
