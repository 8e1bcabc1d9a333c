// A hash table from addresses, or strings, to addresses.
#ifndef SUPPORT_TABLE_H
#define SUPPORT_TABLE_H

#include "support/arena.h"

#include <stdbool.h>

typedef struct {
    const void *key;
    void *value;
} TableEntry;

// Starts zeroed.
typedef struct {
    TableEntry *entries;
    size_t count, capacity;
    bool has_text_keys;
} Table;

void *table_get(const Table *table, const void *key); // NULL if absent
void table_put(Arena *arena, Table *table, const void *key, void *value);

#endif
