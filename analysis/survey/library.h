// What the functions of the C library do to a program's memory. A function that the table does not
// describe exactly is unknown, and may touch anything.
#ifndef ANALYSIS_SURVEY_LIBRARY_H
#define ANALYSIS_SURVEY_LIBRARY_H

#include "frontend/ir.h"

typedef enum {
    LIBRARY_UNKNOWN,
    LIBRARY_PURE,   // its result depends on its arguments alone
    LIBRARY_PLAIN,  // touches only what its arguments point to
    LIBRARY_OWN,    // gives the address of errno or of a constant table, and touches nothing
    LIBRARY_CLOCK,  // plain, and reads a clock
    LIBRARY_INPUT,  // plain, and does input
    LIBRARY_OUTPUT, // plain, and does output
    LIBRARY_FWRITE,
    LIBRARY_FREAD,
    LIBRARY_COPY, // memcpy, memmove
    LIBRARY_SET,  // memset
    LIBRARY_FREE
} LibraryKind;

LibraryKind library_kind(const Function *function);
// What it does with each argument, in the letters that library.c explains.
const char *argument_letters(Arena *arena, const Function *function);
// Whether it stores a pointer into one of its arguments, as strtod may. Any may return one.
bool stores_pointer(const Expr *call);

bool may_set_errno(const Function *function); // of the pure ones
bool reads_exception_flags(const Function *function);
bool never_returns(const Function *function);
bool is_normal_exit(const Function *function);
bool allocates_on_stack(const Function *function);
bool is_standard_stream(const Variable *variable); // stdin, stdout, stderr
bool runs_command(const Function *function);       // system and its like

#endif
