// What a program needs to run the real runtime under SimGrid's SMPI.
#ifndef BENCH_SCALING_SIMULATION_H
#define BENCH_SCALING_SIMULATION_H

#include <stddef.h>

// The program's main, which runs on the first rank.
int simulated_main(int argc, char **argv);

// Moves this rank's clock on, in place of computing.
void simulate_work(double seconds);

// When this rank's latest work ended, on a clock that all ranks share.
double simulated_work_end(void);

// Addresses that may be read and written but keep nothing. All ranks get the same ones.
void *folded_memory(size_t bytes);

#endif
