// A command line, understood as far as stencilcc needs.
#ifndef DRIVER_COMMAND_H
#define DRIVER_COMMAND_H

#include "driver/system.h"

typedef enum {
    ACTION_COMPILE,
    ACTION_EMIT,
    ACTION_EMIT_MARKED, // with #line marks; nothing for a file without regions
    ACTION_EMIT_OBJECT, // these two are what stencilcc asks of stencil-rewrite; see handover.h
    ACTION_LINK,
    ACTION_CHECK,
    ACTION_DIFF,
    ACTION_EXPLAIN_TEXT,
    ACTION_EXPLAIN_JSON,
    ACTION_EXPLAIN_DOT,
    ACTION_EXPLAIN_HTML,
    ACTION_DUMP,
    ACTION_PLAN,
    ACTION_CFLAGS,
    ACTION_LIBS,
    ACTION_CFLAGS_AND_LIBS,
    ACTION_PATH,
    ACTION_HELP,
    ACTION_VERSION
} Action;

// How far the real compiler is asked to go. Of several, the earliest wins.
typedef enum { GOAL_PREPROCESS, GOAL_SYNTAX, GOAL_ASSEMBLY, GOAL_OBJECT, GOAL_LINK } Goal;

// Bits, so that arguments can be picked by a set of roles.
typedef enum {
    ROLE_SOURCE = 1 << 0,     // a C file
    ROLE_FOREIGN = 1 << 1,    // source that cannot be rewritten: C++ or preprocessed C
    ROLE_INPUT = 1 << 2,      // any other file
    ROLE_OUTPUT = 1 << 3,     // -o
    ROLE_GOAL = 1 << 4,       // -c, -S, -E
    ROLE_LANGUAGE = 1 << 5,   // -x
    ROLE_DEPENDENCY = 1 << 6, // -MD and its kin
    ROLE_LINK = 1 << 7,       // for the linker alone
    ROLE_FOLDER = 1 << 8,     // adds a folder of headers
    ROLE_PRELUDE = 1 << 9,    // -include, -imacros
    ROLE_MEANING = 1 << 10,   // otherwise bears on what the source means
    ROLE_REPORT = 1 << 11,    // asks for side output, which one run alone should give
    ROLE_OTHER = 1 << 12,
    ROLE_OWN = 1 << 13, // unknown to the real compiler
    ROLES_FILE = ROLE_SOURCE | ROLE_FOREIGN | ROLE_INPUT,
    ROLES_PARSING = ROLE_FOLDER | ROLE_PRELUDE | ROLE_MEANING,
    ROLES_COMPILER = ROLE_OWN - 1
} ArgumentRole;

typedef struct {
    ArgumentRole role;
    Words words;       // as given
    const char *name;  // of a known option, else ""
    const char *value; // what follows the name, or the file; never NULL
    bool forced;       // a file whose language comes from -x
} Argument;

typedef struct {
    Arena *arena;
    Words compiler; // the real one, after any wrappers
    LIST(Argument) arguments;
    Action action;
    Goal goal;
    const char *output; // or NULL
    bool warnings_are_errors, quiet;
} Command;

// Reads the arguments after the program's name, STENCIL_CC and response files. Reports failure.
bool command_read(Arena *arena, Words words, Command *command);

// Fills in the command from plain arguments. Reports failure.
bool command_classify(Command *command, Words words);

// The option that asks for an action; NULL for compiling.
const char *action_name(Action action);
bool prints_flags(Action action);

// Appends the words of each argument that has one of the roles.
void command_pick(const Command *command, int roles, Words *out);
int command_count(const Command *command, int roles);
// The last argument with this name, or NULL.
const Argument *command_find(const Command *command, const char *name);

// Runs the real compiler on the words, and gives its exit status.
int command_run(const Command *command, Words words, Launch launch);
// The same, to be ended by process_finish. Reports failure.
bool command_start(const Command *command, Words words, Launch launch, Child *child);

#endif
