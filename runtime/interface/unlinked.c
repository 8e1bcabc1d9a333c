// Warns of regions whose callees in other files were linked as they stand.
#include "base/base.h"

#include <errno.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

// The name is a copy, since its module may be closed.
typedef struct WarnedLine {
    const struct WarnedLine *next;
    int line;
    char file[];
} WarnedLine;

// It only grows, and takes no lock, which a forked child could find held.
static _Atomic(const WarnedLine *) warned;

static bool is_listed(const WarnedLine *list, const char *file, int line)
{
    while (list && (list->line != line || strcmp(list->file, file) != 0))
        list = list->next;
    return list;
}

// Gives false if the line was there already.
static bool add_line(const char *file, int line)
{
    const size_t bytes = strlen(file) + 1;
    for (const WarnedLine *list = warned; !is_listed(list, file, line);) {
        WarnedLine *entry = stencil_allocate(1, sizeof *entry + bytes);
        entry->next = list;
        entry->line = line;
        memcpy(entry->file, file, bytes);
        if (atomic_compare_exchange_strong(&warned, &list, entry))
            return true;
        free(entry);
    }
    return false;
}

void stencil_unlinked(const char *file, int line)
{
    const int saved = errno;
    if (add_line(file, line))
        stencil_warn("%s:%d: this region calls other files, and the link did not rewrite them, so "
                     "their loops run serially with all data at home; link with stencilcc",
                     file, line);
    errno = saved;
}
