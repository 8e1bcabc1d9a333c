// The objects and libraries that a link is given.
#ifndef DRIVER_INPUTS_H
#define DRIVER_INPUTS_H

#include "driver/archive.h"
#include "driver/recipe.h"

typedef enum {
    INPUT_OBJECT,
    INPUT_ARCHIVE,
    INPUT_SHARED,
    INPUT_OTHER // a linker script, or a source
} InputKind;

typedef struct Input Input;

// A file, or a member of an archive.
typedef struct {
    const Input *input;
    const char *name;
    Bytes contents;
    size_t code_size;        // without the recipe
    const Recipe *recipe;    // or NULL
    const char *replacement; // the path of an object to link in its place, or NULL
} ObjectFile;
typedef LIST(ObjectFile *) ObjectFiles;

struct Input {
    InputKind kind;
    const char *path;
    Words spellings; // as the command has it, such as -lm
    bool is_whole;   // every member is linked
    bool is_system;
    ObjectFiles objects;
};

typedef struct {
    LIST(Input *) files;
    Words required;   // symbols, by -u
    Words redirected; // symbols, by --wrap or --defsym
} Inputs;

// Libraries that lie in no usual place, and in none that the command names, are left out. So is one
// that lies in two places whose order is in doubt.
Inputs find_inputs(const Command *command);

// The command's arguments, with the replacements. An archive is copied for that. Reports failure.
bool replace_inputs(const Command *command, const Inputs *inputs, Words *words);

#endif
