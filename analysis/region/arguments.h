// The memory that one call of the C library uses, from the library's table and the call's format.
#ifndef ANALYSIS_REGION_ARGUMENTS_H
#define ANALYSIS_REGION_ARGUMENTS_H

#include "frontend/ir.h"

typedef enum {
    USE_READ,
    USE_WRITE,
    USE_TEXT,   // reads a string
    USE_FORMAT, // reads a format, and the strings that it takes from the va_list in `extent`
    USE_FREE,
    USE_RESIZE, // may move the block
    USE_FILE    // reads, writes or closes a file other than standard output and standard error
} UseKind;

// One thing that a call does with one of its arguments.
typedef struct {
    UseKind kind;
    int argument;
    Expr *pointer;
    Expr *extent; // reads and writes: the most bytes, or NULL if nothing bounds them
} LibraryUse;
typedef LIST(LibraryUse) LibraryUses;

LibraryUses library_uses(Arena *arena, const Expr *call);

#endif
