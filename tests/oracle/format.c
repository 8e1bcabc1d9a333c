// Walks the arguments of printf, with glibc's own parser of formats.
#include "format.h"

#include <printf.h>

enum { MOST_ARGUMENTS = 64 };

bool format_each_string(const char *format, va_list given, void (*visit)(const char *text))
{
    int types[MOST_ARGUMENTS];
    const size_t count = parse_printf_format(format, MOST_ARGUMENTS, types);
    bool is_plain = count <= MOST_ARGUMENTS;
    va_list arguments;
    va_copy(arguments, given);
    for (size_t i = 0; i < count && is_plain; i++) {
        const int kind = types[i] & ~PA_FLAG_MASK;
        is_plain = !(types[i] & PA_FLAG_PTR) && kind != PA_WSTRING;
        if (types[i] == (PA_DOUBLE | PA_FLAG_LONG_DOUBLE)) { // NOLINT(bugprone-branch-clone)
            (void)va_arg(arguments, long double);
        } else if (kind == PA_DOUBLE) {
            (void)va_arg(arguments, double);
        } else {
            const char *word = va_arg(arguments, const char *); // integers take a word too
            if (kind == PA_STRING && word)
                visit(word);
        }
    }
    va_end(arguments);
    return is_plain;
}
