// Asks the real compiler for its macros, its search path and its target, and turns the answer into
// flags for libclang.
#include "driver/probe.h"

#include "driver/account.h"
#include <stdio.h>
#include <string.h>

// Runs the real compiler with the user's flags and these. Gives whether that worked.
static bool ask(const Command *command, Words question, Text *answer)
{
    Words words = {0};
    command_pick(command, ROLES_PARSING | ROLE_OTHER, &words);
    words_add_all(command->arena, &words, question);
    return command_run(command, words, (Launch){.output = answer, .merged = true}) == 0;
}

static const char *macros_after(const void *context, const char *text)
{
    const Command *command = context;
    Text question = {.arena = command->arena}, answer = question;
    text_add(&question, text);
    const bool is_alone = !has_temporaries();
    const char *path = temporary_path(command->arena, "question.c", 0);
    const bool is_answered = path && file_write(path, &question) &&
                             ask(command, WORDS("-w", "-dM", "-E", "-x", "c", path), &answer);
    if (is_alone)
        temporary_clear();
    return is_answered ? text_string(&answer) : NULL;
}

static bool accepts(const void *context, const char *path)
{
    const Command *command = context;
    Text answer = {.arena = command->arena};
    return ask(command, WORDS("-w", "-fsyntax-only", "-x", "c", path), &answer);
}

static void print_errors(const Text *answer)
{
    const Words lines = words_split(answer->arena, text_string(answer), "\n");
    EACH (line, lines)
        if (strstr(*line, "error:"))
            fprintf(stderr, "%s\n", *line);
}

bool probe_compiler(const Command *command, Text *answer)
{
    if (ask(command, WORDS("-w", "-v", "-dD", "-E", "-x", "c", "/dev/null"), answer))
        return true;
    print_errors(answer);
    return fail("the real compiler, '%s', cannot preprocess with these options",
                command->compiler.items[0]);
}

// The frontend keeps those that change the language or the layout of types.
static void add_language(Arena *arena, const Account *account, Words *flags)
{
    if (account->target)
        PUSH(arena, *flags, arena_format(arena, "--target=%s", account->target));
    EACH (flag, account->flags)
        if (starts_with(*flag, "-f") || starts_with(*flag, "-m") || starts_with(*flag, "-std=") ||
            strcmp(*flag, "-ansi") == 0 || strcmp(*flag, "-trigraphs") == 0)
            PUSH(arena, *flags, *flag);
    const bool is_unsigned = strstr(account->macros, "#define __CHAR_UNSIGNED__ ");
    PUSH(arena, *flags, is_unsigned ? "-funsigned-char" : "-fsigned-char");
    if (strstr(account->macros, "#define __SIZEOF_WCHAR_T__ 2"))
        PUSH(arena, *flags, "-fshort-wchar");
}

// A compiler's own headers use its own builtins, so libclang's take their place: it searches those
// between -isystem and -idirafter. The real ones go last, where they cannot cut short an
// #include_next with the include guards that they share.
static void add_search_path(Arena *arena, const Account *account, Words *flags)
{
    PUSH(arena, *flags, account->compiler_folder ? "-nostdlibinc" : "-nostdinc");
    EACH (folder, account->quote_folders)
        words_add_all(arena, flags, WORDS("-iquote", *folder));
    const char *option = "-I";
    for (int at = 0; at < account->folders.count; at++) {
        const char *folder = account->folders.items[at];
        if (at == account->user_folder_count)
            option = "-isystem";
        if (folder == account->compiler_folder)
            option = "-idirafter";
        else
            words_add_all(arena, flags, WORDS(option, folder));
    }
    if (account->compiler_folder)
        words_add_all(arena, flags, WORDS("-idirafter", account->compiler_folder));
    EACH (header, account->forced)
        words_add_all(arena, flags, WORDS("-include", *header));
}

ParseOptions read_probe(const Command *command, const Text *answer, const char *path)
{
    const Account account = account_read(answer);
    Words flags = {0};
    if (account.flags.count && account.lists_folders && account.macros) {
        add_language(command->arena, &account, &flags);
        add_search_path(command->arena, &account, &flags);
    } else { // neither gcc nor clang
        command_pick(command, ROLES_PARSING, &flags);
        EACH (folder, account.folders)
            words_add_all(command->arena, &flags, WORDS("-idirafter", *folder));
    }
    return (ParseOptions){.path = path,
                          .flags = flags.items,
                          .flag_count = flags.count,
                          .predefined = account.macros,
                          .compiler_folder = account.compiler_folder,
                          .macros_after = macros_after,
                          .accepts = accepts,
                          .context = command};
}
