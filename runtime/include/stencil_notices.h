/* Shorthands for the serial code of regions. A part of stencil.h. */
#ifndef STENCIL_NOTICES_H
#define STENCIL_NOTICES_H
#ifndef STENCIL_BUILDING_RUNTIME
#pragma GCC system_header
#endif

/* ---- Guards, which act where their block ends ---- */

#define STENCIL_LOCAL(object)                                          \
    __extension__ STENCIL_GUARD(stencil_local, stencil_local_##object, \
                                stencil_expire) = {STENCIL_ADDRESS(&object), sizeof object}

/* The same as a further declarator, in the header of a for loop. */
static __inline__ void stencil_expire_at(const void *guard)
{
    stencil_local *local;
    __builtin_memcpy(&local, guard, sizeof local);
    stencil_expire(local);
}
#define STENCIL_LOOP_LOCAL(object)                                                \
    *stencil_local_##object __attribute__((cleanup(stencil_expire_at), unused)) = \
        __extension__(void *) & (stencil_local)                                   \
    {                                                                             \
        STENCIL_ADDRESS(&object), sizeof object                                   \
    }

/* For a compound literal: the guard is declared before its statement. */
#define STENCIL_LIFE(guard) STENCIL_GUARD(stencil_local, guard, stencil_expire) = {0, 0}
#define STENCIL_LITERAL(guard, ...)                                                          \
    (*(__typeof__(__VA_ARGS__) *)(stencil_expire(&guard), guard.bytes = sizeof(__VA_ARGS__), \
                                  (stencil_size)(guard.address =                             \
                                                     STENCIL_ADDRESS((&__VA_ARGS__)))))

static __inline__ void stencil_home_at_exit(const stencil_site *const *guard)
{
    stencil_site_call(0, *guard);
}
#define STENCIL_HOME_AT_EXIT(guard) \
    STENCIL_GUARD(const stencil_site *, guard, stencil_home_at_exit) = STENCIL_HERE

/* ---- Notices within expressions ---- */

/* An lvalue or a string, with `notice` given for it as soon as its address is known. */
#define STENCIL_AT(notice, ...)                       \
    (*__extension__({                                 \
        __auto_type stencil_place = &(__VA_ARGS__);   \
        notice(stencil_place, sizeof *stencil_place); \
        stencil_place;                                \
    }))
#define STENCIL_TEXT(notice, ...)                   \
    __extension__({                                 \
        __auto_type stencil_string = (__VA_ARGS__); \
        notice(stencil_string);                     \
        stencil_string;                             \
    })

/* An lvalue whose address is worked out after `notices`. */
#define STENCIL_AFTER(notices, ...) (*(notices, &(__VA_ARGS__)))

/* An expression that calls a function which is declared shallow. */
static __inline__ void stencil_shallow_exit(const int *guard)
{
    (void)guard;
    stencil_shallow_end();
}
#define STENCIL_SHALLOW(name, ...)                                  \
    __extension__({                                                 \
        STENCIL_GUARD(int, stencil_shallow, stencil_shallow_exit) = \
            (stencil_shallow_begin(name, __FILE__, __LINE__), 0);   \
        (__VA_ARGS__);                                              \
    })

/* The value of an expression that may launch stages, with `notice` given after it. Kept notices do
 * this in newly emitted code. */
#define STENCIL_THEN(value, notice)                \
    __extension__({                                \
        __typeof__(value) stencil_value = (value); \
        notice;                                    \
        stencil_value;                             \
    })

/* ---- OpenMP constructs that are switched off ---- */

/* In place of omp_get_num_threads: the size that the team would have had. */
int stencil_team_size(void) __asm__("omp_get_max_threads");

/* The original of a private variable outlasts the construct. */
#define STENCIL_SAVE(variable)                      \
    char stencil_saved_##variable[sizeof variable]; \
    __builtin_memcpy(stencil_saved_##variable, &variable, sizeof variable)
#define STENCIL_RESTORE(variable) \
    __builtin_memcpy(&variable, stencil_saved_##variable, sizeof variable)

/* ---- Markers ---- */

/* A function that announces its accesses says so to other files through a marker. */
#define STENCIL_MARKER(function) int stencil_managed_##function(void) __attribute__((weak))
#define STENCIL_MANAGED(function) (stencil_managed_##function && stencil_managed_##function())

#endif
