// Says what common functions of the C library touch, so that a fault in one has a place. The link
// sends the program's calls here. Faults in other functions show through the seals (shadow.h).
#include "format.h"
#include "oracle.h"

#include <malloc.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#define WRAP(type, name, ...)               \
    EXPORT type __wrap_##name(__VA_ARGS__); \
    type __wrap_##name(__VA_ARGS__)

// Up to and including the byte `stop`, the terminator, or `most` bytes.
static void read_until(const char *text, int stop, size_t most)
{
    for (size_t at = 0; at < most; at++) {
        oracle_access(text + at, 1, READ);
        if (!text[at] || text[at] == (char)stop)
            return;
    }
}

static void read_text(const char *text)
{
    read_until(text, 0, SIZE_MAX);
}

// ---- Memory ----

WRAP(void, free, void *block)
{
    oracle_access(block, malloc_usable_size(block), DEATH);
    free(block);
}

WRAP(void *, realloc, void *block, size_t bytes)
{
    oracle_access(block, malloc_usable_size(block), DEATH);
    return realloc(block, bytes);
}

WRAP(void *, mmap, void *hint, size_t bytes, int access, int flags, int file, off_t offset)
{
    void *mapping = mmap(hint, bytes, access, flags, file, offset);
    if (mapping != MAP_FAILED && (flags & MAP_SHARED || !(flags & MAP_ANONYMOUS)))
        notices_add_file(span_at(mapping, bytes));
    return mapping;
}

WRAP(void *, mmap64, void *hint, size_t bytes, int access, int flags, int file, off_t offset)
{
    return __wrap_mmap(hint, bytes, access, flags, file, offset);
}

WRAP(int, munmap, void *address, size_t bytes)
{
    oracle_access(address, bytes, DEATH);
    notices_drop_file(span_at(address, bytes));
    return munmap(address, bytes);
}

WRAP(int, memcmp, const void *first, const void *second, size_t bytes)
{
    oracle_access(first, bytes, READ);
    oracle_access(second, bytes, READ);
    return memcmp(first, second, bytes);
}

WRAP(void *, memchr, const void *start, int wanted, size_t bytes)
{
    const char *found = memchr(start, wanted, bytes);
    oracle_access(start, found ? (size_t)(found - (const char *)start) + 1 : bytes, READ);
    return (void *)found;
}

WRAP(void, qsort, void *items, size_t count, size_t size, __compar_fn_t compare)
{
    oracle_access(items, count * size, WRITE);
    qsort(items, count, size, compare);
}

// ---- Strings ----

WRAP(size_t, strlen, const char *text)
{
    read_text(text);
    return strlen(text);
}

WRAP(char *, strchr, const char *text, int wanted)
{
    read_until(text, wanted, SIZE_MAX);
    return strchr(text, wanted);
}

WRAP(char *, strrchr, const char *text, int wanted)
{
    read_text(text);
    return strrchr(text, wanted);
}

WRAP(char *, strcpy, char *to, const char *from)
{
    read_text(from);
    oracle_access(to, strlen(from) + 1, WRITE);
    return memcpy(to, from, strlen(from) + 1);
}

WRAP(char *, strncpy, char *to, const char *from, size_t bytes)
{
    read_until(from, 0, bytes);
    oracle_access(to, bytes, WRITE);
    return strncpy(to, from, bytes);
}

// ---- Files ----

WRAP(FILE *, fmemopen, void *buffer, size_t bytes, const char *mode)
{
    notices_add_file(span_at(buffer, bytes));
    return fmemopen(buffer, bytes, mode);
}

WRAP(FILE *, open_memstream, char **buffer, size_t *bytes)
{
    notices_add_file(ALL_MEMORY);
    return open_memstream(buffer, bytes);
}

WRAP(size_t, fwrite, const void *data, size_t size, size_t count, FILE *file)
{
    oracle_access(data, size * count, READ);
    return fwrite(data, size, count, file);
}

WRAP(size_t, fread, void *data, size_t size, size_t count, FILE *file)
{
    const size_t got = fread(data, size, count, file);
    oracle_access(data, size * got, WRITE);
    return got;
}

WRAP(ssize_t, write, int file, const void *data, size_t bytes)
{
    oracle_access(data, bytes, READ);
    return write(file, data, bytes);
}

WRAP(ssize_t, read, int file, void *data, size_t bytes)
{
    const ssize_t got = read(file, data, bytes);
    oracle_access(data, got > 0 ? (size_t)got : 0, WRITE);
    return got;
}

WRAP(int, puts, const char *text)
{
    read_text(text);
    return puts(text);
}

WRAP(int, fputs, const char *text, FILE *file)
{
    read_text(text);
    return fputs(text, file);
}

WRAP(char *, fgets, char *line, int room, FILE *file)
{
    char *got = fgets(line, room, file);
    oracle_access(line, got ? strlen(line) + 1 : 0, WRITE);
    return got;
}

WRAP(ssize_t, getline, char **line, size_t *room, FILE *file)
{
    char *before = *line;
    const size_t old_room = malloc_usable_size(before);
    const ssize_t got = getline(line, room, file);
    if (*line != before)
        oracle_access(before, old_room, DEATH);
    oracle_access(*line, got > 0 ? (size_t)got + 1 : 0, WRITE);
    return got;
}

// ---- Formats ----

// A precision may end a string early, so a format that has one leaves the strings to the seals.
static bool limits_a_string(const char *format)
{
    for (const char *dot = strchr(format, '.'); dot; dot = strchr(dot + 1, '.'))
        if (dot[1 + strspn(dot + 1, "*0123456789")] == 's')
            return true;
    return false;
}

static void read_arguments(const char *format, va_list given)
{
    read_text(format);
    if (!limits_a_string(format))
        format_each_string(format, given, read_text);
}

// Runs `call` with `arguments`, after reading the strings among them, and leaves `length`.
#define FORMAT(call)                   \
    va_list arguments;                 \
    va_start(arguments, format);       \
    read_arguments(format, arguments); \
    const int length = call;           \
    va_end(arguments)

WRAP(int, printf, const char *format, ...)
{
    FORMAT(vprintf(format, arguments));
    return length;
}

WRAP(int, fprintf, FILE *file, const char *format, ...)
{
    FORMAT(vfprintf(file, format, arguments));
    return length;
}

WRAP(int, snprintf, char *text, size_t room, const char *format, ...)
{
    FORMAT(vsnprintf(text, room, format, arguments));
    oracle_access(text, (size_t)length < room ? (size_t)length + 1 : room, WRITE);
    return length;
}
