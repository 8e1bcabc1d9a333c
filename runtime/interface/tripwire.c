// Puts a mapping of a copy in the place of the pages. Its page table entries stay empty until
// something touches it. Page protection would miss system calls, which fail in place of faulting.
#include "interface/tripwire.h"

#include "base/machine.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

#define PAGEMAP "/proc/self/pagemap"

// Each wire takes three of the 65,530 mappings that a process may have by default.
enum { MOST_WIRES = 8192 };
static int wires;

// One call moves a part of one mapping only.
static void move_pages(uintptr_t from, uintptr_t to, size_t bytes)
{
    if (mremap((void *)from, bytes, bytes, MREMAP_MAYMOVE | MREMAP_FIXED, (void *)to) != MAP_FAILED)
        return;
    const size_t half = bytes / stencil_page_bytes() / 2 * stencil_page_bytes();
    if (half == 0)
        stencil_fatal("STENCIL_CHECK cannot move a page of the program's: %m");
    move_pages(from, to, half);
    move_pages(from + half, to + half, bytes - half);
}

// Gives a file in memory that holds the bytes, or -1. Sanitizers do not see syscall().
static int copy_to_file(Range bytes)
{
    const int file = memfd_create("stencil", MFD_CLOEXEC);
    for (long at = bytes.lo; file >= 0 && at < bytes.hi;) {
        const long written = syscall(SYS_write, (long)file, at, bytes.hi - at);
        if (written <= 0) {
            stencil_close(file);
            return -1;
        }
        at += written;
    }
    return file;
}

bool stencil_tripwire_set(Tripwire *wire, Range pages)
{
    *wire = (Tripwire){pages, 0};
    const size_t bytes = pages.hi - pages.lo;
    const int file =
        wires < MOST_WIRES && !faccessat(AT_FDCWD, PAGEMAP, R_OK, 0) ? copy_to_file(pages) : -1;
    if (file < 0)
        return false;
    void *aside = mmap(NULL, bytes, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (aside != MAP_FAILED) {
        wire->aside = (uintptr_t)aside;
        wires++;
        move_pages(pages.lo, wire->aside, bytes);
        if (syscall(SYS_mmap, pages.lo, bytes, (long)(PROT_READ | PROT_WRITE),
                    (long)(MAP_PRIVATE | MAP_FIXED), (long)file, 0L) == -1)
            stencil_fatal("STENCIL_CHECK cannot map a copy of an array: %m");
    }
    stencil_close(file);
    return wire->aside;
}

// The file has a word for each page, whose top two bits say that it is present or swapped out.
static bool any_present(Range pages)
{
    enum { WORDS = 512 };
    const int file = openat(AT_FDCWD, PAGEMAP, O_RDONLY | O_CLOEXEC);
    const size_t end = pages.hi / stencil_page_bytes();
    uint64_t seen = 0;
    for (size_t page = pages.lo / stencil_page_bytes(); page < end; page += WORDS) {
        uint64_t words[WORDS];
        const size_t count = end - page < WORDS ? end - page : WORDS, bytes = count * sizeof *words;
        if (pread(file, words, bytes, (off_t)(page * sizeof *words)) != (ssize_t)bytes)
            stencil_fatal("STENCIL_CHECK cannot read " PAGEMAP ": %m");
        for (size_t w = 0; w < count; w++)
            seen |= words[w];
    }
    stencil_close(file);
    return seen >> 62;
}

bool stencil_tripwire_lift(Tripwire *wire)
{
    if (!wire->aside)
        return false;
    const bool touched = any_present(wire->pages);
    move_pages(wire->aside, wire->pages.lo, wire->pages.hi - wire->pages.lo);
    wire->aside = 0;
    wires--;
    return touched;
}
