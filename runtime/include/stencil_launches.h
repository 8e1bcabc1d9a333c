/* For the values that a launch or an inspector works out ahead of its loop. A part of stencil.h. */
#ifndef STENCIL_LAUNCHES_H
#define STENCIL_LAUNCHES_H

#ifndef STENCIL_BUILDING_RUNTIME
#pragma GCC system_header
#endif

/* ---- Loads that the serial loop may never make ---- */

/* A copy of one scalar, or zeros if its address cannot be read. It lasts for 15 more calls. */
const void *stencil_try(const void *address, stencil_size bytes);

/* `variable` if it can be read, and otherwise `stand_in`. */
void *stencil_try_variable(void *variable, void *stand_in, stencil_size bytes);

/* As stencil_peek, but gives zeros for a position outside the table or unmapped. */
const void *stencil_try_peek(stencil_trace *trace, const char *name, const void *root, long index,
                             int size, long extent);

#define STENCIL_READABLE(address) (stencil_try_variable((void *)(address), 0, 1) != 0)
#define STENCIL_TRY(name, when, lvalue)               \
    __typeof__(lvalue) name __attribute__((unused)) = \
        *(__typeof__(lvalue) *)stencil_try((when) ? &(lvalue) : 0, sizeof(lvalue))
#define STENCIL_TRY_VARIABLE(when, lvalue)                                               \
    stencil_try_variable((when) ? &(lvalue) : 0, __extension__ &(__typeof__(lvalue)){0}, \
                         sizeof(lvalue))

/* ---- Math calls, folded where the serial build folds them ---- */

/* A constant that the user's text keeps in a variable, so that only an optimiser sees it. */
#define STENCIL_VARIABLE(value)                    \
    __extension__({                                \
        __typeof__(value) stencil_value = (value); \
        stencil_value;                             \
    })

/* A value that no optimiser sees. */
#define STENCIL_HIDDEN(value)                               \
    __extension__({                                         \
        volatile __typeof__(value) stencil_value = (value); \
        stencil_value;                                      \
    })

/* The operands for which compilers replace pow by something with other bits. */
#define STENCIL_EXPONENTS(each) each(1, 2) each(2, -1) each(3, 0.5)
#ifdef __clang__
#define STENCIL_BASES(each) \
    each(1, 2) each(2, 10) each(3, 4) each(4, 8) each(5, 16) each(6, 0.5) each(7, 0.25)
#else
#define STENCIL_BASES(each)
#endif

/* In a launch: which of those `forms` the compiler sees `value` to be, or 0. It does see it if the
 * serial build makes no call, which stencilcc finds out for the lines that STENCIL_CALLS_POW names.
 */
#define STENCIL_FORM(forms, value, is_called)                                                   \
    __extension__({                                                                             \
        __typeof__(value) stencil_value = (value);                                              \
        !(is_called) || __builtin_constant_p(stencil_value) ? forms(STENCIL_NUMBER_FORM) 0 : 0; \
    })
#define STENCIL_CALLS_POW(first_line, last_line) 1
#define STENCIL_NUMBER_FORM(number, constant) stencil_value == (constant) ? number:

/* In a stage: pow(x, y), with the exponent or the base spelt out if the launch saw a form. */
#define STENCIL_POW_BY_EXPONENT(pow, x, y, form) \
    STENCIL_POW(pow, x, y, form, STENCIL_EXPONENTS(STENCIL_EXPONENT_##pow))
#define STENCIL_POW_BY_BASE(pow, x, y, form) \
    STENCIL_POW(pow, x, y, form, STENCIL_BASES(STENCIL_BASE_##pow))
#define STENCIL_POW(pow, x, y, form, cases)                           \
    __extension__({                                                   \
        const __typeof__(pow(1, 1)) stencil_x = (x), stencil_y = (y); \
        const int stencil_form = (form);                              \
        !stencil_form ? pow(stencil_x, stencil_y) : cases 0;          \
    })
#define STENCIL_EXPONENT_pow(number, y) stencil_form == number ? pow(stencil_x, y):
#define STENCIL_EXPONENT_powf(number, y) stencil_form == number ? powf(stencil_x, y):
#define STENCIL_EXPONENT_powl(number, y) stencil_form == number ? powl(stencil_x, y):
#define STENCIL_BASE_pow(number, x) stencil_form == number ? pow(x, stencil_y):
#define STENCIL_BASE_powf(number, x) stencil_form == number ? powf(x, stencil_y):
#define STENCIL_BASE_powl(number, x) stencil_form == number ? powl(x, stencil_y):

#endif
