// Keeps partitions and schedules for as long as a launch may come back for them.
#include "mesh/mesh.h"

static VECTOR(CachedPlan *) cache;
static VECTOR(MeshSet *) sets;
static long uses;

static bool same_loop(const PlanKey *a, const PlanKey *b)
{
    return a->stage == b->stage && a->is_upwind == b->is_upwind &&
           memcmp(&a->box, &b->box, sizeof a->box) == 0;
}

CachedPlan *stencil_cache_find(const PlanKey *key)
{
    for (long i = 0; i < cache.count; i++) {
        const PlanKey *known = &cache.items[i]->key;
        if (same_loop(known, key) && known->hash == key->hash &&
            memcmp(known->roles, key->roles, key->slot_count * sizeof(SlotRole)) == 0 &&
            memcmp(known->sets, key->sets, key->slot_count * sizeof(MeshSet *)) == 0) {
            cache.items[i]->last_use = ++uses;
            return cache.items[i];
        }
    }
    return NULL;
}

CachedPlan *stencil_cache_precedent(const PlanKey *key, uint64_t hash)
{
    CachedPlan *latest = NULL;
    for (long i = 0; i < cache.count; i++) {
        CachedPlan *cached = cache.items[i];
        bool agrees = same_loop(&cached->key, key) && cached->key.hash == hash;
        for (int s = 0; agrees && s < key->slot_count; s++)
            agrees = !key->sets[s] || key->sets[s] == cached->key.sets[s];
        if (agrees && (!latest || cached->last_use > latest->last_use))
            latest = cached;
    }
    return latest;
}

void stencil_cache_remove(CachedPlan *cached)
{
    long position = 0;
    while (cache.items[position] != cached)
        position++;
    REMOVE(cache, position);
    stencil_plan_destroy(cached->plan);
    stencil_pool_free(cached->key.roles);
    stencil_pool_free(cached->key.sets);
    stencil_pool_free(cached->reaches_out);
    stencil_pool_free(cached);
    stencil_mesh_epoch++;
}

// The least recently used plan, if there are too many.
static CachedPlan *surplus_plan(void)
{
    CachedPlan *oldest = NULL;
    long total = 0;
    long largest = 0;
    for (long i = 0; i < cache.count; i++) {
        total += cache.items[i]->size;
        largest = greatest(largest, cache.items[i]->size);
        if (!oldest || cache.items[i]->last_use < oldest->last_use)
            oldest = cache.items[i];
    }
    return cache.count >= MOST_CACHED_PLANS || total > PLAN_CACHE_BUDGET * largest ? oldest : NULL;
}

CachedPlan *stencil_cache_add(CachedPlan cached)
{
    for (CachedPlan *surplus; (surplus = surplus_plan());)
        stencil_cache_remove(surplus);
    PlanKey *key = &cached.key;
    key->roles = stencil_duplicate(key->roles, key->slot_count, sizeof(SlotRole));
    key->sets = stencil_duplicate(key->sets, key->slot_count, sizeof(MeshSet *));
    cached.last_use = ++uses;
    APPEND(cache, stencil_duplicate(&cached, 1, sizeof cached));
    return cache.items[cache.count - 1];
}

static bool plan_has(const CachedPlan *cached, const MeshSet *set)
{
    for (int s = 0; s < cached->key.slot_count; s++)
        if (cached->key.sets[s] == set)
            return true;
    return false;
}

static void retire(const MeshSet *old, MeshSet *successor)
{
    for (long i = 0; i < stencil_resident.count; i++)
        if (stencil_resident.items[i]->set == old)
            stencil_field_assign(stencil_resident.items[i], successor);
    for (long i = cache.count - 1; i >= 0; i--)
        if (plan_has(cache.items[i], old))
            stencil_cache_remove(cache.items[i]);
}

void stencil_cache_adopt(MeshSet *set, MeshSet *old)
{
    APPEND(sets, set);
    if (old)
        retire(old, set);
}

void stencil_cache_reset(void)
{
    EACH_ITEM (set, sets)
        retire(*set, NULL);
    stencil_cache_tidy();
}

static bool is_needed(const MeshSet *set)
{
    for (long i = 0; i < stencil_resident.count; i++)
        if (stencil_resident.items[i]->set == set)
            return true;
    for (long i = 0; i < cache.count; i++)
        if (plan_has(cache.items[i], set))
            return true;
    return false;
}

void stencil_cache_tidy(void)
{
    for (long i = sets.count - 1; i >= 0; i--) {
        if (!is_needed(sets.items[i])) {
            stencil_set_destroy(sets.items[i]);
            REMOVE(sets, i);
        }
    }
}
