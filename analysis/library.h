// What the functions of the C library do to a program's memory.
#ifndef ANALYSIS_LIBRARY_H
#define ANALYSIS_LIBRARY_H

#include "frontend/ir.h"

typedef enum {
    LIBRARY_UNKNOWN, // may touch anything: not the C library's, or calls back, or ends the program
    LIBRARY_PURE,    // its result depends on its arguments alone
    LIBRARY_PLAIN,   // touches only what its arguments point to
    LIBRARY_INPUT,   // the same, and does input
    LIBRARY_OUTPUT,  // only reads what its arguments point to, and does output
    LIBRARY_FWRITE,
    LIBRARY_FREAD,
    LIBRARY_COPY, // memcpy, memmove
    LIBRARY_SET,  // memset
    LIBRARY_FREE
} LibraryKind;

LibraryKind library_kind(const Function *function);
bool may_set_errno(const Function *function); // of the pure ones
bool reads_exception_flags(const Function *function);
bool never_returns(const Function *function);

#endif
