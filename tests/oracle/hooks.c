// Receives the calls that clang's AddressSanitizer instrumentation makes, in place of its runtime:
// every load and store, and the end of every scope and frame. oracle.py has the flags.
#include "oracle.h"

#include <string.h>
#include <sys/mman.h>

// The instrumented code writes a few bytes of the sanitiser's shadow itself. Nothing reads them.
#if defined(__x86_64__)
#define SHADOW_OFFSET ((uintptr_t)0x7fff8000)
#define SHADOW_BYTES ((size_t)1 << 44)
#else
#error "The oracle knows the sanitiser's memory map on x86-64 only."
#endif
enum { SHADOW_SCALE = 8 };

#define HOOK(name, ...)            \
    EXPORT void name(__VA_ARGS__); \
    void name(__VA_ARGS__)

__attribute__((constructor)) static void map_shadow(void)
{
    if (mmap((void *)SHADOW_OFFSET, SHADOW_BYTES, PROT_READ | PROT_WRITE,
             MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE | MAP_FIXED_NOREPLACE, -1,
             0) == MAP_FAILED)
        oracle_fail("cannot reserve address space; is there a limit on virtual memory?");
    madvise((void *)SHADOW_OFFSET, SHADOW_BYTES, MADV_DONTDUMP);
    madvise((void *)SHADOW_OFFSET, SHADOW_BYTES, MADV_NOHUGEPAGE);
}

// ---- Loads and stores ----

#define ACCESSES(bytes)                            \
    HOOK(__asan_load##bytes, const void *address)  \
    {                                              \
        oracle_access(address, bytes, READ);       \
    }                                              \
    HOOK(__asan_store##bytes, const void *address) \
    {                                              \
        oracle_access(address, bytes, WRITE);      \
    }

ACCESSES(1)
ACCESSES(2)
ACCESSES(4)
ACCESSES(8)
ACCESSES(16)

HOOK(__asan_loadN, const void *address, size_t bytes)
{
    oracle_access(address, bytes, READ);
}

HOOK(__asan_storeN, const void *address, size_t bytes)
{
    oracle_access(address, bytes, WRITE);
}

#define COPY(name)                                               \
    EXPORT void *name(void *to, const void *from, size_t bytes); \
    void *name(void *to, const void *from, size_t bytes)         \
    {                                                            \
        oracle_access(from, bytes, READ);                        \
        oracle_access(to, bytes, WRITE);                         \
        return memmove(to, from, bytes);                         \
    }

COPY(__asan_memcpy)
COPY(__asan_memmove)

EXPORT void *__asan_memset(void *to, int value, size_t bytes);
void *__asan_memset(void *to, int value, size_t bytes)
{
    oracle_access(to, bytes, WRITE);
    return memset(to, value, bytes);
}

// ---- Lifetimes ----

// A variable leaves its scope.
HOOK(__asan_set_shadow_f8, uintptr_t shadow, size_t bytes)
{
    oracle_access((void *)((shadow - SHADOW_OFFSET) * SHADOW_SCALE), bytes * SHADOW_SCALE, DEATH);
}

// Variable-length arrays and blocks from alloca go.
HOOK(__asan_allocas_unpoison, const char *lo, const char *hi)
{
    if (lo && lo < hi)
        oracle_access(lo, (size_t)(hi - lo), DEATH);
}

// The caller's frame lies between this one and the frame pointer that is saved here. It holds the
// parameters too, since the instrumentation copies those that the stack passed.
HOOK(__cyg_profile_func_exit, void *function, void *caller)
{
    (void)function, (void)caller;
    char *const *frame = (char *const *)__builtin_frame_address(0);
    oracle_access((const void *)frame, (size_t)(*frame - (const char *)frame), DEATH);
}

// ---- Of no interest ----

#define IGNORED(name) \
    HOOK(name, void)  \
    {                 \
    }

IGNORED(__asan_init)
IGNORED(__asan_version_mismatch_check_v8)
IGNORED(__asan_handle_no_return)
IGNORED(__asan_alloca_poison)
IGNORED(__asan_set_shadow_00)
IGNORED(__asan_set_shadow_01)
IGNORED(__asan_set_shadow_02)
IGNORED(__asan_set_shadow_03)
IGNORED(__asan_set_shadow_04)
IGNORED(__asan_set_shadow_05)
IGNORED(__asan_set_shadow_06)
IGNORED(__asan_set_shadow_07)
IGNORED(__asan_set_shadow_f1)
IGNORED(__asan_set_shadow_f2)
IGNORED(__asan_set_shadow_f3)
IGNORED(__asan_set_shadow_f5)

HOOK(__cyg_profile_func_enter, void *function, void *caller)
{
    (void)function, (void)caller;
}
