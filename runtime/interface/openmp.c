// Keeps the runtime's teams and the program's out of each other's way.
#include "interface/openmp.h"

#include "base/base.h"
#include "base/imports.h"
#include "base/range.h"
#include "base/settings.h"
#include "base/stack.h"
#include "base/team.h"
#include "interface/job.h"
#include "ranks/command.h"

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

// ---- The number of threads ----

static int program_threads; // omp_get_max_threads, when last seen

void stencil_teams_start(int threads)
{
    program_threads = omp_get_max_threads();
    stencil_set_threads((int)least(threads, omp_get_thread_limit()));
    stencil_size_stacks(stencil_threads());
    stencil_limit_teams(stencil_threads(), !stencil_settings.fixed_teams);
}

typedef struct {
    int threads;
    bool is_first; // no engine has sized anything by the number of threads yet
} ThreadRequest;

static void adopt_threads(const void *data, size_t bytes)
{
    (void)bytes;
    const ThreadRequest *request = data;
    if (request->is_first)
        stencil_teams_start(request->threads);
    else
        stencil_limit_teams(request->threads, !stencil_settings.fixed_teams);
}

void stencil_follow_thread_count(void)
{
    static bool followed;
    const ThreadRequest request = {omp_get_max_threads(), !followed};
    followed = true;
    if (request.threads == program_threads)
        return;
    program_threads = request.threads;
    stencil_delegate(adopt_threads, &request, sizeof request);
    adopt_threads(&request, sizeof request);
}

// ---- Nested teams ----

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
