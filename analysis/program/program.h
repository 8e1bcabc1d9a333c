// The files that are analysed together. A variable, a function or a record is one object in all of
// them, so the rest of the analysis does not see where a file ends.
#ifndef ANALYSIS_PROGRAM_PROGRAM_H
#define ANALYSIS_PROGRAM_PROGRAM_H

#include "frontend/ir.h"

// How much of the program is known.
typedef enum {
    EXTENT_OBJECT, // one file, which a link will see again with the others
    EXTENT_FILE,   // one file, and no more will be known
    EXTENT_PROGRAM // all that stencilcc has compiled
} Extent;

typedef LIST(Unit *) Units;

typedef struct Program {
    Extent extent;
    Units units;
    Functions functions; // by id
    Variables variables; // by id
    Functions entries;   // those that a host may call
    bool lacks_entries;  // some of them may be in files that were not read
    bool ends_with_main; // none of its code runs after main has returned or exit is called
} Program;

// What a link knows of a symbol.
typedef struct {
    int module;      // that defines it, or -1 if that is unseen or in doubt
    bool has_marker; // these two as in Function
    bool is_host;
} Definition;

// The sources of a program. Each is read only if it is needed.
typedef struct {
    int count;
    bool *is_root;              // by module: it has regions that are to be planned
    Table definitions;          // by symbol
    LIST(const char *) entries; // the symbols that hosts may call
    bool ends_with_main;
    // Gives NULL if the module cannot be read, and says why if `is_needed`.
    Unit *(*read)(void *context, int module, bool is_needed);
    void *context;
} Modules;

Definition *definition_of(Arena *arena, Modules *modules, const char *symbol); // added if new
// The functions and variables that other files get from this one. One that is defined twice is in
// doubt.
void define_symbols(Arena *arena, Modules *modules, const Unit *unit, int module);

// Whether another file has the values of this constant, which may shape loops and subscripts.
bool is_foreign_table(const Variable *variable);

// Reads the roots, and all that their regions may reach.
const Program *load_program(Arena *arena, const Modules *modules);
const Program *program_of_unit(Arena *arena, Unit *unit, Extent extent);

#endif
