/* Shorthands for programs of several files. A part of stencil.h. */
#ifndef STENCIL_FILES_H
#define STENCIL_FILES_H
#ifndef STENCIL_BUILDING_RUNTIME
#pragma GCC system_header
#endif

/* The address of something that a launch cannot name. The file that can defines it at its end. */
#define STENCIL_IMPORT extern __attribute__((__visibility__("hidden")))
#define STENCIL_EXPORT(name) (__extension__(void *) & (name))

/* Addresses within objects whose types this file does not define. `name` is for the reader. */
#define STENCIL_MEMBER_AT(address, name, offset) ((void *)((char *)(address) + (offset)))
#define STENCIL_ELEMENT_AT(address, index, size) \
    ((void *)((char *)(address) + (long)(index) * (size)))

/* Before the text of a header that stands in the place of its #include. STENCIL_UNHUSH follows. */
/* clang-format off */
#define STENCIL_HEADER                                                                  \
    _Pragma("GCC diagnostic push") STENCIL_IGNORE(-Wpragmas)                            \
        STENCIL_IGNORE(-Wunused-function) STENCIL_IGNORE(-Wunused-const-variable) \
            STENCIL_IGNORE(-Wunused-macros)
/* clang-format on */

#endif
