// Memory for the compiler: everything lives until its arena is destroyed.
#ifndef SUPPORT_ARENA_H
#define SUPPORT_ARENA_H

#include <stddef.h>

typedef struct Arena Arena;

Arena *arena_create(void);
void arena_destroy(Arena *arena);

// Zeroed and aligned. Ends the process with a message when memory runs out.
void *arena_allocate(Arena *arena, size_t count, size_t size);
char *arena_copy(Arena *arena, const char *text, size_t length);
char *arena_format(Arena *arena, const char *format, ...) __attribute__((format(printf, 2, 3)));

// Rewinding frees all that was allocated since the mark.
typedef struct {
    const void *chunk;
    size_t used;
} ArenaMark;
ArenaMark arena_mark(const Arena *arena);
void arena_rewind(Arena *arena, ArenaMark mark);

// Room for one more item after `count`; may move the items.
void *arena_grow(Arena *arena, void *items, int count, size_t size);

#define NEW(arena, T) ((T *)arena_allocate(arena, 1, sizeof(T)))
#define NEW_ARRAY(arena, T, count) ((T *)arena_allocate(arena, (size_t)(count), sizeof(T)))

// A growing list. It starts zeroed and gets its items from PUSH alone. Of two copies of a list,
// only one may grow.
#define LIST(T)    \
    struct {       \
        T *items;  \
        int count; \
    }
#define PUSH(arena, list, ...)                                                               \
    do {                                                                                     \
        __typeof__(*(list).items) pushed = __VA_ARGS__;                                      \
        (list).items = arena_grow(arena, (void *)(list).items, (list).count, sizeof pushed); \
        (list).items[(list).count++] = pushed;                                               \
    } while (0)
// Declares `name` as a pointer to each item in turn. The list must not grow meanwhile.
#define EACH(name, list)                                 \
    for (__typeof__(&*(list).items) name = (list).items; \
         name && name < (list).items + (list).count; name++)

#endif
