// Fits the runtime into SMPI, where all ranks are coroutines of one process.
//
// This takes the place of interface/exports.c and base/wait.c. The linker sends each call
// of a name with a __wrap_ function here; `run` finds those names in this file.
#include "simulation.h"

#include "grid/geometry/field.h"
#include "interface/job.h"
#include "transport/transport.h"

#include <link.h>
#include <mpi.h>
#include <simgrid/actor.h>
#include <simgrid/engine.h>
#include <simgrid/semaphore.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

// Each rank has its own copy of all variables, so what they share lies at fixed addresses.
#define FOLDED ((char *)0x200000000000)
#define DOORBELLS ((sg_sem_t *)0x100000000000) // by rank: rung for each message sent to it
enum { MOST_RANKS = 1024 };

// ---- Time ----

// The processor's time to start a message, and to pack or unpack ghost cells.
#define SECONDS_PER_MESSAGE 3e-7
#define SECONDS_PER_ROW 14e-9
#define SECONDS_PER_BYTE 35e-12

static double owed_seconds, work_end;

void simulate_work(double seconds)
{
    owed_seconds += seconds;
    work_end = simgrid_get_clock() + owed_seconds;
}

double simulated_work_end(void)
{
    return work_end;
}

// Comes before anything that another rank could notice.
static void catch_up(void)
{
    if (owed_seconds > 0)
        stencil_sleep(owed_seconds);
    owed_seconds = 0;
}

void __wrap_stencil_pack(const GridField *field, const Box *cells)
{
    (void)field;
    owed_seconds += SECONDS_PER_ROW * (double)range_length(box_range(cells, 0)) +
                    SECONDS_PER_BYTE * (double)box_volume(cells);
}

double __wrap_stencil_seconds(void)
{
    catch_up();
    return simgrid_get_clock();
}

int __real_PMPI_Isend(const void *, int, MPI_Datatype, int, int, MPI_Comm, MPI_Request *);
int __wrap_PMPI_Isend(const void *data, int count, MPI_Datatype type, int to, int tag,
                      MPI_Comm world, MPI_Request *request)
{
    owed_seconds += SECONDS_PER_MESSAGE;
    catch_up();
    const int result = __real_PMPI_Isend(data, count, type, to, tag, world, request);
    if (sg_sem_would_block(DOORBELLS[to]))
        sg_sem_release(DOORBELLS[to]);
    return result;
}

int __real_PMPI_Irecv(void *, int, MPI_Datatype, int, int, MPI_Comm, MPI_Request *);
int __wrap_PMPI_Irecv(void *data, int count, MPI_Datatype type, int from, int tag, MPI_Comm world,
                      MPI_Request *request)
{
    owed_seconds += SECONDS_PER_MESSAGE;
    catch_up();
    return __real_PMPI_Irecv(data, count, type, from, tag, world, request);
}

// ---- Waiting: simulating every poll would take hours, so a pause lasts until there is news ----

enum { MOST_AWAITED = 256 };
static MPI_Request *awaited[MOST_AWAITED];
static int awaited_count;
static bool probing, news;

int __real_PMPI_Test(MPI_Request *, int *, MPI_Status *);
int __wrap_PMPI_Test(MPI_Request *request, int *complete, MPI_Status *status)
{
    catch_up();
    const int result = __real_PMPI_Test(request, complete, status);
    *complete = *request == MPI_REQUEST_NULL; // also for one that a pause has completed
    int at = 0;
    while (at < awaited_count && awaited[at] != request)
        at++;
    if (*complete && at < awaited_count)
        awaited[at] = awaited[--awaited_count];
    else if (!*complete && at == awaited_count && at < MOST_AWAITED)
        awaited[awaited_count++] = request;
    news |= *complete;
    return result;
}

int __real_PMPI_Iprobe(int, int, MPI_Comm, int *, MPI_Status *);
int __wrap_PMPI_Iprobe(int from, int tag, MPI_Comm world, int *found, MPI_Status *status)
{
    catch_up();
    const int result = __real_PMPI_Iprobe(from, tag, world, found, status);
    probing = !*found;
    return result;
}

void stencil_sleep(double seconds)
{
    sg_actor_sleep_for(seconds);
}

void stencil_back_off(Patience *patience, bool may_sleep)
{
    (void)patience, (void)may_sleep;
    if (probing) {
        sg_sem_acquire(DOORBELLS[stencil_rank()]);
    } else if (!news && awaited_count > 0) {
        MPI_Request requests[MOST_AWAITED];
        int done;
        for (int i = 0; i < awaited_count; i++)
            requests[i] = *awaited[i];
        MPI_Waitany(awaited_count, requests, &done, MPI_STATUS_IGNORE);
        if (done != MPI_UNDEFINED)
            *awaited[done] = MPI_REQUEST_NULL;
    }
    awaited_count = 0;
    probing = news = false;
}

// ---- Memory: fields and ghost buffers all lie in one small file, mapped over and over ----

#define FOLDED_BYTES ((size_t)1 << 35)
#define FOLD_BYTES ((size_t)1 << 24)
enum { LEAST_FOLDED_BUFFER = 1 << 16 };

// The first rank to come maps it for all.
static void map_folded_memory(void)
{
    const int file = memfd_create("folded", 0);
    if (file < 0 || ftruncate(file, FOLD_BYTES))
        stencil_fatal("cannot make the folded memory: %m");
    for (size_t at = 0; at < FOLDED_BYTES; at += FOLD_BYTES)
        if (mmap(FOLDED + at, FOLD_BYTES, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_FIXED_NOREPLACE,
                 file, 0) == MAP_FAILED)
            break;
    close(file);
}

void *folded_memory(size_t bytes)
{
    if (bytes > FOLDED_BYTES)
        stencil_fatal("%zu bytes do not fit in the folded memory", bytes);
    return FOLDED;
}

// All ranks have the folded memory at the same address, so it is its own mirror.
bool __wrap_stencil_mirror_extend(Mirror *mirror, Range addresses)
{
    (void)mirror, (void)addresses;
    return false;
}

int __wrap_madvise(void *address, size_t bytes, int advice)
{
    (void)address, (void)bytes, (void)advice;
    return 0;
}

// In this benchmark, only ghost buffers are large blocks of plain bytes.
void *__real_stencil_resize(void *, size_t, size_t);
void *__wrap_stencil_resize(void *block, size_t count, size_t size)
{
    if (!block && size == 1 && count >= LEAST_FOLDED_BUFFER)
        return folded_memory(count);
    return __real_stencil_resize(block, count, size);
}

void __real_free(void *);
void __wrap_free(void *block)
{
    if (block != FOLDED)
        __real_free(block);
}

// ---- Start and end ----

typedef int (*ModuleVisitor)(struct dl_phdr_info *, size_t, void *);
typedef struct {
    ModuleVisitor visit;
    void *context;
} Visit;

// Each rank is a copy of one shared object, and must see its own as the executable.
static int visit_own_module(struct dl_phdr_info *info, size_t size, void *context)
{
    extern const char __ehdr_start[];
    const Visit *visit = context;
    struct dl_phdr_info nameless = *info;
    nameless.dlpi_name = "";
    return info->dlpi_addr == (uintptr_t)__ehdr_start &&
           visit->visit(&nameless, size, visit->context);
}

int __real_dl_iterate_phdr(ModuleVisitor, void *);
int __wrap_dl_iterate_phdr(ModuleVisitor visit, void *context)
{
    return __real_dl_iterate_phdr(visit_own_module, &(Visit){visit, context});
}

// Each rank has a node to itself. SMPI would send a million messages to find that out.
int __wrap_PMPI_Comm_split_type(MPI_Comm world, int type, int key, MPI_Info info, MPI_Comm *node)
{
    (void)world, (void)type, (void)key, (void)info;
    return MPI_Comm_dup(MPI_COMM_SELF, node);
}

// The runtime then calls MPI by its PMPI_ names, which are the ones wrapped here.
void *__wrap_dlsym(void *module, const char *name)
{
    (void)module, (void)name;
    return NULL;
}

// The environment and the signals belong to all ranks together.
void __wrap_stencil_launcher_forget(void)
{
}

void __wrap_stencil_ignore_job_signals(void)
{
}

static void make_doorbells(void)
{
    if (mmap((void *)DOORBELLS, MOST_RANKS * sizeof(sg_sem_t), PROT_READ | PROT_WRITE,
             MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED_NOREPLACE, -1, 0) != MAP_FAILED)
        for (int rank = 0; rank < MOST_RANKS; rank++)
            DOORBELLS[rank] = sg_sem_init(0);
}

static void (*exit_handler)(void);

int __wrap_atexit(void (*handler)(void))
{
    exit_handler = handler;
    return 0;
}

void __wrap__exit(int status)
{
    if (status)
        abort();
    sg_actor_exit();
}

void (*const stencil_interface[1])(void);

int main(int argc, char **argv)
{
    map_folded_memory();
    make_doorbells();
    stencil_start();
    const int status = simulated_main(argc, argv);
    exit_handler();
    return status;
}
