// Finds the structs and unions that are the same in several files.
#ifndef ANALYSIS_PROGRAM_RECORDS_H
#define ANALYSIS_PROGRAM_RECORDS_H

#include "analysis/program/program.h"

typedef struct {
    Arena *arena;
    Table by_name; // the records that stand for others
    Table records; // what each stands for
    Table members; // the same
    Table settled; // types
} SharedRecords;

// Also changes the units' lists of records.
SharedRecords share_records(Arena *arena, Units units);
// Makes the type, and those that it leads to, use the shared records.
void settle_type(SharedRecords *shared, const Type *type);
const Member *shared_member(const SharedRecords *shared, const Member *member);

#endif
