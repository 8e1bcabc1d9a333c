// Copies a compilation database out of libclang.
#include "frontend/database.h"

#include "frontend/reader.h"
#include <clang-c/CXCompilationDatabase.h>
#include <string.h>

static Compilation read_command(Arena *arena, CXCompileCommand command)
{
    Compilation compilation = {.folder =
                                   take_string(arena, clang_CompileCommand_getDirectory(command))};
    for (unsigned i = 0; i < clang_CompileCommand_getNumArgs(command); i++) {
        const char *word = take_string(arena, clang_CompileCommand_getArg(command, i));
        if (strncmp(word, "--driver-mode=", strlen("--driver-mode=")) != 0) // libclang's addition
            PUSH(arena, compilation.words, word);
    }
    return compilation;
}

bool read_database(Arena *arena, const char *folder, Compilations *compilations)
{
    CXCompilationDatabase_Error error = CXCompilationDatabase_NoError;
    CXCompilationDatabase database = clang_CompilationDatabase_fromDirectory(folder, &error);
    if (error != CXCompilationDatabase_NoError)
        return false;
    CXCompileCommands commands = clang_CompilationDatabase_getAllCompileCommands(database);
    for (unsigned i = 0; i < clang_CompileCommands_getSize(commands); i++)
        PUSH(arena, *compilations,
             read_command(arena, clang_CompileCommands_getCommand(commands, i)));
    clang_CompileCommands_dispose(commands);
    clang_CompilationDatabase_dispose(database);
    return true;
}
