// The strings that a call of printf reads.
#ifndef STENCIL_ORACLE_FORMAT_H
#define STENCIL_ORACLE_FORMAT_H

#include <stdarg.h>
#include <stdbool.h>

// Visits the arguments of %s. Gives false if the call may touch other memory. `given` stays as it
// is.
bool format_each_string(const char *format, va_list given, void (*visit)(const char *text));

#endif
