// What the text at one place of a program can name. An inlined function may bring in more: that
// is reached by its address, which the file that can name it exports.
#ifndef ANALYSIS_PROGRAM_SCOPE_H
#define ANALYSIS_PROGRAM_SCOPE_H

#include "frontend/ir.h"

// Directly before a statement of a function.
bool can_name_variable(Arena *arena, const Function *here, const Stmt *stmt,
                       const Variable *variable);
// Anywhere in a function, and above it.
bool can_name_function(const Function *here, const Function *function);
bool is_complete_in(const Function *here, const Record *record);
bool is_shadowed_in(const Function *here, const char *name); // by a local

// Whether a prototype of it can be added at the top of the file.
bool can_declare(const Unit *unit, const Function *function);
// Whether its address is a constant that the end of its own file can spell.
bool can_export_variable(const Variable *variable);
bool can_export_function(const Function *function);

#endif
