// The heat benchmark as it is usually written for MPI: a slab of slices on each rank, and one layer
// of ghosts that travels while the slab's interior is computed.
#include "heat.h"
#include <mpi.h>

typedef struct {
    long first, count; // of the slices that it updates; a ghost or boundary slice lies either side
    int below, above;  // ranks
} Slab;

static void update(Problem problem, const double *u, double *next, long from, long to)
{
    const long rows = problem.rows, columns = problem.columns;
    (void)rows;
    for (long i = from; i < to; i++)
        UPDATE_SLICE(i)
}

static void step(Problem problem, Slab slab, double *u, double *next)
{
    const int slice = (int)(problem.rows * problem.columns);
    const long last = slab.count;
    MPI_Request requests[4];
    MPI_Irecv(u, slice, MPI_DOUBLE, slab.below, 0, MPI_COMM_WORLD, &requests[0]);
    MPI_Irecv(u + (last + 1) * slice, slice, MPI_DOUBLE, slab.above, 0, MPI_COMM_WORLD,
              &requests[1]);
    MPI_Isend(u + slice, slice, MPI_DOUBLE, slab.below, 0, MPI_COMM_WORLD, &requests[2]);
    MPI_Isend(u + last * slice, slice, MPI_DOUBLE, slab.above, 0, MPI_COMM_WORLD, &requests[3]);
    update(problem, u, next, 2, last);
    MPI_Status statuses[4];
    MPI_Waitall(4, requests, statuses);
    update(problem, u, next, 1, 2);
    update(problem, u, next, last, last + 1);
}

int main(int argc, char **argv)
{
    MPI_Init(&argc, &argv);
    const Problem problem = read_problem(argc, argv);
    int rank, ranks;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    const long inner = problem.slices - 2, slice = problem.rows * problem.columns;
    if (inner < ranks) {
        fputs("heat: more ranks than slices\n", stderr);
        MPI_Abort(MPI_COMM_WORLD, EXIT_FAILURE);
    }
    const Slab slab = {1 + inner * rank / ranks, inner * (rank + 1) / ranks - inner * rank / ranks,
                       rank > 0 ? rank - 1 : MPI_PROC_NULL,
                       rank + 1 < ranks ? rank + 1 : MPI_PROC_NULL};
    const long origin = (slab.first - 1) * slice, cells = (slab.count + 2) * slice;
    double *levels[] = {start_field(origin, cells), start_field(origin, cells)};

    MPI_Barrier(MPI_COMM_WORLD);
    const double start = now();
    for (long t = 0; t < problem.steps; t++)
        step(problem, slab, levels[t % 2], levels[1 - t % 2]);
    MPI_Barrier(MPI_COMM_WORLD);
    const double seconds = now() - start;

    const long from = rank > 0 ? slice : 0, to = rank + 1 < ranks ? cells - slice : cells;
    uint64_t own = checksum(levels[problem.steps % 2] + from, origin + from, to - from), sum = 0;
    MPI_Reduce(&own, &sum, 1, MPI_UINT64_T, MPI_SUM, 0, MPI_COMM_WORLD);
    if (rank == 0)
        printf("%.6f %016llx\n", seconds, (unsigned long long)sum);
    free(levels[0]);
    free(levels[1]);
    MPI_Finalize();
}
