// From a C file to its tree. No libclang type leaves this folder.
#ifndef FRONTEND_FRONTEND_H
#define FRONTEND_FRONTEND_H

#include "frontend/ir.h"

typedef struct {
    const char *path;
    const char *folder; // for messages: see Source
    // The flags that bear on the meaning of the file: -I, -D, -std, -include, --target, -m32 and so
    // on. Those that libclang does not know are dropped.
    const char *const *flags;
    int flag_count;
    // The real compiler's macros before the first header, as #define and #undef lines; or NULL.
    const char *predefined;
    const char *compiler_folder; // that of the real compiler's own headers, or NULL
    // What the real compiler prints for -dM -E on a file that holds `text`; NULL on failure.
    // Optional, and called only for programs that test __has_builtin or the like.
    const char *(*macros_after)(const void *context, const char *text);
    // Whether the real compiler finds the file valid. Optional, and called only if libclang does
    // not.
    bool (*accepts)(const void *context, const char *path);
    const void *context;
} ParseOptions;

// Gives NULL after reporting invalid C, or a malformed or misplaced directive.
Unit *frontend_parse(Arena *arena, Diagnostics *diagnostics, const ParseOptions *options);

#endif
