// Looks for directives in two steps. A text search through the file and every header that it might
// include clears most files at once. The real preprocessor decides for the rest.
#include "driver/scan.h"

#include "driver/includes.h"
#include "driver/installation.h"
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

typedef struct {
    dev_t device;
    ino_t inode;
} FileIdentity;

typedef struct {
    Arena *arena;
    Words folders;
    Words searched; // names already looked for in the folders
    LIST(FileIdentity) seen;
    bool has_directive; // in some text, which conditionals may skip
    bool suspect;       // something that the search cannot follow
    bool builds_pragma; // _Pragma of anything but a literal
    bool says_stencil;
    bool says_destructor;
    bool embeds_files;
    Digest texts;
    bool uses_runtime;
    bool in_system_header;
    bool misses_header; // one of the user's files names a header that no known folder has
} Search;

static void join_continued_lines(Text *text)
{
    char *from = text->length ? memchr(text->bytes, '\\', text->length) : NULL, *to = from;
    if (!from)
        return;
    for (const char *end = text->bytes + text->length; from < end;) {
        const size_t blanks = *from == '\\' ? strspn(from + 1, " \t") : 0;
        if (*from == '\\' && (from[1 + blanks] == '\n' || from[1 + blanks] == '\r'))
            from += blanks + 2 + starts_with(from + 1 + blanks, "\r\n");
        else
            *to++ = *from++;
    }
    *to = '\0';
    text->length = (size_t)(to - text->bytes);
}

static void search_pragmas(Search *search, const Text *text)
{
    const char *start = text_string(text);
    for (const char *at = start; (at = find_word(text, at, "_Pragma")); at++) {
        const char *open = skip_blanks(at + strlen("_Pragma"), true);
        const char *operand = *open == '(' ? skip_blanks(open + 1, true) : "";
        search->builds_pragma |= *operand != '"';
        search->has_directive |=
            *operand == '"' && starts_with(skip_blanks(operand + 1, false), "stencil");
    }
    if (!find_word(text, start, "stencil"))
        return;
    search->says_stencil = true;
    for (const char *at = start; (at = find_word(text, at, "pragma")); at++)
        search->has_directive |= starts_with(skip_blanks(at + strlen("pragma"), false), "stencil");
}

static void search_text(Search *search, const char *path, Text *text);

// Gives whether the header exists.
static bool search_header(Search *search, const char *folder, const char *name)
{
    const char *path = name[0] == '/' ? name : arena_format(search->arena, "%s/%s", folder, name);
    struct stat status;
    if (stat(path, &status) != 0 || S_ISDIR(status.st_mode))
        return false;
    EACH (file, search->seen)
        if (file->device == status.st_dev && file->inode == status.st_ino)
            return true;
    PUSH(search->arena, search->seen, (FileIdentity){status.st_dev, status.st_ino});
    Text text = {.arena = search->arena};
    if (S_ISREG(status.st_mode) && file_read(&text, path))
        search_text(search, path, &text);
    return true;
}

// The C library's own headers are most of what most files include, and have no directives.
static bool is_standard(Arena *arena, const char *name)
{
    static const char names[] =
        " assert.h complex.h ctype.h dirent.h dlfcn.h errno.h fcntl.h features.h fenv.h getopt.h"
        " inttypes.h limits.h locale.h malloc.h math.h memory.h pthread.h sched.h setjmp.h signal.h"
        " stdint.h stdio.h stdlib.h string.h strings.h tgmath.h threads.h time.h unistd.h wchar.h"
        " float.h iso646.h omp.h stdalign.h stdarg.h stdatomic.h stdbool.h stddef.h ";
    return starts_with(name, "sys/") || strstr(names, arena_format(arena, " %s ", name));
}

// Searches the header of this name in every folder, since #include_next can reach them all.
static void search_folders(Search *search, const char *name)
{
    EACH (earlier, search->searched)
        if (strcmp(*earlier, name) == 0)
            return;
    PUSH(search->arena, search->searched, name);
    bool is_found = false;
    EACH (folder, search->folders)
        is_found |= search_header(search, *folder, name);
    if (is_standard(search->arena, name))
        return;
    const bool in_system_header = search->in_system_header;
    search->in_system_header = true;
    is_found |= search_header(search, "/usr/local/include", name);
    is_found |= search_header(search, "/usr/include", name);
    search->in_system_header = in_system_header;
    search->misses_header |= !is_found && !in_system_header;
}

static bool embeds_files(const Text *text)
{
    return strstr(text_string(text), ".incbin") || strstr(text_string(text), "#embed");
}

static void search_text(Search *search, const char *path, Text *text)
{
    digest_add(&search->texts, text_string(text), text->length);
    join_continued_lines(text);
    search->says_destructor |= strstr(text_string(text), "destructor") != NULL;
    search_pragmas(search, text);
    const char *folder = arena_format(search->arena, "%s.", path_folder(search->arena, path));
    search->embeds_files |= !search->in_system_header && embeds_files(text);
    const Includes tested = includes_tested(text), includes = includes_find(text);
    EACH (include, tested)
        if (!include->quoted || !search_header(search, folder, include->name))
            search_folders(search, include->name);
    EACH (include, includes) {
        if (!include->name)
            search->suspect = true;
        else if (!include->quoted || !search_header(search, folder, include->name))
            search_folders(search, include->name);
        if (include->name && !include->quoted && strcmp(include->name, "stencil.h") == 0)
            search->uses_runtime |= find_word(text, text->bytes, "STENCIL_REGION") ||
                                    find_word(text, text->bytes, "stencil_begin");
    }
}

// Whether the option moves or adds headers in a way that the search does not follow.
static bool hides_headers(const Argument *argument)
{
    const bool handed_on = starts_with(argument->name, "-Wp,") ||
                           starts_with(argument->name, "-Xp") || starts_with(argument->name, "-Xc");
    if (handed_on)
        return strcasestr(argument->value, "-I") != NULL;
    if (argument->role == ROLE_FOLDER)
        return argument->value[0] == '=' || argument->value[0] == '$';
    return starts_with(argument->name, "-iwithprefix") || strstr(argument->name, "sysroot") ||
           strcmp(argument->name, "-finput-charset=") == 0;
}

static void add_folders(Search *search, const Command *command)
{
    EACH (argument, command->arguments)
        if (argument->role == ROLE_FOLDER)
            PUSH(search->arena, search->folders, argument->value);
    const Words variables = WORDS("CPATH", "C_INCLUDE_PATH");
    EACH (variable, variables)
        if (getenv(*variable)) { // An empty entry means the current folder.
            words_add_all(search->arena, &search->folders,
                          words_split(search->arena, getenv(*variable), ":"));
            PUSH(search->arena, search->folders, ".");
        }
}

static void search_options(Search *search, const Command *command)
{
    EACH (argument, command->arguments) {
        search->suspect |= hides_headers(argument);
        if (argument->role == ROLE_PRELUDE && !search_header(search, ".", argument->value))
            search_folders(search, argument->value);
        if (argument->role == ROLE_MEANING) {
            Text text = {.arena = search->arena};
            text_add(&text, argument->value);
            search_pragmas(search, &text);
        }
    }
}

// Whether the real compiler may know folders that the command does not show, as mpicc does.
static bool is_wrapped(const Command *command)
{
    EACH (word, command->compiler) {
        const char *program = find_program(command->arena, *word);
        char path[PATH_MAX], start[2] = "";
        FILE *file = program && realpath(program, path) ? fopen(path, "rb") : NULL;
        if (!file)
            return true;
        const bool is_script = fread(start, 1, sizeof start, file) && start[0] == '#';
        fclose(file);
        const char *name = path_name(path);
        if (is_script || !(strstr(name, "gcc") || strstr(name, "clang") || strstr(name, "ccache")))
            return true;
    }
    return false;
}

static void read_directives(const Text *preprocessed, Findings *findings)
{
    const char *start = text_string(preprocessed);
    for (const char *at = start; (at = find_word(preprocessed, at, "pragma")); at++) {
        const char *line = at;
        while (line > start && line[-1] != '\n')
            line--;
        const char *name = skip_blanks(at + strlen("pragma"), false);
        if (line + strspn(line, " \t#") != at || !memchr(line, '#', (size_t)(at - line)) ||
            !starts_with(name, "stencil") || find_word(preprocessed, name, "stencil") != name)
            continue;
        const char *clause = skip_blanks(name + strlen("stencil"), false);
        findings->directives = true;
        findings->regions |= !starts_with(clause, "pure") && !starts_with(clause, "shallow");
    }
}

// Line markers are left out, since they name folders.
static void digest_lines(Digest *digest, const Text *preprocessed)
{
    for (const char *line = text_string(preprocessed); *line; line += strspn(line, "\n")) {
        const size_t length = strcspn(line, "\n");
        if (!starts_with(line, "# "))
            digest_add(digest, line, length);
        line += length;
    }
}

// If the preprocessor fails, the file counts as having directives, so that none is ever missed.
void ask_preprocessor(const Command *command, const Argument *source, const char *saved,
                      Findings *findings)
{
    Words words = {0};
    command_pick(command, ROLES_PARSING | ROLE_OTHER, &words);
    if (findings->uses_runtime)
        add_header_flags(command->arena, &words);
    const char *language = source->role == ROLE_SOURCE ? "c" : "c++";
    const char *path = saved ? "-" : source->value;
    words_add_all(command->arena, &words, WORDS("-w", "-E", "-dD", "-x", language, path));
    Text output = {.arena = command->arena};
    const int status =
        command_run(command, words, (Launch){.input = saved, .output = &output, .merged = true});
    read_directives(&output, findings);
    if (findings->hides_headers)
        digest_lines(&findings->inputs, &output);
    findings->has_destructor |= strstr(text_string(&output), "destructor") != NULL;
    findings->directives |= status != 0 && source->role == ROLE_SOURCE && !saved;
    findings->clang = strstr(text_string(&output), "\n#define __clang__ ") != NULL;
}

bool check_encoding(const char *path, const Text *text)
{
    const char *start = text_string(text);
    if (starts_with(start, "\xFF\xFE") || starts_with(start, "\xFE\xFF") ||
        (text->length >= 4 && (!start[0] || (!start[1] && !start[3]))))
        return fail("'%s' is in UTF-16 or UTF-32; convert it to UTF-8, as with iconv", path);
    return true;
}

bool scan_source(const Command *command, const Argument *source, const char *saved,
                 Findings *findings)
{
    *findings = (Findings){0};
    Text text = {.arena = command->arena};
    if (!file_read(&text, saved ? saved : source->value))
        return true;
    if (!command_find(command, "-finput-charset=") && !check_encoding(source->value, &text))
        return false;
    Search search = {.arena = command->arena};
    add_folders(&search, command);
    search_options(&search, command);
    search_text(&search, source->value, &text);
    findings->uses_runtime = search.uses_runtime;
    findings->looks_annotated = search.has_directive;
    findings->hides_headers = search.suspect || (search.misses_header && is_wrapped(command));
    findings->is_suspect = search.has_directive || findings->hides_headers ||
                           (search.builds_pragma && search.says_stencil);
    findings->has_destructor = search.says_destructor;
    findings->embeds_files = search.embeds_files;
    findings->inputs = search.texts;
    return true;
}
