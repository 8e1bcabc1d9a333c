#include "support/arena.h"

#include <stdalign.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { CHUNK_BYTES = 1 << 18, FIRST_CAPACITY = 4 };

typedef struct Chunk {
    struct Chunk *next;
    size_t used, size;
    alignas(max_align_t) char bytes[];
} Chunk;

struct Arena {
    Chunk *chunk;
};

static _Noreturn void out_of_memory(void)
{
    fputs("stencilcc: error: out of memory\n", stderr);
    exit(EXIT_FAILURE);
}

Arena *arena_create(void)
{
    Arena *arena = calloc(1, sizeof *arena);
    if (!arena)
        out_of_memory();
    return arena;
}

void arena_destroy(Arena *arena)
{
    arena_rewind(arena, (ArenaMark){0});
    free(arena);
}

void *arena_allocate(Arena *arena, size_t count, size_t size)
{
    if (size && count > SIZE_MAX / 2 / size)
        out_of_memory();
    const size_t align = alignof(max_align_t), bytes = (count * size + align - 1) / align * align;
    Chunk *chunk = arena->chunk;
    if (!chunk || chunk->size - chunk->used < bytes) {
        const size_t room = bytes > CHUNK_BYTES ? bytes : CHUNK_BYTES;
        chunk = calloc(1, sizeof *chunk + room);
        if (!chunk)
            out_of_memory();
        chunk->next = arena->chunk;
        chunk->size = room;
        arena->chunk = chunk;
    }
    chunk->used += bytes;
    return chunk->bytes + chunk->used - bytes;
}

ArenaMark arena_mark(const Arena *arena)
{
    return (ArenaMark){arena->chunk, arena->chunk ? arena->chunk->used : 0};
}

void arena_rewind(Arena *arena, ArenaMark mark)
{
    while (arena->chunk != mark.chunk) {
        Chunk *next = arena->chunk->next;
        free(arena->chunk);
        arena->chunk = next;
    }
    if (arena->chunk) {
        memset(arena->chunk->bytes + mark.used, 0, arena->chunk->used - mark.used);
        arena->chunk->used = mark.used;
    }
}

char *arena_copy(Arena *arena, const char *text, size_t length)
{
    char *copy = arena_allocate(arena, length + 1, 1);
    return length ? memcpy(copy, text, length) : copy;
}

char *arena_format(Arena *arena, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    const size_t size = (size_t)vsnprintf(NULL, 0, format, arguments) + 1;
    va_end(arguments);
    char *text = arena_allocate(arena, size, 1);
    va_start(arguments, format);
    vsnprintf(text, size, format, arguments);
    va_end(arguments);
    return text;
}

// The capacity is never less than the next power of two, so lists need not store it.
void *arena_grow(Arena *arena, void *items, int count, size_t size)
{
    if (items && (count < FIRST_CAPACITY || (count & (count - 1))))
        return items;
    void *larger = arena_allocate(arena, count ? 2 * (size_t)count : FIRST_CAPACITY, size);
    return items ? memcpy(larger, items, (size_t)count * size) : larger;
}
