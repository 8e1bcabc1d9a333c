#include "analysis/region/arguments.h"

#include "analysis/survey/library.h"
#include "analysis/tree/tree.h"
#include <limits.h>
#include <string.h>

typedef struct {
    Arena *arena;
    const Expr *call;
    const char *letters;
    LibraryUses uses;
} Reading;

// One conversion of a format, as %-*.3s.
typedef struct {
    char letter; // 0 at the format's end
    int stars;
    bool is_wide, is_extended, has_precision;
    long width, precision; // -1 if a star gives it
} Conversion;

static Expr *argument_at(const Reading *r, int place)
{
    return place < r->call->operands.count ? r->call->operands.items[place] : NULL;
}

static void add_use(Reading *r, UseKind kind, int place, Expr *extent)
{
    Expr *pointer = argument_at(r, place);
    if (pointer && pointer->type->element)
        PUSH(r->arena, r->uses, (LibraryUse){kind, place, pointer, extent});
}

static Expr *pointee_size(const Reading *r, int place)
{
    const Expr *pointer = argument_at(r, place);
    const Type *type = pointer ? pointer->type->element : NULL;
    return type && type->kind != TYPE_VOID && type->size > 0 ? make_number(r->arena, type->size)
                                                             : NULL;
}

static Expr *byte_count(const Reading *r)
{
    Expr *count = NULL;
    for (int place = 0; r->letters[place] && argument_at(r, place); place++)
        if (r->letters[place] == 'n')
            count = count ? make_binary(r->arena, OP_MULTIPLY, count, argument_at(r, place))
                          : argument_at(r, place);
    return count;
}

static Conversion next_conversion(const char **format)
{
    const char *at = strchr(*format, '%');
    while (at && at[1] == '%')
        at = strchr(at + 2, '%');
    Conversion conversion = {0};
    if (!at)
        return conversion;
    for (at++; *at && strchr("0123456789#-+ '*.hlLqjzt", *at); at++) {
        conversion.stars += *at == '*';
        conversion.is_wide |= *at == 'l';
        long *number = conversion.has_precision ? &conversion.precision : &conversion.width;
        if (*at == '*')
            *number = -1;
        else if (*at >= '0' && *at <= '9' && *number < INT_MAX)
            *number = 10 * *number + *at - '0';
        conversion.is_extended |= *at == 'L';
        conversion.has_precision |= *at == '.';
    }
    conversion.letter = *at;
    *format = at + (*at != '\0');
    return conversion;
}

// The text of a format whose conversions take their arguments in order, or NULL.
static const char *plain_format(const Reading *r, int place)
{
    Expr *format = without_casts(argument_at(r, place));
    return format->kind == EXPR_STRING && !strchr(format->text, '$') ? format->text : NULL;
}

static void add_printed(Reading *r, Conversion conversion, int place)
{
    if (conversion.letter == 'n')
        add_use(r, USE_WRITE, place, pointee_size(r, place));
    else if (conversion.letter == 'S' || (conversion.letter == 's' && conversion.is_wide))
        add_use(r, USE_READ, place, NULL);
    else if (conversion.letter == 's' && conversion.has_precision)
        add_use(r, USE_READ, place,
                conversion.precision < 0 ? argument_at(r, place - 1)
                                         : make_number(r->arena, conversion.precision));
    else if (conversion.letter == 's')
        add_use(r, USE_TEXT, place, NULL);
}

static void add_print_format(Reading *r, int place)
{
    add_use(r, USE_TEXT, place, NULL);
    const char *format = plain_format(r, place);
    for (place++; argument_at(r, place); place++) {
        const Expr *size = pointee_size(r, place);
        Conversion conversion = format ? next_conversion(&format) : (Conversion){0};
        if (conversion.letter == 'm') {
            place--;
        } else if (conversion.letter) {
            place += conversion.stars;
            add_printed(r, conversion, place);
        } else if (!format) {
            add_use(r, size && size->integer == 1 ? USE_READ : USE_WRITE, place, NULL);
        }
    }
}

// A number fills what its target points to; text may be of any length.
static void add_scan_format(Reading *r, int place)
{
    add_use(r, USE_TEXT, place, NULL);
    const char *format = plain_format(r, place);
    const bool may_be_wide = !format || strstr(format, "ls") || strstr(format, "lc") ||
                             strstr(format, "l[") || strpbrk(format, "SC");
    for (place++; argument_at(r, place); place++) {
        Expr *size = pointee_size(r, place);
        const bool may_be_text =
            !size || size->integer == 1 ||
            (may_be_wide && is_integral(argument_at(r, place)->type->element) &&
             without_casts(argument_at(r, place))->kind != EXPR_ADDRESS);
        add_use(r, USE_WRITE, place, may_be_text ? NULL : size);
    }
}

// The most characters that a conversion prints, or -1.
static long longest_print(Conversion conversion)
{
    enum { LONGEST_NUMBER = 48, LONGEST_FIXED = 420 }; // with signs, exponents and separators
    const bool is_fixed = conversion.letter == 'f' || conversion.letter == 'F';
    if (conversion.stars || strchr("Sm", conversion.letter) ||
        (is_fixed && conversion.is_extended) ||
        (conversion.letter == 's' && !conversion.has_precision))
        return -1;
    return conversion.width + conversion.precision + (is_fixed ? LONGEST_FIXED : LONGEST_NUMBER);
}

// A bound on the string that strcpy or sprintf writes from a literal, or NULL.
static Expr *longest_result(const Reading *r)
{
    const bool is_copy = strcmp(called_function(r->call)->name, "strcpy") == 0;
    const int place = is_copy ? 1 : (int)strcspn(r->letters, "f");
    const char *format = r->letters[place] && argument_at(r, place) ? plain_format(r, place) : NULL;
    if (!format)
        return NULL;
    long length = without_casts(argument_at(r, place))->type->size;
    for (Conversion next; !is_copy && (next = next_conversion(&format)).letter;) {
        if (longest_print(next) < 0)
            return NULL;
        length += longest_print(next);
    }
    return make_number(r->arena, length);
}

static bool is_standard_output(Expr *stream)
{
    const Variable *variable = without_casts(stream)->variable;
    return is_standard_stream(variable) && strcmp(variable->name, "stdin") != 0;
}

static void add_line_buffer(Reading *r, int place)
{
    Expr *pointer = argument_at(r, place);
    add_use(r, USE_WRITE, place, pointee_size(r, place));
    if (pointer->type->element)
        PUSH(r->arena, r->uses,
             (LibraryUse){USE_RESIZE, place, .pointer = make_dereference(r->arena, pointer)});
}

static void add_argument(Reading *r, int place)
{
    const char letter = r->letters[place];
    if (strchr("rwe", letter))
        add_use(r, letter == 'r' ? USE_READ : USE_WRITE, place, pointee_size(r, place));
    else if (strchr("RW", letter))
        add_use(r, letter == 'R' ? USE_READ : USE_WRITE, place, byte_count(r));
    else if (strchr("sS", letter))
        add_use(r, letter == 's' ? USE_TEXT : USE_WRITE, place,
                letter == 's' ? NULL : longest_result(r));
    else if (strchr("xX", letter))
        add_use(r, letter == 'x' ? USE_FREE : USE_RESIZE, place, NULL);
    else if (letter == 'f')
        add_print_format(r, place);
    else if (letter == 'g')
        add_scan_format(r, place);
    else if (letter == 'v')
        add_use(r, USE_FORMAT, place, argument_at(r, place + 1));
    else if (letter == 'L')
        add_line_buffer(r, place);
    else if (letter == 'F' && !is_standard_output(argument_at(r, place)))
        PUSH(r->arena, r->uses, (LibraryUse){USE_FILE, .argument = place});
}

LibraryUses library_uses(Arena *arena, const Expr *call)
{
    Reading r = {arena, call, .letters = argument_letters(arena, called_function(call))};
    for (int place = 0; r.letters[place] && argument_at(&r, place); place++)
        add_argument(&r, place);
    return r.uses;
}
