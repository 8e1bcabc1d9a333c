/* The assertions at the end of emitted C, which state what its stages and notices were written for.
 * A part of stencil.h. */
#ifndef STENCIL_ASSERTIONS_H
#define STENCIL_ASSERTIONS_H
#ifndef STENCIL_BUILDING_RUNTIME
#pragma GCC system_header
#endif

/* clang-format off */

/* Before C11, glibc has a macro called _Static_assert, which drops the message. */
#define STENCIL_NOT_A_MACRO
#define STENCIL_STALE(what) what " has changed since this file was written; emit it again with stencilcc --emit"

#define STENCIL_ASSERT(holds, name) \
    __extension__ _Static_assert STENCIL_NOT_A_MACRO(__builtin_constant_p(holds) ? (holds) : 0, STENCIL_STALE(name))

/* Whether a type or an expression is of this arithmetic type, or of one that acts like it. */
#define STENCIL_IS(given, type)                                                          \
    (sizeof(given) == sizeof(type) &&                                                    \
     __builtin_classify_type((__typeof__(given))0) == __builtin_classify_type((type)0) && \
     ((__typeof__(given))-1 > 0) == ((type)-1 > 0))
#define STENCIL_EQUAL(a, b) (!((a) < (b)) && !((a) > (b)))
#define STENCIL_OFFSET(object, member) __builtin_offsetof(__typeof__(object), member)

/* A macro's use and its expansion, both in parentheses, give the same tokens. */
#define STENCIL_QUOTE(tokens) #tokens
#define STENCIL_ASSERT_MACRO(use, expansion)                                   \
    __extension__ _Static_assert STENCIL_NOT_A_MACRO(                          \
        __builtin_strcmp(STENCIL_QUOTE(use), STENCIL_QUOTE(expansion)) == 0, STENCIL_STALE("the macro " #use))

/* The value of a const variable. gcc knows it only in an initializer, and then has no message of
 * ours to show but this macro's name. */
#ifdef __clang__
#define STENCIL_EMIT_AGAIN_UNLESS(holds, name) \
    __extension__ _Static_assert STENCIL_NOT_A_MACRO(__builtin_constant_p(holds) ? (holds) : 1, STENCIL_STALE(name))
#else
extern int stencil_no_constant;
#define STENCIL_PASTE(a, b) a##b
#define STENCIL_NUMBERED(a, b) STENCIL_PASTE(a, b)
#define STENCIL_EMIT_AGAIN_UNLESS(holds, name)                                                               \
    __extension__ static const int STENCIL_NUMBERED(stencil_value_, __COUNTER__) __attribute__((__unused__)) = \
        __builtin_constant_p(holds) && !(holds) ? stencil_no_constant : 0
#endif

/* clang-format on */

#endif
