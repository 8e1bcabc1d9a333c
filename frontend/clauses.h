// The words after `#pragma stencil`.
#ifndef FRONTEND_CLAUSES_H
#define FRONTEND_CLAUSES_H

#include "frontend/ir.h"

typedef enum { PRAGMA_REGION, PRAGMA_SERIAL, PRAGMA_PURE, PRAGMA_SHALLOW } PragmaKind;

typedef enum {
    ASK_CONSTANT,    // answer with an EXPR_INTEGER if the text is constant
    ASK_EXPRESSIONS, // with each expression of the list
    ASK_EXPANSION    // with an EXPR_STRING of the text after macro expansion
} QuestionKind;

typedef struct Pragma Pragma;

// An argument that only the C parser can read, as it may hold macros and variables.
typedef struct Question {
    QuestionKind kind;
    const char *text;
    const char *clause;
    // Completes the pragma, or reports why the answer does not fit.
    bool (*accept)(Pragma *pragma, const struct Question *question, Exprs answer);
} Question;

struct Pragma {
    Arena *arena;
    Diagnostics *diagnostics;
    PragmaKind kind;
    Directive directive; // only the span, for `pure` and `shallow`
    LIST(Question) questions;
};

// Gives NULL after reporting an error at `span`.
Pragma *parse_pragma(Arena *arena, Diagnostics *diagnostics, Span span, const char *text);

#endif
