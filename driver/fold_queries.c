// The runtime's calls hide constants from the compiler, and change what it inlines. So the serial
// source is compiled to assembly, whose line table shows the calls of pow that are left.
#include "driver/fold_queries.h"

#include <ctype.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>

static const char query[] = "STENCIL_CALLS_POW(";

enum { ANYWHERE = 0, DECIMAL = 10 }; // a line table's 0 is code that belongs to no one line

typedef LIST(long) LineNumbers;

static bool is_word_part(char c)
{
    return isalnum((unsigned char)c) || c == '_';
}

// As pow, powf, __pow_finite and the vector forms do, unlike power.
static bool names_pow(const char *line)
{
    for (const char *at = strstr(line, "pow"); at; at = strstr(at + 1, "pow")) {
        const char *end = at + strlen("pow");
        end += *end == 'f' || *end == 'l';
        if ((at == line || !isalnum((unsigned char)at[-1])) &&
            (!is_word_part(*end) || strncmp(end, "_finite", strlen("_finite")) == 0))
            return true;
    }
    return false;
}

static bool is_branch(const char *instruction)
{
    return strncmp(instruction, "call", strlen("call")) == 0 || strchr("bj", *instruction);
}

// Where the address of pow is loaded, the call may be on any line.
static LineNumbers lines_with_pow(Arena *arena, const char *assembly)
{
    LineNumbers found = {0};
    long number = ANYWHERE;
    for (const char *at = assembly; *at; at += strspn(at, "\n")) {
        const size_t length = strcspn(at, "\n"), indent = strspn(at, " \t");
        char *line = arena_copy(arena, at + indent, length - indent);
        at += length;
        line[strcspn(line, "#")] = '\0';
        if (strncmp(line, ".loc", strlen(".loc")) == 0 &&
            isspace((unsigned char)line[strlen(".loc")])) {
            char *past_file = NULL;
            (void)strtol(line + strlen(".loc"), &past_file, DECIMAL);
            number = strtol(past_file, NULL, DECIMAL);
        } else if (indent && isalpha((unsigned char)*line) && names_pow(line)) {
            PUSH(arena, found, is_branch(line) ? number : ANYWHERE);
        }
    }
    return found;
}

// gcc must not merge two calls into one, which would leave a line without its own.
static bool compile_serial(const Command *command, const char *source, bool is_clang,
                           Text *assembly)
{
    Arena *arena = command->arena;
    const char *path = temporary_path(arena, "serial.s", 0);
    if (!path)
        return false;
    Text messages = {.arena = arena}; // the real compilation will give any that matter
    Words words = {0};
    command_pick(command, ROLES_PARSING | ROLE_OTHER, &words);
    words_add_all(arena, &words,
                  is_clang ? WORDS("-Qunused-arguments")
                           : WORDS("-fno-crossjumping", "-fno-tree-tail-merge", "-fno-ipa-icf"));
    words_add_all(arena, &words,
                  WORDS("-w", "-g1", "-fno-lto", "-S", "-o", path, "-x", "c", source));
    return command_run(command, words, (Launch){.output = &messages, .merged = true}) ==
               EXIT_SUCCESS &&
           file_read(assembly, path);
}

void answer_fold_queries(const Command *command, const char *source, bool is_clang, Text *text)
{
    Text assembly = {.arena = command->arena}, answered = {.arena = text->arena};
    const char *rest = text_string(text);
    if (!strstr(rest, query) || !compile_serial(command, source, is_clang, &assembly))
        return;
    const LineNumbers calls = lines_with_pow(command->arena, text_string(&assembly));
    for (const char *at = strstr(rest, query); at; at = strstr(at + 1, query)) {
        char *end = NULL;
        const long first = strtol(at + strlen(query), &end, DECIMAL);
        const long last = *end == ',' ? strtol(end + 1, &end, DECIMAL) : LONG_MAX;
        bool is_called = *end != ')';
        EACH (line, calls)
            is_called |= *line == ANYWHERE || (*line >= first && *line <= last);
        if (is_called)
            continue;
        text_append(&answered, rest, (size_t)(at - rest));
        text_add(&answered, "0");
        rest = end + 1;
    }
    text_append(&answered, rest, text->length - (size_t)(rest - text->bytes));
    *text = answered;
}
