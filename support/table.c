// Open addressing with linear probing, at most half full.
#include "support/table.h"

#include <stdint.h>
#include <string.h>

// FNV-1a.
static uint64_t hash_text(const char *text)
{
    uint64_t hash = 0xcbf29ce484222325U;
    for (; *text; text++)
        hash = (hash ^ (unsigned char)*text) * 0x100000001b3U;
    return hash;
}

static bool same_key(const Table *table, const void *a, const void *b)
{
    return table->has_text_keys ? strcmp(a, b) == 0 : a == b;
}

static TableEntry *slot(const Table *table, const void *key)
{
    const uint64_t hash = table->has_text_keys ? hash_text(key) : (uint64_t)(uintptr_t)key;
    size_t at = (size_t)(hash * 0x9e3779b97f4a7c15U >> 32) % table->capacity;
    while (table->entries[at].value && !same_key(table, table->entries[at].key, key))
        at = (at + 1) % table->capacity;
    return &table->entries[at];
}

void *table_get(const Table *table, const void *key)
{
    return table->capacity ? slot(table, key)->value : NULL;
}

static void grow(Arena *arena, Table *table)
{
    const Table old = *table;
    table->capacity = old.capacity ? 2 * old.capacity : 256;
    table->entries = NEW_ARRAY(arena, TableEntry, table->capacity);
    for (size_t i = 0; i < old.capacity; i++)
        if (old.entries[i].value)
            *slot(table, old.entries[i].key) = old.entries[i];
}

void table_put(Arena *arena, Table *table, const void *key, void *value)
{
    if (2 * table->count >= table->capacity)
        grow(arena, table);
    TableEntry *entry = slot(table, key);
    table->count += !entry->value;
    *entry = (TableEntry){key, value};
}
