// Brings home what a call on a file may reach: fields in mappings, or behind memory streams.
#include "interface/files.h"

#include "base/imports.h"
#include "base/settings.h"
#include "interface/home.h"
#include "interface/region.h"
#include "memory/directory.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/auxv.h>
#include <unistd.h>

// Shared and file mappings, but for the segments of loaded modules.
static ByteSet mappings;
static bool mappings_known;

// Output calls stencil_files for every number that it prints, and only the first has work to do.
static bool files_are_home;

void stencil_mappings_forget(void)
{
    mappings_known = files_are_home = false;
}

void stencil_files_may_leave(void)
{
    files_are_home = false;
}

static char *next_column(char *text)
{
    text += strcspn(text, " ");
    return text + strspn(text, " ");
}

// A line reads "lo-hi rwxp offset device inode path". A module's data follows its code.
static void add_mapping(char *line, unsigned long *module)
{
    const size_t lo = strtoul(line, &line, 16), hi = strtoul(line + 1, &line, 16);
    char *access = next_column(line);
    const unsigned long inode = strtoul(next_column(next_column(next_column(access))), NULL, 10);
    if (access[3] == 's' || (inode && inode != *module))
        stencil_set_add(&mappings, stencil_bytes_at((const void *)lo, hi - lo));
    if (access[2] == 'x')
        *module = inode;
}

static void read_mappings(void)
{
    mappings_known = true;
    mappings.count = 0;
    FILE *file = fopen("/proc/self/maps", "re");
    if (!file) {
        stencil_set_add(&mappings, ALL_BYTES);
        return;
    }
    char *line = NULL;
    size_t room = 0;
    for (unsigned long module = 0; getline(&line, &room, file) > 0;)
        add_mapping(line, &module);
    if (!feof(file))
        stencil_set_add(&mappings, ALL_BYTES);
    free(line);
    fclose(file);
}

// The executable's own data and the heap above it need no look at the mappings.
static void modify_mapped(Range held)
{
    if (range_contains((Range){(long)getauxval(AT_PHDR), (long)sbrk(0)}, held))
        return;
    if (!mappings_known)
        read_mappings();
    for (size_t at = stencil_set_from(&mappings, held.lo);
         at < mappings.count && mappings.items[at].lo < held.hi; at++)
        stencil_announce(mappings.items[at], HOME_MODIFY);
}

// Goes by address, because running the queue may merge held ranges.
static void modify_all_mapped(void)
{
    const ByteSet *held = &stencil_held_set;
    for (size_t at = 0; at < held->count;) {
        const Range range = held->items[at];
        modify_mapped(range);
        at = stencil_set_from(held, range.hi);
    }
}

void stencil_files(void)
{
    if (!stencil_in_region() || stencil_held_set.count == 0 || files_are_home)
        return;
    const int saved = errno;
    if (stencil_program_has_memory_streams())
        stencil_home_all(HOME_MODIFY);
    else
        modify_all_mapped();
    files_are_home = !stencil_settings.check;
    errno = saved;
}
