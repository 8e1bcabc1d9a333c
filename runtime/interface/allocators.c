// Asks for huge pages under the program's large arrays, before they are filled.
//
// The linker's --wrap sends the program's allocations through here; the blocks are the allocator's
// own. A program that is linked without those flags leaves this file out, and one with wrappers of
// its own keeps them.
#include "base/base.h"

#include <link.h>

#define WRAPPER(name) __asm__("__wrap_" #name) __attribute__((weak))
#define WRAPPED(name) __asm__("__real_" #name)

void *stencil_real_malloc(size_t bytes) WRAPPED(malloc);
void *stencil_malloc(size_t bytes) WRAPPER(malloc);
void *stencil_malloc(size_t bytes)
{
    return stencil_prefer_huge_pages(stencil_real_malloc(bytes), bytes);
}

void *stencil_real_calloc(size_t count, size_t size) WRAPPED(calloc);
void *stencil_calloc(size_t count, size_t size) WRAPPER(calloc);
void *stencil_calloc(size_t count, size_t size)
{
    return stencil_prefer_huge_pages(stencil_real_calloc(count, size), count * size);
}

void *stencil_real_aligned_alloc(size_t alignment, size_t bytes) WRAPPED(aligned_alloc);
void *stencil_aligned_alloc(size_t alignment, size_t bytes) WRAPPER(aligned_alloc);
void *stencil_aligned_alloc(size_t alignment, size_t bytes)
{
    return stencil_prefer_huge_pages(stencil_real_aligned_alloc(alignment, bytes), bytes);
}

int stencil_real_posix_memalign(void **block, size_t alignment, size_t bytes)
    WRAPPED(posix_memalign);
int stencil_posix_memalign(void **block, size_t alignment, size_t bytes) WRAPPER(posix_memalign);
int stencil_posix_memalign(void **block, size_t alignment, size_t bytes)
{
    const int error = stencil_real_posix_memalign(block, alignment, bytes);
    if (!error)
        stencil_prefer_huge_pages(*block, bytes);
    return error;
}

// What a segment has in memory beyond its bytes in the file is zeroed data.
static int advise_module(struct dl_phdr_info *module, size_t size, void *unused)
{
    (void)size, (void)unused;
    for (int s = 0; s < module->dlpi_phnum; s++) {
        const ElfW(Phdr) *segment = &module->dlpi_phdr[s];
        if (segment->p_type == PT_LOAD)
            stencil_prefer_huge_pages(
                (void *)(module->dlpi_addr + segment->p_vaddr + segment->p_filesz),
                segment->p_memsz - segment->p_filesz);
    }
    return 0;
}

__attribute__((constructor(102))) static void advise_static_arrays(void)
{
    dl_iterate_phdr(advise_module, NULL);
}
