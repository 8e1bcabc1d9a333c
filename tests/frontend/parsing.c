#include "tests/frontend/parsing.h"

#include "frontend/dump.h"

#include <fcntl.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

typedef LIST(char *) Words;

Arena *test_arena(void)
{
    static Arena *arena;
    if (!arena)
        arena = arena_create();
    return arena;
}

static Words split(const char *text)
{
    Words words = {0};
    for (char *rest = arena_format(test_arena(), "%s", text); rest;) {
        char *word = strsep(&rest, " ");
        if (*word)
            PUSH(test_arena(), words, word);
    }
    return words;
}

const char *read_whole(const char *path)
{
    Text text = {.arena = test_arena()};
    const int file = open(path, O_RDONLY);
    if (file < 0)
        return "";
    char buffer[BUFSIZ];
    for (ssize_t count; (count = read(file, buffer, sizeof buffer)) > 0;)
        text_append(&text, buffer, (size_t)count);
    close(file);
    return text_string(&text);
}

// The one file of a new folder.
static char *write_temporary(const char *bytes, size_t length)
{
    char *folder = arena_format(test_arena(), "%s/frontend test XXXXXX", P_tmpdir);
    char *path = mkdtemp(folder) ? arena_format(test_arena(), "%s/a file.c", folder) : NULL;
    FILE *stream = path ? fopen(path, "wb") : NULL;
    if (!stream || fwrite(bytes, 1, length, stream) != length || fclose(stream))
        abort();
    return path;
}

static void remove_temporary(char *path)
{
    unlink(path);
    *strrchr(path, '/') = '\0';
    rmdir(path);
}

const char *run_compiler(const char *flags, const char *input)
{
    char *source = write_temporary(input, strlen(input)), *output = write_temporary("", 0);
    Words command = split(arena_format(test_arena(), "cc -w %s -o", flags));
    PUSH(test_arena(), command, output);
    PUSH(test_arena(), command, source);
    PUSH(test_arena(), command, NULL);
    pid_t child = 0;
    int status = -1;
    if (!posix_spawnp(&child, "cc", NULL, NULL, command.items, environ))
        waitpid(child, &status, 0);
    const char *text = status ? NULL : read_whole(output);
    remove_temporary(source);
    remove_temporary(output);
    return text;
}

static const char *macros_after(const void *flags, const char *text)
{
    return run_compiler(arena_format(test_arena(), "%s -dM -E", (const char *)flags), text);
}

static const char *predefined(char *flags)
{
    static const char *without_flags;
    if (*flags)
        return macros_after(flags, "");
    if (!without_flags)
        without_flags = macros_after(flags, "");
    return without_flags;
}

Parsed parse_file(const char *path, const char *flags)
{
    Arena *arena = test_arena();
    const Words words = split(flags);
    char *context = arena_format(arena, "%s", flags), *messages = NULL;
    const ParseOptions options = {.path = path,
                                  .flags = (const char *const *)words.items,
                                  .flag_count = words.count,
                                  .predefined = predefined(context),
                                  .macros_after = macros_after,
                                  .context = context};
    size_t length = 0;
    Diagnostics diagnostics = {.stream = open_memstream(&messages, &length)};
    const Unit *unit = frontend_parse(arena, &diagnostics, &options);
    fclose(diagnostics.stream);
    Text text = {.arena = arena};
    text_append(&text, messages, length);
    free(messages);
    if (unit)
        dump_unit(&text, unit);
    return (Parsed){unit, text_string(&text)};
}

Parsed parse_bytes(const char *bytes, size_t length, const char *flags)
{
    char *path = write_temporary(bytes, length);
    Parsed parsed = parse_file(arena_format(test_arena(), "%s", path), flags);
    remove_temporary(path);
    Text text = {.arena = test_arena()};
    const char *rest = parsed.text;
    for (const char *folder; (folder = strstr(rest, path)); rest = folder + strlen(path) + 1)
        text_append(&text, rest, (size_t)(folder - rest));
    text_add(&text, rest);
    parsed.text = text_string(&text);
    return parsed;
}

Parsed parse_string(const char *text)
{
    return parse_bytes(text, strlen(text), "");
}

bool says(Parsed parsed, const char *wanted)
{
    if (strstr(parsed.text, wanted))
        return true;
    printf("\nwanted: %s\ngot: %.2000s\n", wanted, parsed.text);
    return false;
}
