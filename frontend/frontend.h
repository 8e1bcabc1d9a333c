// From a C file to its tree. No libclang type leaves this folder.
#ifndef FRONTEND_FRONTEND_H
#define FRONTEND_FRONTEND_H

#include "frontend/ir.h"

typedef struct {
    const char *path;
    // The user's flags that bear on the meaning of the file: -I, -D, -std, -include, -march, -O,
    // -fopenmp and so on. Those that libclang does not know are dropped.
    const char *const *flags;
    int flag_count;
    // What the real compiler prints for -dM -E on an empty file with these flags, less -include
    // and -imacros; or NULL.
    const char *predefined;
    // The real compiler's own folders for <...>, searched after libclang's.
    const char *const *system_folders;
    int system_folder_count;
    // The same as `predefined`, for a file that holds `text`; NULL on failure. Optional, and called
    // only for programs that test __has_builtin or the like.
    const char *(*macros_after)(void *context, const char *text);
    void *context;
} ParseOptions;

// Gives NULL after reporting invalid C, or a malformed or misplaced directive.
const Unit *frontend_parse(Arena *arena, Diagnostics *diagnostics, const ParseOptions *options);

#endif
