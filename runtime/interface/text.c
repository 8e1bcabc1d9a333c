// Fetches the strings that the C library is about to read, whose lengths only their bytes show.
#include "interface/home.h"
#include "interface/region.h"
#include "memory/directory.h"

#include <stdarg.h>
#include <string.h>

// Held bytes come one at a time, since a field may follow the NUL. An engine that is asked for many
// brings the whole field.
static void fetch_string(const char *text, size_t most)
{
    const long end = stencil_bytes_at(text, most).hi;
    for (; text; text++) {
        const long at = (long)text;
        const size_t next = stencil_set_from(&stencil_held_set, at);
        if (next == stencil_held_set.count)
            return;
        const long held = stencil_held_set.items[next].lo;
        const long clear = greatest(held - at, 0);
        if (at + clear >= end || (long)strnlen(text, clear) < clear)
            return;
        text += clear;
        stencil_announce(stencil_bytes_at(text, 1), HOME_READ);
        if (!*text)
            return;
    }
}

void stencil_fetch_text(const char *text)
{
    if (stencil_in_region())
        fetch_string(text, SIZE_MAX);
}

// Passes a width or a precision, and gives it. A negative one counts as none.
static size_t take_count(const char **format, va_list *arguments)
{
    if (**format == '*') {
        ++*format;
        const int count = va_arg(*arguments, int);
        return count < 0 ? SIZE_MAX : (size_t)count;
    }
    size_t count = 0;
    for (; **format >= '0' && **format <= '9'; ++*format)
        count = 10 * count + (size_t)(**format - '0');
    return count;
}

// Passes the argument of a conversion. Gives false for one that is not known to be harmless.
static bool take_argument(char conversion, char size, size_t precision, va_list *arguments)
{
    const bool wide = size && size != 'h';
    if (conversion == 's' && !size)
        fetch_string(va_arg(*arguments, const char *), precision);
    else if (strchr("aAeEfFgG", conversion) && (!size || size == 'l'))
        (void)va_arg(*arguments, double); // NOLINT(bugprone-branch-clone): the types differ
    else if (strchr("aAeEfFgG", conversion) && size == 'L')
        (void)va_arg(*arguments, long double);
    else if (strchr("diouxX", conversion) && wide)
        (void)va_arg(*arguments, long);
    else if (strchr("cdiouxX", conversion))
        (void)va_arg(*arguments, int);
    else if (conversion == 'p')
        (void)va_arg(*arguments, void *);
    else
        return conversion == '%' || conversion == 'm';
    return true;
}
_Static_assert(sizeof(long) == sizeof(long long), "every wide integer is passed as a long");

static bool fetch_arguments(const char *format, va_list *arguments)
{
    while ((format = strchr(format, '%'))) {
        format += 1 + strspn(format + 1, "-+ #0'");
        take_count(&format, arguments);
        size_t precision = SIZE_MAX;
        if (*format == '.') {
            format++;
            precision = take_count(&format, arguments);
        }
        const size_t letters = strspn(format, "hlLjzt");
        const char *size = letters ? format : "";
        format += letters;
        if (!*format || !take_argument(*format++, *size, precision, arguments))
            return false;
    }
    return true;
}

void stencil_fetch_formatted(const char *format, va_list arguments)
{
    if (!format || !stencil_in_region())
        return;
    fetch_string(format, SIZE_MAX);
    va_list copy;
    va_copy(copy, arguments);
    if (!fetch_arguments(format, &copy))
        stencil_call(0);
    va_end(copy);
}
