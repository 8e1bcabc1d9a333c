/* Shorthands for the serial code of regions. A part of stencil.h. */
#ifndef STENCIL_NOTICES_H
#define STENCIL_NOTICES_H
#ifndef STENCIL_BUILDING_RUNTIME
#pragma GCC system_header
#endif

#define STENCIL_LOCAL(array)                                          \
    __extension__ STENCIL_GUARD(stencil_local, stencil_local_##array, \
                                stencil_expire) = {&array, sizeof array}

/* The value of an expression that may launch stages, with `notice` given after it. */
#define STENCIL_THEN(value, notice)                \
    __extension__({                                \
        __typeof__(value) stencil_value = (value); \
        notice;                                    \
        stencil_value;                             \
    })

/* A function whose array accesses all lie in regions says so to other files through a marker. */
#define STENCIL_MARKER(function) int stencil_managed_##function(void) __attribute__((weak))
#define STENCIL_MANAGED(function) (stencil_managed_##function && stencil_managed_##function())

#endif
