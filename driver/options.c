// Sorts the arguments of a C compiler by their roles.
#include "driver/command.h"

#include <string.h>

// Where an option's value is: nowhere, in the same word, or there or else in the next word.
typedef enum { BARE, JOINED, VALUED } Form;

typedef struct {
    const char *name;
    Form form;
    ArgumentRole role;
} Option;

// The first match counts.
static const Option options[] = {
    {"-c", BARE, ROLE_GOAL},
    {"-S", BARE, ROLE_GOAL},
    {"-E", BARE, ROLE_GOAL},
    {"-M", BARE, ROLE_GOAL},
    {"-MM", BARE, ROLE_GOAL},
    {"-###", BARE, ROLE_GOAL},
    {"-fsyntax-only", BARE, ROLE_GOAL},
    {"-o", VALUED, ROLE_OUTPUT},
    {"-x", VALUED, ROLE_LANGUAGE},

    {"-MD", BARE, ROLE_DEPENDENCY},
    {"-MMD", BARE, ROLE_DEPENDENCY},
    {"-Wp,-M", JOINED, ROLE_DEPENDENCY},
    {"-MP", BARE, ROLE_DEPENDENCY},
    {"-MF", VALUED, ROLE_DEPENDENCY},
    {"-MT", VALUED, ROLE_DEPENDENCY},
    {"-MQ", VALUED, ROLE_DEPENDENCY},

    {"-I", VALUED, ROLE_FOLDER},
    {"-iquote", VALUED, ROLE_FOLDER},
    {"-isystem", VALUED, ROLE_FOLDER},
    {"-idirafter", VALUED, ROLE_FOLDER},
    {"-include-pch", VALUED, ROLE_OTHER},
    {"-include", VALUED, ROLE_PRELUDE},
    {"-imacros", VALUED, ROLE_PRELUDE},

    {"-v", BARE, ROLE_REPORT},
    {"-H", BARE, ROLE_REPORT},
    {"-P", BARE, ROLE_REPORT},
    {"-MJ", VALUED, ROLE_REPORT},
    {"-aux-info", VALUED, ROLE_REPORT},
    {"--serialize-diagnostics", VALUED, ROLE_REPORT},
    {"-dump", JOINED, ROLE_REPORT},
    {"-save-temps", JOINED, ROLE_REPORT},
    {"-fdump-", JOINED, ROLE_REPORT},
    {"-fopt-info", JOINED, ROLE_REPORT},
    {"-ftime-", JOINED, ROLE_REPORT},
    {"-fdiagnostics-", JOINED, ROLE_REPORT},
    {"-fpch-preprocess", BARE, ROLE_REPORT},
    {"-fplugin", JOINED, ROLE_OTHER},
    {"-mllvm", VALUED, ROLE_OTHER},
    {"-Xclang", VALUED, ROLE_OTHER},
    {"-Xassembler", VALUED, ROLE_OTHER},
    {"--param", VALUED, ROLE_OTHER},
    {"-wrapper", VALUED, ROLE_OTHER},
    {"-specs", VALUED, ROLE_OTHER},
    {"-B", VALUED, ROLE_OTHER},
    {"-J", VALUED, ROLE_OTHER},

    {"-fuse-ld=", JOINED, ROLE_LINK},
    {"-Wp,", JOINED, ROLE_MEANING},
    {"-Xpreprocessor", VALUED, ROLE_MEANING},
    {"-undef", BARE, ROLE_MEANING},
    {"-D", VALUED, ROLE_MEANING},
    {"-U", VALUED, ROLE_MEANING},
    {"-isysroot", VALUED, ROLE_MEANING},
    {"--sysroot", VALUED, ROLE_MEANING},
    {"-iprefix", VALUED, ROLE_MEANING},
    {"-iwithprefixbefore", VALUED, ROLE_MEANING},
    {"-iwithprefix", VALUED, ROLE_MEANING},
    {"-imultilib", VALUED, ROLE_MEANING},
    {"-target", VALUED, ROLE_MEANING},
    {"--target=", JOINED, ROLE_MEANING},
    {"-std=", JOINED, ROLE_MEANING},
    {"--std", VALUED, ROLE_MEANING},
    {"-ansi", BARE, ROLE_MEANING},
    {"-pthread", BARE, ROLE_MEANING},
    {"-trigraphs", BARE, ROLE_MEANING},
    {"-nostdinc", BARE, ROLE_MEANING},
    {"-ffile-prefix-map=", JOINED, ROLE_MEANING},
    {"-fdebug-prefix-map=", JOINED, ROLE_MEANING},
    {"-fmacro-prefix-map=", JOINED, ROLE_MEANING},
    {"-fprofile-use", JOINED, ROLE_MEANING},
    {"-ffp-contract=", JOINED, ROLE_MEANING},
    {"-ffp-model=", JOINED, ROLE_MEANING},
    {"-ffast-math", BARE, ROLE_MEANING},
    {"-Ofast", BARE, ROLE_MEANING},
    {"-finput-charset=", JOINED, ROLE_MEANING},
    {"-f", JOINED, ROLE_MEANING},
    {"-m", JOINED, ROLE_MEANING},
    {"-O", JOINED, ROLE_MEANING},

    {"-l", VALUED, ROLE_LINK},
    {"-L", VALUED, ROLE_LINK},
    {"-Wl,", JOINED, ROLE_LINK},
    {"-Xlinker", VALUED, ROLE_LINK},
    {"-T", VALUED, ROLE_LINK},
    {"-u", VALUED, ROLE_LINK},
    {"-z", VALUED, ROLE_LINK},
    {"-r", BARE, ROLE_LINK},
    {"-shared", BARE, ROLE_LINK},
    {"-static", BARE, ROLE_OTHER},
    {"-static-pie", BARE, ROLE_OTHER},

    {"-w", BARE, ROLE_OTHER},
    {"-Werror=stencil", BARE, ROLE_OWN},
    {"-Wno-error=stencil", BARE, ROLE_OWN},
    {"-Wstencil", BARE, ROLE_OWN},
    {"-Wno-stencil", BARE, ROLE_OWN},
};

// Options that take the next word, and whose names the table above would misread.
static const char *const pairs[] = {
    "-dumpdir",      "-dumpbase",    "-dumpbase-ext", "-e", "-A", "--config",
    "-resource-dir", "-ivfsoverlay", "-isystem-after"};

// gcc's long spellings, each followed by = or by the next word.
static const struct {
    const char *name, *plain;
} synonyms[] = {
    {"--output", "-o"},         {"--language", "-x"},         {"--include-directory", "-I"},
    {"--include", "-include"},  {"--imacros", "-imacros"},    {"--define-macro", "-D"},
    {"--undefine-macro", "-U"}, {"--library-directory", "-L"}};

static const struct {
    const char *name;
    Action action;
} actions[] = {{"--emit", ACTION_EMIT},
               {"--emit=marked", ACTION_EMIT_MARKED},
               {"--emit=object", ACTION_EMIT_OBJECT},
               {"--stencil-link", ACTION_LINK},
               {"--check", ACTION_CHECK},
               {"--diff", ACTION_DIFF},
               {"--explain", ACTION_EXPLAIN_TEXT},
               {"--explain=text", ACTION_EXPLAIN_TEXT},
               {"--explain=json", ACTION_EXPLAIN_JSON},
               {"--explain=dot", ACTION_EXPLAIN_DOT},
               {"--explain=html", ACTION_EXPLAIN_HTML},
               {"--dump", ACTION_DUMP},
               {"--plan", ACTION_PLAN},
               {"--cflags", ACTION_CFLAGS},
               {"--libs", ACTION_LIBS},
               {"--path", ACTION_PATH},
               {"--help", ACTION_HELP},
               {"--version", ACTION_VERSION}};

#define COUNT(array) (sizeof(array) / sizeof *(array))

// Spells each option that we need to understand in the way that the table knows.
static void respell(Arena *arena, const char *word, Words *out)
{
    for (size_t k = 0; k < COUNT(synonyms); k++) {
        const size_t length = strlen(synonyms[k].name);
        if (starts_with(word, synonyms[k].name) && (!word[length] || word[length] == '=')) {
            PUSH(arena, *out, synonyms[k].plain);
            if (word[length])
                PUSH(arena, *out, word + length + 1);
            return;
        }
    }
    PUSH(arena, *out, word);
}

// The words that the option at `*at` hands to the preprocessor, if any. Moves to its last word.
static Words handed_on(Arena *arena, Words words, int *at)
{
    const char *word = words.items[*at];
    if (starts_with(word, "-Wp,"))
        return words_split(arena, word + strlen("-Wp,"), ",");
    if (strcmp(word, "-Xpreprocessor") == 0 && *at + 1 < words.count)
        return (Words){&words.items[++*at], 1};
    return (Words){0};
}

// Gives each dependency option for the preprocessor a word of its own, since the other options go
// to every run: -Wp,-MD,f.d,-DN=7 becomes -Wp,-MD,f.d -Wp,-DN=7.
static Words plain_words(Arena *arena, Words words)
{
    Words plain = {0};
    bool needs_value = false;
    int dependency = 0; // its place in `plain`
    for (int at = 0; at < words.count; at++) {
        const Words parts = handed_on(arena, words, &at);
        if (!parts.count)
            respell(arena, words.items[at], &plain);
        EACH (part, parts) {
            if (needs_value) {
                plain.items[dependency] =
                    arena_format(arena, "%s,%s", plain.items[dependency], *part);
                needs_value = false;
            } else if (starts_with(*part, "-M") || starts_with(words.items[at], "-Wp,")) {
                dependency = plain.count;
                PUSH(arena, plain, arena_format(arena, "-Wp,%s", *part));
                needs_value = words_have(WORDS("-MD", "-MMD", "-MF", "-MT", "-MQ"), *part);
            } else {
                words_add_all(arena, &plain, WORDS("-Xpreprocessor", *part));
            }
        }
    }
    return plain;
}

static ArgumentRole file_role(const char *path, const char *language)
{
    if (language) {
        if (words_have(WORDS("c++", "cpp-output", "c++-cpp-output", "objective-c"), language))
            return ROLE_FOREIGN;
        return strcmp(language, "c") == 0 ? ROLE_SOURCE : ROLE_INPUT;
    }
    if (words_have(WORDS(".i", ".ii", ".cc", ".cpp", ".cxx", ".c++", ".C", ".m"),
                   path_suffix(path)))
        return ROLE_FOREIGN;
    return strcmp(path_suffix(path), ".c") == 0 ? ROLE_SOURCE : ROLE_INPUT;
}

// Reads the option at the start of `rest`. Its words may run past the end.
static Argument read_option(Words rest)
{
    const char *word = rest.items[0];
    Argument argument = {ROLE_OTHER, {rest.items, 1}, "", "", false};
    if (words_have((Words){(const char **)pairs, COUNT(pairs)}, word)) {
        argument.words.count = 2;
        return argument;
    }
    for (const Option *option = options; option < options + COUNT(options); option++) {
        if (!starts_with(word, option->name))
            continue;
        const char *value = word + strlen(option->name);
        if (*value && option->form == BARE)
            continue;
        if (!*value && option->form == VALUED) {
            argument.words.count = 2;
            value = rest.count > 1 ? rest.items[1] : "";
        }
        return (Argument){option->role, argument.words, option->name, value, false};
    }
    return argument;
}

static Goal goal_of(const char *option)
{
    if (strcmp(option, "-c") == 0)
        return GOAL_OBJECT;
    if (strcmp(option, "-S") == 0)
        return GOAL_ASSEMBLY;
    return strcmp(option, "-fsyntax-only") == 0 ? GOAL_SYNTAX : GOAL_PREPROCESS;
}

static void apply(Command *command, const Argument *argument)
{
    if (argument->role == ROLE_OUTPUT)
        command->output = argument->value;
    if (argument->role == ROLE_GOAL && goal_of(argument->name) < command->goal)
        command->goal = goal_of(argument->name);
    if (argument->role == ROLE_OWN && strstr(argument->name, "error"))
        command->warnings_are_errors = !starts_with(argument->name, "-Wno-");
    else if (argument->role == ROLE_OWN)
        command->quiet = starts_with(argument->name, "-Wno-");
}

// Gives the place in `actions` of the action that the word names, or -1.
static int find_action(const char *word)
{
    for (size_t k = 0; k < COUNT(actions); k++)
        if (strcmp(word, actions[k].name) == 0)
            return (int)k;
    return -1;
}

const char *action_name(Action action)
{
    for (size_t k = 0; k < COUNT(actions); k++)
        if (actions[k].action == action)
            return actions[k].name;
    return NULL;
}

bool prints_flags(Action action)
{
    return action == ACTION_CFLAGS || action == ACTION_LIBS || action == ACTION_CFLAGS_AND_LIBS;
}

static bool choose_action(Command *command, const char *word)
{
    const int found = find_action(word);
    if (found < 0)
        return fail("unknown option '%s'; --help lists the formats", word);
    const Action action = actions[found].action;
    const bool is_second = command->action != ACTION_COMPILE && command->action != action;
    if (is_second && !(prints_flags(command->action) && prints_flags(action)))
        return fail("'%s' cannot be combined with another action", word);
    command->action = is_second ? ACTION_CFLAGS_AND_LIBS : action;
    return true;
}

bool command_classify(Command *command, Words words)
{
    const Words plain = plain_words(command->arena, words);
    command->goal = GOAL_LINK;
    const char *language = NULL;
    for (int at = 0; at < plain.count;) {
        const char *word = plain.items[at];
        Argument argument = {file_role(word, language), {&plain.items[at], 1}, "", word, language};
        if (find_action(word) >= 0 || starts_with(word, "--explain=") ||
            starts_with(word, "--emit=")) {
            if (!choose_action(command, plain.items[at++]))
                return false;
            continue;
        }
        if (word[0] == '-' && word[1])
            argument = read_option((Words){&plain.items[at], plain.count - at});
        at += argument.words.count;
        if (at > plain.count)
            return fail("'%s' needs an argument", word);
        if (argument.role == ROLE_LANGUAGE)
            language = strcmp(argument.value, "none") == 0 ? NULL : argument.value;
        apply(command, &argument);
        PUSH(command->arena, command->arguments, argument);
    }
    command->quiet |= command_find(command, "-w") != NULL;
    return true;
}

void command_pick(const Command *command, int roles, Words *out)
{
    EACH (argument, command->arguments)
        if (argument->role & roles)
            words_add_all(command->arena, out, argument->words);
}

int command_count(const Command *command, int roles)
{
    int count = 0;
    EACH (argument, command->arguments)
        count += (argument->role & roles) != 0;
    return count;
}

const Argument *command_find(const Command *command, const char *name)
{
    const Argument *found = NULL;
    EACH (argument, command->arguments)
        if (strcmp(argument->name, name) == 0)
            found = argument;
    return found;
}
