// The real compiler's account of a run: what it prints under -v or -###.
#ifndef DRIVER_ACCOUNT_H
#define DRIVER_ACCOUNT_H

#include "driver/system.h"

// With all that wrappers, spec files and the environment add.
typedef struct {
    const char *target;          // or NULL
    Words flags;                 // of the compiler proper
    Words quote_folders;         // searched for "..." alone
    Words folders;               // searched for <...>, in order
    int user_folder_count;       // the first so many are no system folders
    const char *compiler_folder; // the one with the compiler's own headers, or NULL
    bool lists_folders;
    const char *macros; // #define and #undef lines, up to the first forced header; or NULL
    Words forced;       // headers that are read before the source
} Account;

// Reads the merged output of -v -dD -E on an empty file.
Account account_read(const Text *output);

// The words of the line if it starts the compiler proper, cc1; otherwise none.
Words account_command(Arena *arena, const char *line);
// The values that the words give to an option, attached or as the next word.
Words option_values(Arena *arena, Words words, const char *option);

#endif
