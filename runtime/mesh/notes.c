// Writes records as words, and reads them back.
#include "mesh/notes.h"

// Where the records that an entry's link may lead to start for this iteration; 0 if it is no link.
static int link_base(const Records *records, const Sheet *sheet, long entry, long iteration)
{
    const int link = records->stage->slots[sheet->first_slot + entry % sheet->width].link;
    return link > 0 ? records->sheets[link].first[iteration] : 0;
}

void stencil_notes_quote(Ints *words, const Records *records, long iteration)
{
    APPEND(*words, serial_place(records, iteration));
    for (const Sheet *sheet = records->sheets; sheet < records->sheets + records->scopes; sheet++) {
        const Range own = {first_record(sheet, iteration), first_record(sheet, iteration + 1)};
        APPEND(*words, (int)range_size(own));
        for (long entry = own.lo * sheet->width; entry < own.hi * sheet->width; entry++)
            APPEND(*words, sheet->value[entry] - link_base(records, sheet, entry, iteration));
    }
}

// Sets the serial places and the first records.
static void measure(const int *word, Records *records)
{
    for (int scope = 1; scope < records->scopes; scope++)
        records->sheets[scope].first[0] = 0;
    for (long i = 0; i < records->count; i++) {
        records->serial[i] = *word++;
        for (Sheet *sheet = records->sheets; sheet < records->sheets + records->scopes; sheet++) {
            if (sheet->first)
                sheet->first[i + 1] = sheet->first[i] + *word;
            word += 1 + (long)*word * sheet->width;
        }
    }
}

Records stencil_notes_read(const Ints *words, const stencil_stage *stage, long count)
{
    Records records = stencil_records_open(stage, count);
    records.serial = stencil_pool_take(count, sizeof(int));
    measure(words->items, &records);
    Sheet *end = records.sheets + records.scopes;
    for (Sheet *sheet = records.sheets; sheet < end; sheet++)
        sheet->value = stencil_pool_take(sheet_entries(sheet, (Range){0, count}), sizeof(int));
    for (long i = 0, at = 0; i < count; i++) {
        at++;
        for (const Sheet *sheet = records.sheets; sheet < end; sheet++) {
            const long first = first_record(sheet, i) * sheet->width;
            const long entries = (long)words->items[at++] * sheet->width;
            for (long entry = first; entry < first + entries; entry++)
                sheet->value[entry] = words->items[at++] + link_base(&records, sheet, entry, i);
        }
    }
    return records;
}
