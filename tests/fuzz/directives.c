// Any bytes, as a file for the lexer and as the clauses of a directive.
#include "frontend/clauses.h"
#include "frontend/lexer.h"
#include "tests/fuzz/fuzz.h"

#include <string.h>

static void check_tokens(Arena *arena, const char *text, size_t length)
{
    const Tokens tokens = lex(arena, text, length);
    size_t reached = 0;
    for (int i = 0; i < tokens.count; i++) {
        const Token *token = &tokens.items[i];
        REQUIRE(reached <= token->begin && token->begin < token->end && token->end <= length);
        REQUIRE(token_after(&tokens, token->begin) == i);
        REQUIRE(!token->directive_end || directive_limit(&tokens, i) > i);
        reached = token->end;
    }
}

// Answers each question as if the text held no macro.
static bool answer(Arena *arena, Pragma *pragma)
{
    for (int i = 0; i < pragma->questions.count; i++) {
        const Question *question = &pragma->questions.items[i];
        Expr *value = NEW(arena, Expr);
        *value = (Expr){.kind = question->kind == ASK_EXPANSION ? EXPR_STRING : EXPR_INTEGER,
                        .type = &int_type,
                        .integer = strtoll(question->text, NULL, 0),
                        .text = arena_format(arena, "\"%s\"", question->text)};
        if (!question->accept(pragma, question, (Exprs){&value, 1}))
            return false;
    }
    return true;
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t length)
{
    Arena *arena = arena_create();
    check_tokens(arena, (const char *)bytes, length);
    const char *text = arena_copy(arena, (const char *)bytes, length);
    const Source source = {"fuzz.c", text, length, text, NULL};
    char *said = NULL;
    size_t said_length = 0;
    Diagnostics diagnostics = {.stream = open_memstream(&said, &said_length)};
    const Span middle = {&source, length / 2, length, 1, 1};
    Pragma *pragma = parse_pragma(arena, &diagnostics, middle, source.text);
    const bool is_accepted = pragma && answer(arena, pragma);
    REQUIRE(diagnostics.errors == !is_accepted);
    if (is_accepted) {
        const Directive *directive = &pragma->directive;
        REQUIRE(directive->halo >= 0 && directive->depth >= 0);
        REQUIRE(directive->schedule <= SCHEDULE_ASYNC);
        REQUIRE(!directive->incidence ||
                !directive->incidence[strspn(directive->incidence, "CFEV")]);
    }
    fclose(diagnostics.stream);
    free(said);
    arena_destroy(arena);
    return 0;
}
