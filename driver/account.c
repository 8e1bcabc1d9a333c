// Reads what gcc and clang print under -v -dD -E. Asking the compiler, rather than reading the
// user's flags, also finds what wrappers, spec files and the environment add.
#include "driver/account.h"

#include "driver/response.h"
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

typedef struct {
    Arena *arena;
    Account account;
    Words driver_flags; // gcc quotes these, unlike the flags of cc1
    Words *listing;     // the list of folders being read, or NULL
    Text macros;
    int depth;      // of headers
    bool is_forced; // the outermost of them is
} Reading;

Words account_command(Arena *arena, const char *line)
{
    const bool is_proper = line[0] == ' ' && (strstr(line, "/cc1 ") || strstr(line, "/cc1\" ") ||
                                              strstr(line, " -cc1 ") || strstr(line, " \"-cc1\" "));
    return is_proper ? response_split(arena, line) : (Words){0};
}

Words option_values(Arena *arena, Words words, const char *option)
{
    Words values = {0};
    for (int at = 0; at < words.count; at++)
        if (strcmp(words.items[at], option) == 0 && at + 1 < words.count)
            PUSH(arena, values, words.items[++at]);
        else if (starts_with(words.items[at], option))
            PUSH(arena, values, words.items[at] + strlen(option));
    return values;
}

static Words given_values(const Reading *reading, const char *option)
{
    Words values = option_values(reading->arena, reading->account.flags, option);
    words_add_all(reading->arena, &values,
                  option_values(reading->arena, reading->driver_flags, option));
    return values;
}

// Whether the header leaves nothing but macros behind.
static bool gives_macros_only(const Reading *reading, const char *path)
{
    Words names = given_values(reading, "-imacros");
    PUSH(reading->arena, names, "stdc-predef.h");
    EACH (name, names)
        if (strcmp(path_name(path), path_name(*name)) == 0)
            return true;
    return false;
}

// A system header stays one only if it is found by a search.
static const char *searched_name(const Account *account, const char *path)
{
    size_t longest = 0;
    EACH (folder, account->folders) {
        const size_t length = strlen(*folder);
        if (length >= longest && starts_with(path, *folder) && path[length] == '/')
            longest = length + 1;
    }
    return path + longest;
}

static void enter_header(Reading *reading, const char *path, bool is_system)
{
    Account *account = &reading->account;
    reading->is_forced = !gives_macros_only(reading, path);
    const char *name = is_system ? searched_name(account, path) : path;
    EACH (earlier, account->forced)
        if (same_file(*earlier, name))
            return;
    if (reading->is_forced)
        PUSH(reading->arena, account->forced, name);
}

// # 1 "path" 1 3: the flag 1 enters a file, 2 returns to one, and 3 marks a system header.
static void read_line_marker(Reading *reading, const char *line)
{
    const Words words = response_split(reading->arena, line);
    if (words.count < 4)
        return;
    const char *path = words.items[2], *flag = words.items[3];
    if (path[0] == '<')
        reading->depth = 0;
    else if (strcmp(flag, "1") == 0 && reading->depth++ == 0)
        enter_header(reading, path, words.count > 4);
    else if (strcmp(flag, "2") == 0 && reading->depth > 0)
        reading->depth--;
}

static void read_line(Reading *reading, const char *line)
{
    Account *account = &reading->account;
    if (starts_with(line, "#define ") || starts_with(line, "#undef ")) {
        if (!reading->depth || !reading->is_forced)
            text_format(&reading->macros, "%s\n", line);
    } else if (starts_with(line, "# ")) {
        read_line_marker(reading, line);
    } else if (starts_with(line, "#include \"...\" search starts here")) {
        reading->listing = &account->quote_folders;
        account->lists_folders = true;
    } else if (starts_with(line, "#include <...> search starts here")) {
        reading->listing = &account->folders;
    } else if (starts_with(line, "End of search list")) {
        reading->listing = NULL;
    } else if (reading->listing && line[0] == ' ') {
        PUSH(reading->arena, *reading->listing, line + 1);
    } else if (!account->target && starts_with(line, "Target: ")) {
        account->target = line + strlen("Target: ");
    } else if (starts_with(line, "COLLECT_GCC_OPTIONS=")) {
        reading->driver_flags = response_split(reading->arena, strchr(line, '=') + 1);
    } else if (!account->flags.count) {
        account->flags = account_command(reading->arena, line);
    }
}

static bool has_header(Arena *arena, const char *folder, const char *name)
{
    return access(arena_format(arena, "%s/%s", folder, name), F_OK) == 0;
}

// The list does not say where the system folders begin.
static void sort_folders(Reading *reading)
{
    Arena *arena = reading->arena;
    Account *account = &reading->account;
    Words named = given_values(reading, "-I");
    if (getenv("CPATH")) { // An empty entry means the current folder.
        words_add_all(arena, &named, words_split(arena, getenv("CPATH"), ":"));
        PUSH(arena, named, ".");
    }
    for (int at = 0; at < account->folders.count && !account->compiler_folder; at++) {
        const char *folder = account->folders.items[at];
        if (has_header(arena, folder, "varargs.h") && has_header(arena, folder, "stdarg.h"))
            account->compiler_folder = folder;
        EACH (name, named)
            if (!account->compiler_folder && same_file(*name, folder))
                account->user_folder_count = at + 1;
    }
}

Account account_read(const Text *output)
{
    Reading reading = {.arena = output->arena, .macros.arena = output->arena};
    const Words lines = words_split(output->arena, text_string(output), "\n");
    EACH (line, lines)
        read_line(&reading, *line);
    sort_folders(&reading);
    reading.account.macros = reading.macros.length ? text_string(&reading.macros) : NULL;
    return reading.account;
}
