// Keeps the runtime's teams and the program's out of each other's way.
#include "interface/openmp.h"

#include "base/base.h"
#include "base/imports.h"
#include "interface/job.h"

#include <dlfcn.h>

int (*stencil_other_omp_level)(void);
bool stencil_spares_pool;

// The two halves of a parallel construct, which both libraries export.
void parallel_start(void (*body)(void *), void *data,
                    unsigned threads) __asm__("GOMP_parallel_start");
void parallel_end(void) __asm__("GOMP_parallel_end");

// LLVM's and Intel's symbols have a version name of their own.
static void find_other_library(void)
{
    int (*const level)(void) = (int (*)(void))dlvsym(RTLD_DEFAULT, "omp_get_level", "VERSION");
    dlerror(); // a failure is none of the program's business
    if (!level || level == omp_get_level)
        return;
    stencil_other_omp_level = level;
    if (stencil_program_imports((const char *const[]){"__kmpc_fork_call", NULL}))
        stencil_warn("this program's OpenMP teams run on libomp, but its calls of "
                     "omp_get_thread_num and the like reach libgomp and give wrong answers; link "
                     "with -lomp before the runtime's libraries");
}

// stencil_leads is the runtime's only thread-local variable.
void stencil_openmp_start(void)
{
    find_other_library();
    stencil_spares_pool = stencil_program_thread_local_bytes() > sizeof stencil_leads;
}

// Only further threads would call it.
static void no_body(void *data)
{
    (void)data;
}

void stencil_nest_teams(void)
{
    parallel_start(no_body, NULL, 1);
}

void stencil_unnest_teams(void)
{
    parallel_end();
}
