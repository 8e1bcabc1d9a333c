// An entry is an object followed by its digest, so a torn one is never used. When the cache is
// full, those that have gone unused for longest are removed.
#include "driver/rewriter/cache.h"

#include <dirent.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define ENTRY_SUFFIX ".stencil-object"
enum { MOST_BYTES = 256 << 20, MOST_ENTRIES = 4000 };

typedef struct {
    const char *path;
    time_t used;
    off_t size;
} Entry;

// NULL if there is to be none.
static const char *cache_folder(Arena *arena)
{
    const char *own = getenv("STENCIL_CACHE"), *shared = getenv("XDG_CACHE_HOME"),
               *home = getenv("HOME");
    if (own)
        return *own ? own : NULL;
    if (shared && shared[0] == '/')
        return arena_format(arena, "%s/stencilcc", shared);
    return home && is_folder(home) ? arena_format(arena, "%s/.cache/stencilcc", home) : NULL;
}

static const char *entry_path(Arena *arena, const char *folder, Digest key)
{
    return arena_format(arena, "%s/%s" ENTRY_SUFFIX, folder, digest_text(arena, key));
}

static Digest check_of(const char *bytes, size_t size)
{
    Digest check = {0};
    digest_add(&check, bytes, size);
    return check;
}

bool cache_fetch(Arena *arena, Digest key, const char *object)
{
    const char *folder = cache_folder(arena);
    Text entry = {.arena = arena};
    if (!folder || !file_read(&entry, entry_path(arena, folder, key)) ||
        entry.length <= sizeof(Digest))
        return false;
    entry.length -= sizeof(Digest);
    const Digest check = check_of(entry.bytes, entry.length);
    utimensat(AT_FDCWD, entry_path(arena, folder, key), NULL, 0);
    return memcmp(&check, entry.bytes + entry.length, sizeof check) == 0 &&
           file_write(object, &entry);
}

static int newest_first(const void *left, const void *right)
{
    const Entry *a = left, *b = right;
    return (a->used < b->used) - (a->used > b->used);
}

static void trim(Arena *arena, const char *folder)
{
    DIR *listing = opendir(folder);
    if (!listing)
        return;
    LIST(Entry) entries = {0};
    for (const struct dirent *found; (found = readdir(listing));) {
        struct stat status;
        const char *path = arena_format(arena, "%s/%s", folder, found->d_name);
        if (strcmp(path_suffix(path), ENTRY_SUFFIX) == 0 && stat(path, &status) == 0)
            PUSH(arena, entries, (Entry){path, status.st_mtime, status.st_size});
    }
    closedir(listing);
    if (entries.count)
        qsort(entries.items, (size_t)entries.count, sizeof(Entry), newest_first);
    off_t total = 0;
    for (int i = 0; i < entries.count; i++) {
        total += entries.items[i].size;
        if (total > MOST_BYTES || i >= MOST_ENTRIES)
            unlink(entries.items[i].path);
    }
}

void cache_store(Arena *arena, Digest key, const char *object)
{
    const char *folder = cache_folder(arena);
    const Bytes contents = file_map(object);
    if (!folder || !contents.size || !make_folders(arena, folder))
        return;
    FILE *entry = fopen(entry_path(arena, folder, key), "we");
    if (!entry)
        return;
    const Digest check = check_of(contents.start, contents.size);
    fwrite(contents.start, 1, contents.size, entry);
    fwrite(&check, sizeof check, 1, entry);
    fclose(entry);
    trim(arena, folder);
}
