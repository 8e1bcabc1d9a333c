// Advises the system on pages. The advice changes no contents, and its failure does no harm.
#include "core/pages.h"

#include <errno.h>
#include <link.h>
#include <stdint.h>
#include <sys/mman.h>
#include <unistd.h>

#define HUGE_BLOCK ((size_t)4 << 20)

void *stencil_prefer_huge_pages(void *block, size_t bytes)
{
    if (!block || bytes < HUGE_BLOCK)
        return block;
    const int saved = errno;
    const uintptr_t slack = (uintptr_t)block % (uintptr_t)sysconf(_SC_PAGESIZE);
    madvise((void *)((uintptr_t)block - slack), bytes + slack, MADV_HUGEPAGE);
    errno = saved;
    return block;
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

void stencil_prefer_huge_statics(void)
{
    dl_iterate_phdr(advise_module, NULL);
}
