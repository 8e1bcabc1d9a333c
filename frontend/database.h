// The commands in a compile_commands.json, as libclang reads them.
#ifndef FRONTEND_DATABASE_H
#define FRONTEND_DATABASE_H

#include "support/arena.h"
#include <stdbool.h>

typedef struct {
    const char *folder;
    LIST(const char *) words; // the compiler first
} Compilation;
typedef LIST(Compilation) Compilations;

// Reads the file of that name in the folder. Gives false if it is no such database.
bool read_database(Arena *arena, const char *folder, Compilations *compilations);

#endif
