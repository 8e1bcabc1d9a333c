// C text as written, before preprocessing: its tokens and its directive lines.
#ifndef FRONTEND_LEXER_H
#define FRONTEND_LEXER_H

#include "support/arena.h"

#include <stdbool.h>

// A word, a number, a quoted literal, or one character of punctuation.
typedef struct {
    const char *text; // without continuations
    size_t begin, end;
    size_t directive_end; // on the # of a directive, the end of its last line; else 0
    bool in_directive;
    bool follows_blank; // or a comment; a continuation is neither
    // The lexer leaves these to the preprocessor's verdict.
    bool is_skipped; // by a conditional
    bool ends_skip;  // it is the last of a skipped stretch
    bool in_macro;   // part of a macro's use
} Token;

typedef LIST(Token) Tokens;

// Accepts any bytes. Comments and a byte-order mark give no tokens.
Tokens lex(Arena *arena, const char *text, size_t length);

// False if there is no such token.
bool token_is(const Tokens *tokens, int index, const char *text);
bool token_is_word(const Token *token);

// The first token that ends after `offset`, or the count.
int token_after(const Tokens *tokens, size_t offset);

// The bracket that closes the one at `open`, or the count.
int closing_bracket(const Tokens *tokens, int open);

// The token after the last one of the directive whose # is at `hash`.
int directive_limit(const Tokens *tokens, int hash);

// Tokens [first, limit) on one line, with a space wherever they were apart.
const char *join_tokens(Arena *arena, const Tokens *tokens, int first, int limit);

#endif
