// Keeps plans and sets for as long as they may be of use.
#include "mesh/library.h"

#include "mesh/plan.h"

enum {
    MOST_PLANS = 512,
    SIZE_BUDGET = 64 // all plans together, as a multiple of the largest
};

static VECTOR(Entry *) entries;
static VECTOR(Set *) sets;
static long uses;

static bool same_loop(const Recipe *a, const Recipe *b)
{
    return a->stage == b->stage && a->settles == b->settles &&
           memcmp(&a->box, &b->box, sizeof a->box) == 0;
}

Entry *stencil_library_find(const Recipe *recipe)
{
    for (long i = 0; i < entries.count; i++) {
        const Recipe *known = &entries.items[i]->recipe;
        if (same_loop(known, recipe) && known->hash == recipe->hash &&
            memcmp(known->roles, recipe->roles, recipe->slot_count * sizeof(Role)) == 0 &&
            memcmp(known->sets, recipe->sets, recipe->slot_count * sizeof(Set *)) == 0) {
            entries.items[i]->last_use = ++uses;
            return entries.items[i];
        }
    }
    return NULL;
}

Entry *stencil_library_precedent(const Recipe *recipe, uint64_t hash)
{
    Entry *latest = NULL;
    for (long i = 0; i < entries.count; i++) {
        Entry *entry = entries.items[i];
        bool agrees = same_loop(&entry->recipe, recipe) && entry->recipe.hash == hash;
        for (int s = 0; agrees && s < recipe->slot_count; s++)
            agrees = !recipe->sets[s] || recipe->sets[s] == entry->recipe.sets[s];
        if (agrees && (!latest || entry->last_use > latest->last_use))
            latest = entry;
    }
    return latest;
}

void stencil_library_remove(Entry *entry)
{
    long position = 0;
    while (entries.items[position] != entry)
        position++;
    REMOVE(entries, position);
    stencil_plan_destroy(entry->plan);
    stencil_pool_free(entry->recipe.roles);
    stencil_pool_free(entry->recipe.sets);
    stencil_pool_free(entry->reaches_out);
    stencil_pool_free(entry);
    stencil_mesh_epoch++;
}

// The least recently used entry, if there are too many.
static Entry *surplus_entry(void)
{
    Entry *oldest = NULL;
    long total = 0;
    long largest = 0;
    for (long i = 0; i < entries.count; i++) {
        total += entries.items[i]->size;
        largest = greatest(largest, entries.items[i]->size);
        if (!oldest || entries.items[i]->last_use < oldest->last_use)
            oldest = entries.items[i];
    }
    return entries.count >= MOST_PLANS || total > SIZE_BUDGET * largest ? oldest : NULL;
}

static void *duplicate(const void *items, size_t count, size_t size)
{
    return memcpy(stencil_allocate(count, size), items, count * size);
}

Entry *stencil_library_add(Entry entry)
{
    for (Entry *surplus; (surplus = surplus_entry());)
        stencil_library_remove(surplus);
    Recipe *recipe = &entry.recipe;
    recipe->roles = duplicate(recipe->roles, recipe->slot_count, sizeof(Role));
    recipe->sets = duplicate(recipe->sets, recipe->slot_count, sizeof(Set *));
    entry.last_use = ++uses;
    APPEND(entries, duplicate(&entry, 1, sizeof entry));
    return entries.items[entries.count - 1];
}

static bool entry_has(const Entry *entry, const Set *set)
{
    for (int s = 0; s < entry->recipe.slot_count; s++)
        if (entry->recipe.sets[s] == set)
            return true;
    return false;
}

static void retire(const Set *old, Set *successor)
{
    const Fields *fields = stencil_fields();
    for (long i = 0; i < fields->count; i++)
        if (fields->items[i]->set == old)
            stencil_field_assign(fields->items[i], successor);
    for (long i = entries.count - 1; i >= 0; i--)
        if (entry_has(entries.items[i], old))
            stencil_library_remove(entries.items[i]);
}

void stencil_library_adopt(Set *set, Set *old)
{
    APPEND(sets, set);
    if (old)
        retire(old, set);
}

void stencil_library_reset(void)
{
    for (long i = 0; i < sets.count; i++)
        retire(sets.items[i], NULL);
    stencil_library_tidy();
}

static bool is_needed(const Set *set)
{
    const Fields *fields = stencil_fields();
    for (long i = 0; i < fields->count; i++)
        if (fields->items[i]->set == set)
            return true;
    for (long i = 0; i < entries.count; i++)
        if (entry_has(entries.items[i], set))
            return true;
    return false;
}

void stencil_library_tidy(void)
{
    for (long i = sets.count - 1; i >= 0; i--) {
        if (!is_needed(sets.items[i])) {
            stencil_set_destroy(sets.items[i]);
            REMOVE(sets, i);
        }
    }
}
