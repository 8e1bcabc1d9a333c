// Parses and checks a directive's clauses. Plain arguments are settled at once; the rest become
// questions for the C parser.
#include "frontend/clauses.h"

#include "frontend/lexer.h"
#include "support/spelling.h"
#include "support/text.h"

#include <stdlib.h>
#include <string.h>

enum { MOST_LAYERS = 1000000 };

// The first four follow MeshSet, and the last three PragmaKind.
typedef enum {
    CLAUSE_CELLS,
    CLAUSE_FACES,
    CLAUSE_EDGES,
    CLAUSE_VERTICES,
    CLAUSE_HALO,
    CLAUSE_SCHEDULE,
    CLAUSE_SCRATCH,
    CLAUSE_INCIDENCE,
    CLAUSE_UPWIND,
    CLAUSE_SERIAL,
    CLAUSE_PURE,
    CLAUSE_SHALLOW,
    CLAUSE_COUNT
} Clause;

static const char *const clause_names[CLAUSE_COUNT] = {"cells",  "faces",    "edges",   "vertices",
                                                       "halo",   "schedule", "scratch", "incidence",
                                                       "upwind", "serial",   "pure",    "shallow"};
static const char *const example_arguments[CLAUSE_COUNT] = {"n", "n",        "n",    "n",
                                                            "1", "swept, 8", "a, b", "C,F,C"};
static const char *const schedule_names[] = {"auto", "halo", "overlap", "swept", "async"};
enum { SCHEDULE_COUNT = sizeof schedule_names / sizeof *schedule_names };

#define REFUSE(pragma, ...) \
    (diagnose((pragma)->diagnostics, SEVERITY_ERROR, (pragma)->directive.span, __VA_ARGS__), false)

static int find_word(const char *word, const char *const *choices, int count)
{
    for (int i = 0; i < count; i++)
        if (!strcmp(word, choices[i]))
            return i;
    return -1;
}

static bool refuse_unknown(Pragma *pragma, const char *what, const char *word,
                           const char *const *choices, int count)
{
    const char *closest = closest_word(word, choices, count);
    if (closest)
        return REFUSE(pragma, "unknown %s '%s'; did you mean '%s'?", what, word, closest);
    Text list = {.arena = pragma->arena};
    for (int i = 0; i < count; i++)
        text_format(&list, "%s%s", i ? ", " : "", choices[i]);
    return REFUSE(pragma, "unknown %s '%s'; choose from %s", what, word, text_string(&list));
}

static Tokens lex_string(Arena *arena, const char *text)
{
    return lex(arena, text, strlen(text));
}

static bool ask(Pragma *pragma, Question question)
{
    PUSH(pragma->arena, pragma->questions, question);
    return true;
}

// The answer to ASK_EXPANSION, without its quotes.
static Tokens expansion(Pragma *pragma, Exprs answer)
{
    const char *quoted = answer.count == 1 ? answer.items[0]->text : NULL;
    if (!quoted || strlen(quoted) < 2)
        return (Tokens){0};
    return lex(pragma->arena, quoted + 1, strlen(quoted) - 2);
}

static bool is_decimal(const char *text)
{
    const size_t digits = strspn(text, "0123456789");
    return digits && !text[digits] && (text[0] != '0' || digits == 1);
}

static bool set_count(Pragma *pragma, const char *clause, const char *text, long long count)
{
    const bool is_halo = !strcmp(clause, "halo");
    if (count < 1 || count > MOST_LAYERS)
        return REFUSE(pragma, "%s must be a constant from 1 to %d, which '%s' is not",
                      is_halo ? "the number of layers in 'halo'" : "the depth in 'schedule'",
                      MOST_LAYERS, text);
    *(is_halo ? &pragma->directive.halo : &pragma->directive.depth) = (int)count;
    return true;
}

static bool accept_count(Pragma *pragma, const Question *question, Exprs answer)
{
    const bool is_constant = answer.count == 1 && answer.items[0]->kind == EXPR_INTEGER;
    return set_count(pragma, question->clause, question->text,
                     is_constant ? answer.items[0]->integer : 0);
}

static bool read_count(Pragma *pragma, const char *clause, const char *text)
{
    if (!*text || is_decimal(text))
        return set_count(pragma, clause, text, strtoll(text, NULL, 10));
    return ask(pragma, (Question){ASK_CONSTANT, text, clause, accept_count});
}

static int first_comma(const Tokens *tokens)
{
    int at = 0;
    while (at < tokens->count && !token_is(tokens, at, ","))
        at = closing_bracket(tokens, at) + 1;
    return at < tokens->count ? at : tokens->count;
}

// A macro may stand for the name, or for the name and a plain depth.
static bool accept_schedule(Pragma *pragma, const Question *question, Exprs answer)
{
    const Tokens tokens = expansion(pragma, answer);
    const int comma = first_comma(&tokens);
    const char *name = join_tokens(pragma->arena, &tokens, 0, comma);
    const int schedule = find_word(name, schedule_names, SCHEDULE_COUNT);
    if (schedule < 0)
        return refuse_unknown(pragma, "schedule", name, schedule_names, SCHEDULE_COUNT);
    pragma->directive.schedule = (Schedule)schedule;
    if (comma == tokens.count)
        return true;
    const char *depth = join_tokens(pragma->arena, &tokens, comma + 1, tokens.count);
    if (!is_decimal(depth))
        return REFUSE(pragma, "the depth inside '%s' is no plain number; write schedule(%s, %s)",
                      question->text, name, depth);
    return read_count(pragma, question->clause, depth);
}

static bool read_schedule(Pragma *pragma, const char *text)
{
    const Tokens tokens = lex_string(pragma->arena, text);
    const int comma = first_comma(&tokens);
    const char *name = join_tokens(pragma->arena, &tokens, 0, comma);
    const int schedule = find_word(name, schedule_names, SCHEDULE_COUNT);
    if (schedule >= 0)
        pragma->directive.schedule = (Schedule)schedule;
    else
        ask(pragma, (Question){ASK_EXPANSION, name, "schedule", accept_schedule});
    return comma == tokens.count ||
           read_count(pragma, "schedule",
                      join_tokens(pragma->arena, &tokens, comma + 1, tokens.count));
}

// "CFC" for C,F,C; NULL for anything but such a list.
static const char *incidence_letters(Arena *arena, const Tokens *tokens)
{
    Text letters = {.arena = arena};
    for (int i = 0; i < tokens->count; i += 2) {
        const char *word = tokens->items[i].text;
        if (strlen(word) != 1 || !strchr("CFEV", word[0]) || (i && !token_is(tokens, i - 1, ",")))
            return NULL;
        text_add(&letters, word);
    }
    return tokens->count % 2 ? text_string(&letters) : NULL;
}

static bool accept_incidence(Pragma *pragma, const Question *question, Exprs answer)
{
    const Tokens tokens = expansion(pragma, answer);
    pragma->directive.incidence = incidence_letters(pragma->arena, &tokens);
    return pragma->directive.incidence ||
           REFUSE(pragma,
                  "'incidence' takes C, F, E and V with commas between, as in "
                  "incidence(C,F,C), and not '%s'",
                  question->text);
}

// Plain letters are never expanded, so a program may have a macro named C.
static bool read_incidence(Pragma *pragma, const char *text)
{
    const Tokens tokens = lex_string(pragma->arena, text);
    pragma->directive.incidence = incidence_letters(pragma->arena, &tokens);
    return pragma->directive.incidence ||
           ask(pragma, (Question){ASK_EXPANSION, text, "incidence", accept_incidence});
}

static bool accept_scratch(Pragma *pragma, const Question *question, Exprs answer)
{
    for (int i = 0; i < answer.count; i++) {
        Expr *array = answer.items[i];
        if (array->type->kind != TYPE_ARRAY && array->type->kind != TYPE_POINTER)
            return REFUSE(pragma,
                          "argument %d of scratch(%s) has type '%s'; name arrays or pointers",
                          i + 1, question->text, array->type->name);
        PUSH(pragma->arena, pragma->directive.scratch, array);
    }
    return true;
}

static bool accept_set(Pragma *pragma, const Question *question, Exprs answer)
{
    if (answer.count != 1 || answer.items[0]->type->kind != TYPE_INTEGER)
        return REFUSE(pragma,
                      "'%s' takes the one integer that bounds the loops over them, not '%s'",
                      question->clause, question->text);
    for (int set = 0; set < SET_COUNT; set++)
        if (!strcmp(question->clause, clause_names[set]))
            pragma->directive.sets[set] = answer.items[0];
    return true;
}

static bool read_clause(Pragma *pragma, Clause clause, const char *text)
{
    const char *name = clause_names[clause];
    switch (clause) {
    case CLAUSE_CELLS:
    case CLAUSE_FACES:
    case CLAUSE_EDGES:
    case CLAUSE_VERTICES:
        return ask(pragma, (Question){ASK_EXPRESSIONS, text, name, accept_set});
    case CLAUSE_HALO:
        return read_count(pragma, name, text);
    case CLAUSE_SCHEDULE:
        return read_schedule(pragma, text);
    case CLAUSE_SCRATCH:
        return ask(pragma, (Question){ASK_EXPRESSIONS, text, name, accept_scratch});
    case CLAUSE_INCIDENCE:
        return read_incidence(pragma, text);
    case CLAUSE_UPWIND:
        pragma->directive.upwind = true;
        break;
    case CLAUSE_SERIAL:
    case CLAUSE_PURE:
    case CLAUSE_SHALLOW:
        pragma->kind = (PragmaKind)(PRAGMA_SERIAL + clause - CLAUSE_SERIAL);
        break;
    case CLAUSE_COUNT:
        break;
    }
    return true;
}

// Reads the parentheses at `*at`, if the clause has any, and moves past them.
static bool read_arguments(Pragma *pragma, Clause clause, const Tokens *tokens, int *at)
{
    const char *name = clause_names[clause], *example = example_arguments[clause];
    const int open = *at;
    if (!example)
        return token_is(tokens, open, "(") ? REFUSE(pragma, "'%s' takes no arguments", name)
                                           : read_clause(pragma, clause, "");
    if (!token_is(tokens, open, "(") || token_is(tokens, open + 1, ")"))
        return REFUSE(pragma, "'%s' needs arguments, as in %s(%s)", name, name, example);
    const int close = closing_bracket(tokens, open);
    if (!token_is(tokens, close, ")"))
        return REFUSE(pragma, "the arguments of '%s' lack their closing ')'", name);
    for (int i = open + 1; i < close; i++)
        if (strchr(";{}#\\", tokens->items[i].text[0]))
            return REFUSE(pragma, "unexpected '%s' in the arguments of '%s'", tokens->items[i].text,
                          name);
    *at = close + 1;
    return read_clause(pragma, clause, join_tokens(pragma->arena, tokens, open + 1, close));
}

static bool read_clauses(Pragma *pragma, const Tokens *tokens)
{
    bool seen[CLAUSE_COUNT] = {false};
    for (int at = 0; at < tokens->count;) {
        if (at && token_is(tokens, at, ",") && at + 1 < tokens->count)
            at++;
        const Token *word = &tokens->items[at++];
        if (!token_is_word(word))
            return REFUSE(pragma, "expected a clause, such as halo(1), and found '%s'", word->text);
        const int clause = find_word(word->text, clause_names, CLAUSE_COUNT);
        if (clause < 0)
            return refuse_unknown(pragma, "clause", word->text, clause_names, CLAUSE_COUNT);
        if (seen[clause] && clause != CLAUSE_SCRATCH)
            return REFUSE(pragma, "'%s' is given twice; keep one", word->text);
        seen[clause] = true;
        if (!read_arguments(pragma, (Clause)clause, tokens, &at))
            return false;
        if (pragma->kind != PRAGMA_REGION && tokens->count > 1)
            return REFUSE(pragma, "'%s' must stand alone in its directive", word->text);
    }
    return true;
}

Pragma *parse_pragma(Arena *arena, Diagnostics *diagnostics, Span span, const char *text)
{
    Pragma *pragma = NEW(arena, Pragma);
    *pragma = (Pragma){.arena = arena, .diagnostics = diagnostics, .directive.span = span};
    const Tokens tokens = lex_string(arena, text);
    if (!read_clauses(pragma, &tokens))
        return NULL;
    pragma->directive.kind = pragma->kind == PRAGMA_SERIAL ? DIRECTIVE_SERIAL : DIRECTIVE_REGION;
    return pragma;
}
