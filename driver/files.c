// Words, paths and whole files.
#include "driver/system.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

void words_add_all(Arena *arena, Words *words, Words more)
{
    EACH (word, more)
        PUSH(arena, *words, *word);
}

bool words_equal(Words a, Words b)
{
    bool same = a.count == b.count;
    for (int i = 0; same && i < a.count; i++)
        same = strcmp(a.items[i], b.items[i]) == 0;
    return same;
}

bool words_have(Words words, const char *word)
{
    EACH (other, words)
        if (strcmp(word, *other) == 0)
            return true;
    return false;
}

Words words_split(Arena *arena, const char *text, const char *separators)
{
    Words words = {0};
    while (text && *(text += strspn(text, separators))) {
        const size_t length = strcspn(text, separators);
        PUSH(arena, words, arena_copy(arena, text, length));
        text += length;
    }
    return words;
}

bool starts_with(const char *text, const char *prefix)
{
    return strncmp(text, prefix, strlen(prefix)) == 0;
}

const char *path_name(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

const char *path_suffix(const char *path)
{
    const char *dot = strrchr(path_name(path), '.');
    return dot ? dot : path + strlen(path);
}

const char *path_folder(Arena *arena, const char *path)
{
    return arena_copy(arena, path, (size_t)(path_name(path) - path));
}

const char *path_from(Arena *arena, const char *folder, const char *path)
{
    return path[0] == '/' ? path : arena_format(arena, "%s%s", folder, path);
}

const char *current_folder(Arena *arena)
{
    char *name = get_current_dir_name();
    const char *folder = arena_format(arena, "%s", name ? name : ".");
    free(name);
    return folder;
}

bool fail(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    fputs("stencilcc: error: ", stderr);
    vfprintf(stderr, format, arguments);
    fputc('\n', stderr);
    va_end(arguments);
    return false;
}

bool descriptor_read(Text *out, int descriptor)
{
    char block[1 << 16];
    ssize_t count;
    while ((count = read(descriptor, block, sizeof block)) > 0)
        text_append(out, block, (size_t)count);
    return count == 0;
}

bool file_read(Text *out, const char *path)
{
    if (strcmp(path, "-") == 0)
        return descriptor_read(out, STDIN_FILENO);
    const int descriptor = open(path, O_RDONLY);
    if (descriptor < 0)
        return false;
    const bool complete = descriptor_read(out, descriptor);
    close(descriptor);
    return complete;
}

Bytes file_map(const char *path)
{
    const int descriptor = is_regular_file(path) ? open(path, O_RDONLY | O_CLOEXEC) : -1;
    if (descriptor < 0)
        return (Bytes){0};
    struct stat status;
    const size_t size = fstat(descriptor, &status) == 0 ? (size_t)status.st_size : 0;
    const char *start = mmap(NULL, size, PROT_READ, MAP_PRIVATE, descriptor, 0);
    close(descriptor);
    return start == MAP_FAILED ? (Bytes){0} : (Bytes){start, size};
}

static bool descriptor_write(int descriptor, const Text *text)
{
    for (size_t done = 0; done < text->length;) {
        const ssize_t count = write(descriptor, text->bytes + done, text->length - done);
        if (count < 0)
            return false;
        done += (size_t)count;
    }
    return true;
}

static bool write_and_close(int descriptor, const Text *text)
{
    if (descriptor < 0)
        return false;
    const bool written = descriptor_write(descriptor, text);
    return close(descriptor) == 0 && written;
}

// Writes beside the file and renames. Signals wait meanwhile, so that no draft is left behind.
static bool replace_file(const char *path, const Text *text, mode_t mode)
{
    sigset_t all, before;
    sigfillset(&all);
    sigprocmask(SIG_BLOCK, &all, &before);
    char *draft = arena_format(text->arena, "%s.stencil-XXXXXX", path_folder(text->arena, path));
    const int descriptor = mkstemp(draft);
    const bool replaced =
        write_and_close(descriptor, text) && chmod(draft, mode) == 0 && rename(draft, path) == 0;
    const int cause = errno;
    if (!replaced && descriptor >= 0)
        unlink(draft);
    sigprocmask(SIG_SETMASK, &before, NULL);
    errno = cause;
    return replaced;
}

static bool write_named(const char *path, const Text *text)
{
    struct stat status;
    if (stat(path, &status) != 0) {
        const mode_t mask = umask(0);
        umask(mask);
        return replace_file(path, text, 0666 & ~mask);
    }
    char *target =
        S_ISREG(status.st_mode) && !starts_with(path, "/dev/std") ? realpath(path, NULL) : NULL;
    const bool written = target ? replace_file(target, text, status.st_mode & 0777)
                                : write_and_close(open(path, O_WRONLY | O_APPEND), text);
    free(target);
    return written;
}

bool file_write(const char *path, const Text *text)
{
    if (!path || strcmp(path, "-") == 0)
        return descriptor_write(STDOUT_FILENO, text) ||
               fail("cannot write to standard output: %s", strerror(errno));
    return write_named(path, text) || fail("cannot write '%s': %s", path, strerror(errno));
}

bool same_file(const char *a, const char *b)
{
    struct stat first, second;
    return stat(a, &first) == 0 && stat(b, &second) == 0 && first.st_dev == second.st_dev &&
           first.st_ino == second.st_ino;
}

bool is_regular_file(const char *path)
{
    struct stat status;
    return stat(path, &status) == 0 && S_ISREG(status.st_mode);
}

bool is_folder(const char *path)
{
    struct stat status;
    return stat(path, &status) == 0 && S_ISDIR(status.st_mode);
}

bool make_folders(Arena *arena, const char *folder)
{
    for (const char *at = folder; *at && (at = strchr(at + 1, '/'));)
        mkdir(arena_copy(arena, folder, (size_t)(at - folder)), ACCESSPERMS);
    return !*folder || mkdir(folder, ACCESSPERMS) == 0 || is_folder(folder);
}

bool is_executable(const char *path)
{
    return is_regular_file(path) && access(path, X_OK) == 0;
}

const char *find_program(Arena *arena, const char *name)
{
    if (strchr(name, '/'))
        return is_executable(name) ? name : NULL;
    const Words folders = words_split(arena, getenv("PATH"), ":");
    EACH (folder, folders) {
        const char *path = arena_format(arena, "%s/%s", *folder, name);
        if (is_executable(path))
            return path;
    }
    return NULL;
}

bool is_on_path(Arena *arena, const char *name)
{
    return find_program(arena, name) != NULL;
}
