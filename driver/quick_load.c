// An audit module (see rtld-audit(7)) that shortens the start of stencil-rewrite.
//
// The dynamic linker relocates 8 MB of LLVM's tables, at the cost of a fault for each page. Just
// before it does, this moves them to huge pages. Their contents stay the same, and any step may
// fail without harm.
#include <link.h>
#include <stdint.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/uio.h>
#include <unistd.h>

enum { HUGE_PAGE = 2 << 20 };

static char *rounded_down(char *address, size_t unit)
{
    return address - (uintptr_t)address % unit;
}

// The kernel makes the copy, since reading the old pages here would fault them in after all.
static void move_to_huge_pages(char *start, size_t bytes)
{
    char *const room =
        mmap(NULL, bytes + HUGE_PAGE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (room == MAP_FAILED)
        return;
    char *const copy = rounded_down(room + HUGE_PAGE - 1, HUGE_PAGE);
    if (madvise(copy, bytes, MADV_HUGEPAGE) == 0 &&
        process_vm_readv(getpid(), &(struct iovec){copy, bytes}, 1, &(struct iovec){start, bytes},
                         1, 0) == (ssize_t)bytes)
        mremap(copy, bytes, bytes, MREMAP_MAYMOVE | MREMAP_FIXED, start);
    munmap(room, bytes + HUGE_PAGE);
}

static void prepare_tables(char *start, size_t bytes)
{
    char *const first = rounded_down(start + HUGE_PAGE - 1, HUGE_PAGE);
    char *const limit = rounded_down(start + bytes, HUGE_PAGE);
    if (first < limit)
        move_to_huge_pages(first, (size_t)(limit - first));
    madvise(rounded_down(start, (size_t)getpagesize()), bytes, MADV_POPULATE_WRITE);
}

unsigned la_version(unsigned version)
{
    return version;
}

// NOLINTNEXTLINE(readability-*): link.h fixes the signature.
unsigned la_objopen(struct link_map *library, Lmid_t space, uintptr_t *cookie)
{
    (void)space, (void)cookie;
    if (!strstr(library->l_name, "/libLLVM") && !strstr(library->l_name, "/libclang"))
        return 0;
    char *const base = (char *)library->l_addr;
    const ElfW(Ehdr) *header = (const void *)base;
    const ElfW(Phdr) *segments = (const void *)(base + header->e_phoff);
    for (int i = 0; i < header->e_phnum; i++)
        if (segments[i].p_type == PT_GNU_RELRO)
            prepare_tables(base + segments[i].p_vaddr, segments[i].p_filesz);
    return 0;
}
