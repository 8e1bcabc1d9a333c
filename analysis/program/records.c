// Two records are the same if their names and members are, as in C. One that a file only declares
// is the one of its name, unless the program has several.
#include "analysis/program/records.h"

#include <string.h>

typedef LIST(const Record *) Records;

// The comparisons that are under way, which hold unless something else differs.
typedef struct Assumption {
    const Record *a, *b;
    const struct Assumption *outer;
} Assumption;

enum { MOST_COMPARISONS = 100000 }; // for one pair; beyond that they count as different

static bool is_defined(const Record *record)
{
    return record->type->size >= 0 || record->members.count;
}

// libclang names a record without a tag or a typedef after its place.
static const char *name_of(const Record *record)
{
    return strchr(record->type->name, '(') ? "" : record->type->name;
}

static bool same_record(const Record *a, const Record *b, const Assumption *outer, int *budget);

static bool same_type(const Type *a, const Type *b, const Assumption *outer, int *budget)
{
    if (a->kind != b->kind || a->is_const != b->is_const || a->is_volatile != b->is_volatile)
        return false;
    if (a->record)
        return same_record(a->record, b->record, outer, budget);
    if (a->kind == TYPE_POINTER || a->kind == TYPE_ARRAY)
        return a->length == b->length && same_type(a->element, b->element, outer, budget);
    return strcmp(a->name, b->name) == 0;
}

static bool same_record(const Record *a, const Record *b, const Assumption *outer, int *budget)
{
    if (a->is_union != b->is_union || strcmp(name_of(a), name_of(b)) != 0 || --*budget < 0)
        return false;
    for (const Assumption *known = outer; known; known = known->outer)
        if (known->a == a && known->b == b)
            return true;
    if (a == b || !is_defined(a) || !is_defined(b))
        return true;
    bool same = a->type->size == b->type->size && a->members.count == b->members.count;
    for (int i = 0; same && i < a->members.count; i++) {
        const Member *x = &a->members.items[i], *y = &b->members.items[i];
        same = strcmp(x->name, y->name) == 0 && x->offset == y->offset &&
               x->is_bit_field == y->is_bit_field &&
               same_type(x->type, y->type, &(Assumption){a, b, outer}, budget);
    }
    return same;
}

static Records *namesakes(SharedRecords *shared, const Record *record)
{
    Records *list = table_get(&shared->by_name, name_of(record));
    if (!list) {
        list = NEW(shared->arena, Records);
        table_put(shared->arena, &shared->by_name, name_of(record), list);
    }
    return list;
}

static const Record *share(SharedRecords *shared, const Record *record)
{
    Records *list = namesakes(shared, record);
    EACH (other, *list) {
        if (!same_record(*other, record, NULL, &(int){MOST_COMPARISONS}))
            continue;
        for (int i = 0; i < record->members.count; i++)
            table_put(shared->arena, &shared->members, &record->members.items[i],
                      &(*other)->members.items[i]);
        return *other;
    }
    PUSH(shared->arena, *list, record);
    return record;
}

SharedRecords share_records(Arena *arena, Units units)
{
    SharedRecords shared = {arena, .by_name.has_text_keys = true};
    EACH (unit, units)
        EACH (known, (*unit)->records) {
            const Record *record = share(&shared, known->record);
            table_put(arena, &shared.records, known->record, (void *)record);
            known->record = record;
        }
    return shared;
}

static const Record *shared_record(SharedRecords *shared, const Record *record)
{
    const Record *known = table_get(&shared->records, record);
    if (known || is_defined(record))
        return known ? known : record;
    Records *list = namesakes(shared, record);
    if (!list->count)
        PUSH(shared->arena, *list, record);
    return list->count == 1 ? list->items[0] : record;
}

void settle_type(SharedRecords *shared, const Type *type)
{
    if (!type || table_get(&shared->settled, type))
        return;
    table_put(shared->arena, &shared->settled, type, (void *)type);
    settle_type(shared, type->element);
    if (!type->record)
        return;
    Type *own = (Type *)type; // no analysis has seen it yet
    own->record = shared_record(shared, type->record);
    own->size = own->record->type->size;
    EACH (member, own->record->members)
        settle_type(shared, member->type);
}

const Member *shared_member(const SharedRecords *shared, const Member *member)
{
    const Member *known = member ? table_get(&shared->members, member) : NULL;
    return known ? known : member;
}
