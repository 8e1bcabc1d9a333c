// An array comes home whole if a loop touches much of it. Otherwise its elements come as a list, if
// the grid engine can do that, or else one by one.
#include "mesh/borrow.h"

#include "memory/directory.h"

enum {
    // The most bytes for each subscript at which a whole array costs less than a list, and less
    // than single fetches.
    BYTES_FOR_AN_ITEM = 256,
    BYTES_FOR_A_FETCH = 2048,
    FEW_FETCHES = 512 // never bring a whole array
};

void stencil_each_element(const Use *use, const Records *records, UseVisitor visit, void *context)
{
    const Column column = column_of(records, use->slot, (Role){0});
    EACH_ENTRY (at, &column, 0, records->count)
        if (range_has(use->area.elements, *at))
            visit(context, use, *at);
}

static HomeMode mode_of(const Use *use)
{
    return use_writes(use) ? HOME_MODIFY : HOME_READ;
}

// The grid engine will announce when it next wants the array.
static void bring_whole(const Use *use)
{
    const Range bytes = stencil_area_bounds(&use->area);
    stencil_acquire(bytes, OWNER_MESH, HOME_EVICT);
    stencil_fields_home(bytes, mode_of(use));
}

static void bring_element(void *context, const Use *use, long element)
{
    (void)context;
    const long start = area_start(&use->area, element);
    const Range bytes = range_shifted(use->area.window, start);
    if (start) {
        stencil_acquire(bytes, OWNER_MESH, mode_of(use));
        stencil_fields_home(bytes, mode_of(use));
    }
}

typedef VECTOR(long) Addresses;

static void list_element(void *addresses, const Use *use, long element)
{
    APPEND(*(Addresses *)addresses, area_start(&use->area, element) + use->area.window.lo);
}

static bool bring_list(const Use *use, const Records *records, Loans *loans)
{
    Addresses addresses = {0};
    if (stencil_ranks() > 1 && !use->area.rows)
        stencil_each_element(use, records, list_element, &addresses);
    const ItemList list = {addresses.items, addresses.count, range_size(use->area.window)};
    const bool brought = stencil_acquire_items(&list, OWNER_MESH);
    if (brought)
        stencil_fields_home(stencil_area_bounds(&use->area), mode_of(use));
    if (brought && use_writes(use))
        APPEND(*loans, list);
    else
        stencil_pool_free(addresses.items);
    return brought;
}

static void bring_use(const Use *use, const Records *records, Loans *loans)
{
    const Sheet *sheet = &records->sheets[records->stage->slots[use->slot].scope];
    const long count = first_record(sheet, records->count);
    const long bytes = range_size(stencil_area_bounds(&use->area));
    const bool many = count > FEW_FETCHES;
    if (!(many && bytes <= count * BYTES_FOR_AN_ITEM) && bring_list(use, records, loans))
        return;
    if (many && bytes <= count * BYTES_FOR_A_FETCH)
        bring_whole(use);
    else
        stencil_each_element(use, records, bring_element, NULL);
}

Loans stencil_borrow(const Usage *usage, const Inspection *inspection)
{
    Loans loans = {0};
    for (const Use *use = usage->uses; use < usage->uses + usage->stage->access_count; use++)
        if (use->bundle >= 0)
            bring_use(use, &inspection->records, &loans);
    const Inspections *inspections = stencil_inspections();
    for (long i = 0; i < inspections->count; i++)
        if (stencil_usage_spoils(usage, &inspections->items[i]->tables))
            inspections->items[i]->suspect = true;
    return loans;
}

void stencil_repay(Loans loans)
{
    for (long i = 0; i < loans.count; i++) {
        stencil_release_items(&loans.items[i], OWNER_MESH);
        stencil_pool_free(loans.items[i].addresses);
    }
    stencil_pool_free(loans.items);
}
