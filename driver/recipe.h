// How an object was compiled, kept at its end so that a link can compile it again.
#ifndef DRIVER_RECIPE_H
#define DRIVER_RECIPE_H

#include "driver/command.h"

// A folder that the build hides with -ffile-prefix-map or its like stays out of the object too. In
// its place stand this byte and a digit, and the link looks for the folder.
#define HIDDEN_FOLDER '\1'
enum { MOST_HIDDEN_FOLDERS = 4 };

typedef struct {
    Words compiler, flags;
    Words side_flags;  // which name its coverage notes and their like
    Words environment; // NAME=value, for those of `recipe_variables` that were set
    const char *folder, *source;
    const char *inputs;  // a digest of the source and its headers
    const char *rewrite; // that of the text which was compiled, or "" if that was the source
    const char *warned;  // see Diagnostics
    bool awaits_link;    // it has regions, whose plan other files may change
    bool has_destructor; // perhaps
} Recipe;

Words recipe_variables(void);
// The folders that the command's prefix maps replace.
Words mapped_folders(const Command *command);

// Fills in what the command shows, and the current folder and environment.
Recipe recipe_for(const Command *command, const char *source);
// The digest of a rewritten text, whichever folders the command hides.
const char *recipe_digest(const Command *command, const Text *text);
// Leaves a file that is no object as it is. Reports failure.
bool recipe_attach(const Command *command, const Recipe *recipe, const char *object);

// NULL if the object has none, or one of a later format. `code` receives the bytes before it.
const Recipe *recipe_find(Arena *arena, const char *object, size_t size, size_t *code);

#endif
