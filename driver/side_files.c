// Compilers name side files after the object, which for a rewritten source is a temporary one. The
// rules for a call that also links vary between versions, so the real compiler is asked with -###.
#include "driver/side_files.h"

#include "driver/account.h"
#include <limits.h>
#include <string.h>
#include <unistd.h>

// The last value of an option that takes the next word, or NULL.
static const char *value_of(Words words, const char *option)
{
    for (int at = words.count - 2; at >= 0; at--)
        if (strcmp(words.items[at], option) == 0)
            return words.items[at + 1];
    return NULL;
}

static bool names_a_source(const Command *command, Words flags)
{
    EACH (argument, command->arguments)
        if ((argument->role & (ROLE_SOURCE | ROLE_FOREIGN)) && words_have(flags, argument->value))
            return true;
    return false;
}

// The flags of all runs of the compiler proper for the source. -save-temps makes several.
static Words planned_flags(const Command *command, const char *source)
{
    Arena *arena = command->arena;
    Words words = {0};
    command_pick(command, ROLES_COMPILER, &words);
    PUSH(arena, words, "-###");
    Text output = {.arena = arena};
    command_run(command, words, (Launch){.output = &output, .merged = true});
    const Words lines = words_split(arena, text_string(&output), "\n");
    Words planned = {0};
    bool is_ours = false;
    EACH (line, lines) {
        const Words flags = account_command(arena, *line);
        const char *name = value_of(flags, "-main-file-name");
        if (name)
            is_ours = strcmp(name, path_name(source)) == 0;
        else if (names_a_source(command, flags))
            is_ours = words_have(flags, source);
        if (is_ours)
            words_add_all(arena, &planned, flags);
    }
    return planned;
}

static void name_for_clang(Arena *arena, Words planned, const char *stem, Words *flags)
{
    char folder[PATH_MAX];
    const bool has_coverage =
        words_have(planned, "-ftest-coverage") || words_have(planned, "-fprofile-arcs");
    if (has_coverage && getcwd(folder, sizeof folder)) // Older versions plan no names for these.
        words_add_all(arena, flags,
                      WORDS("-Xclang", "-coverage-notes-file", "-Xclang",
                            arena_format(arena, "%s/%s.gcno", folder, stem), "-Xclang",
                            "-coverage-data-file", "-Xclang",
                            arena_format(arena, "%s/%s.gcda", folder, stem)));
    const Words options = WORDS("-coverage-notes-file", "-coverage-data-file", "-split-dwarf-file",
                                "-split-dwarf-output", "-stack-usage-file", "-opt-record-file");
    EACH (option, options)
        if (value_of(planned, *option))
            words_add_all(arena, flags,
                          WORDS("-Xclang", *option, "-Xclang", value_of(planned, *option)));
    EACH (flag, planned)
        if (starts_with(*flag, "-coverage-notes-file=") ||
            starts_with(*flag, "-coverage-data-file="))
            words_add_all(arena, flags, WORDS("-Xclang", *flag));
}

bool has_side_files(const Command *command)
{
    const Words starts = WORDS("--coverage", "-coverage", "-ftest-coverage", "-fprofile-",
                               "-fbranch-probabilities", "-gsplit-dwarf", "-fstack-usage");
    EACH (argument, command->arguments)
        EACH (start, starts)
            if (starts_with(argument->words.items[0], *start))
                return true;
    return false;
}

const char *name_side_files(const Command *command, const char *source, Words *flags)
{
    Arena *arena = command->arena;
    const Words planned = planned_flags(command, source);
    const char *name = path_name(source);
    const char *stem = arena_copy(arena, name, (size_t)(path_suffix(name) - name));
    const char *prefix = value_of(planned, "-dumpdir"), *base = value_of(planned, "-dumpbase");
    prefix = prefix ? prefix : "";
    if (words_have(planned, "-cc1"))
        name_for_clang(arena, planned, stem, flags);
    else if (value_of(planned, "-dumpbase-ext") && base) // gcc 11 and later
        words_add_all(arena, flags,
                      WORDS("-dumpdir", prefix, "-dumpbase", base, "-dumpbase-ext",
                            value_of(planned, "-dumpbase-ext")));
    return command_find(command, "-save-temps") ? arena_format(arena, "%s%s.o", prefix, stem)
                                                : NULL;
}
