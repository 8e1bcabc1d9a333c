// Splits C text into tokens. libclang drops pragmas and punctuation; this is where they are found.
#include "frontend/lexer.h"

#include "support/text.h"

#include <ctype.h>
#include <string.h>

enum { END_OF_TEXT = -1 };

// `at` never rests on a continuation.
typedef struct {
    const char *text;
    size_t length, at;
    size_t consumed; // the end of the last character taken
} Scanner;

static bool is_line_end(int c)
{
    return c == '\n' || c == '\r';
}

static bool is_word_character(int c)
{
    return c >= 0x80 || c == '_' || c == '$' || (c > 0 && isalnum(c));
}

static int byte_at(const Scanner *scanner, size_t at)
{
    return at < scanner->length ? (unsigned char)scanner->text[at] : END_OF_TEXT;
}

// Compilers allow blanks between a backslash and its line end.
static size_t skip_continuations(const Scanner *scanner, size_t at)
{
    while (byte_at(scanner, at) == '\\') {
        size_t next = at + 1;
        while (byte_at(scanner, next) == ' ' || byte_at(scanner, next) == '\t')
            next++;
        if (!is_line_end(byte_at(scanner, next)))
            break;
        at = next + 1 + (byte_at(scanner, next) == '\r' && byte_at(scanner, next + 1) == '\n');
    }
    return at;
}

static int current(const Scanner *scanner)
{
    return byte_at(scanner, scanner->at);
}

static int following(const Scanner *scanner)
{
    return byte_at(scanner, skip_continuations(scanner, scanner->at + 1));
}

static void advance(Scanner *scanner)
{
    if (scanner->at < scanner->length) {
        scanner->consumed = scanner->at + 1;
        scanner->at = skip_continuations(scanner, scanner->consumed);
    }
}

static bool take_pair(Scanner *scanner, int first, int second)
{
    if (current(scanner) != first || following(scanner) != second)
        return false;
    advance(scanner);
    advance(scanner);
    return true;
}

static bool at_line_end(const Scanner *scanner)
{
    return current(scanner) == END_OF_TEXT || is_line_end(current(scanner));
}

// Stops at a token or at a line end outside comments.
static void skip_blanks(Scanner *scanner)
{
    while (!at_line_end(scanner)) {
        if (take_pair(scanner, '/', '*')) {
            while (current(scanner) != END_OF_TEXT && !take_pair(scanner, '*', '/'))
                advance(scanner);
        } else if (take_pair(scanner, '/', '/')) {
            while (!at_line_end(scanner))
                advance(scanner);
        } else if (current(scanner) <= ' ') {
            advance(scanner);
        } else {
            return;
        }
    }
}

// An unclosed quote, as in #error text, ends with its line.
static void take_quoted(Scanner *scanner)
{
    const int quote = current(scanner);
    advance(scanner);
    while (!at_line_end(scanner)) {
        const int c = current(scanner);
        advance(scanner);
        if (c == quote)
            return;
        if (c == '\\' && !at_line_end(scanner))
            advance(scanner);
    }
}

static void take_number(Scanner *scanner)
{
    for (int previous = 0;; advance(scanner)) {
        const int c = current(scanner);
        const bool is_sign = (c == '+' || c == '-') && previous && strchr("eEpP", previous);
        const bool is_separator = c == '\'' && is_word_character(following(scanner));
        if (!is_word_character(c) && c != '.' && !is_sign && !is_separator)
            return;
        previous = c;
    }
}

static void take_token(Scanner *scanner)
{
    const int c = current(scanner);
    if (c == '"' || c == '\'')
        take_quoted(scanner);
    else if (isdigit(c) || (c == '.' && isdigit(following(scanner))))
        take_number(scanner);
    else if (is_word_character(c))
        while (is_word_character(current(scanner)))
            advance(scanner);
    else if (!take_pair(scanner, '%', ':'))
        advance(scanner);
}

static Token read_token(Arena *arena, Scanner *scanner)
{
    Token token = {.begin = scanner->at};
    take_token(scanner);
    token.end = scanner->consumed;
    char *text = arena_allocate(arena, token.end - token.begin + 1, 1);
    token.text = text;
    for (size_t at = token.begin; at < token.end; at = skip_continuations(scanner, at + 1))
        *text++ = scanner->text[at];
    return token;
}

static void read_line(Arena *arena, Scanner *scanner, Tokens *tokens)
{
    const int first = tokens->count;
    for (skip_blanks(scanner); !at_line_end(scanner); skip_blanks(scanner)) {
        const bool follows_blank =
            tokens->count && scanner->consumed > tokens->items[tokens->count - 1].end;
        PUSH(arena, *tokens, read_token(arena, scanner));
        tokens->items[tokens->count - 1].follows_blank = follows_blank;
    }
    if (token_is(tokens, first, "#") || token_is(tokens, first, "%:")) {
        tokens->items[first].directive_end = scanner->at;
        for (int i = first; i < tokens->count; i++)
            tokens->items[i].in_directive = true;
    }
    advance(scanner);
}

Tokens lex(Arena *arena, const char *text, size_t length)
{
    Scanner scanner = {.text = text, .length = length};
    const bool has_mark = length >= 3 && !memcmp(text, "\xef\xbb\xbf", 3);
    scanner.at = skip_continuations(&scanner, has_mark ? 3 : 0);
    Tokens tokens = {0};
    while (current(&scanner) != END_OF_TEXT)
        read_line(arena, &scanner, &tokens);
    return tokens;
}

bool token_is(const Tokens *tokens, int index, const char *text)
{
    return index >= 0 && index < tokens->count && !strcmp(tokens->items[index].text, text);
}

bool token_is_word(const Token *token)
{
    const int first = (unsigned char)token->text[0];
    return is_word_character(first) && !isdigit(first);
}

int token_after(const Tokens *tokens, size_t offset)
{
    int low = 0, high = tokens->count;
    while (low < high) {
        const int middle = low + (high - low) / 2;
        if (tokens->items[middle].end > offset)
            high = middle;
        else
            low = middle + 1;
    }
    return low;
}

int closing_bracket(const Tokens *tokens, int open)
{
    int depth = 0;
    for (int i = open; i < tokens->count; i++) {
        const char c = tokens->items[i].text[0];
        depth += (c == '(' || c == '[' || c == '{') - (c == ')' || c == ']' || c == '}');
        if (depth <= 0)
            return i;
    }
    return tokens->count;
}

int directive_limit(const Tokens *tokens, int hash)
{
    return token_after(tokens, tokens->items[hash].directive_end);
}

const char *join_tokens(Arena *arena, const Tokens *tokens, int first, int limit)
{
    Text text = {.arena = arena};
    for (int i = first; i < limit; i++) {
        if (i > first && tokens->items[i].follows_blank)
            text_add(&text, " ");
        text_add(&text, tokens->items[i].text);
    }
    return text_string(&text);
}
