// What the tree takes from macros, as premises that emitted C can assert:
//     #define AT(i, j) ((i) * N + (j))    AT(i,j) expands as ((i) * N + (j)) does
//     #ifdef UPWIND, not taken            `defined UPWIND` is false
// The compiler that builds emitted C expands both sides, so its own macros do not matter. Unless a
// premise plainly holds at the end of the file, one more parse tries it there and above a function.
#include "frontend/reader.h"

#include <stdlib.h>
#include <string.h>

enum { MOST_PLACES = 2 };

typedef struct {
    Word *word;
    Premise *premise;
} Claim;
typedef LIST(Claim) Claims;

typedef struct {
    Premise *premise;
    size_t place;
    int rank; // of two places for a premise, the lower wins
    bool fails;
} Trial;

typedef struct {
    Reader *reader;
    Arena *arena;
    Claims claims;
    LIST(Trial) trials;
} Search;

static bool has_word(WordList words, const char *text)
{
    EACH (word, words)
        if (!strcmp((*word)->name.text, text))
            return true;
    return false;
}

// Whether the expansion depends on where it stands, or cannot be made a string.
static bool is_fickle(WordList words)
{
    EACH (word, words)
        if (!strncasecmp((*word)->name.text, "__has_", strlen("__has_")))
            return true;
    return has_word(words, "_Pragma") || has_word(words, "__COUNTER__") ||
           has_word(words, "__LINE__") || has_word(words, "__INCLUDE_LEVEL__");
}

static Premise *new_premise(const Search *search, Premise contents)
{
    Premise *premise = NEW(search->arena, Premise);
    *premise = contents;
    return premise;
}

// Tries the end of the file, and before that the place above a declaration, if there is one.
static void add_trials(Search *search, Premise *premise, const Declaration *above, bool prefers_end)
{
    const Source *source = search->reader->unit->source;
    PUSH(search->arena, search->trials, (Trial){premise, source->length, !prefers_end, false});
    if (above && above->span.source == source)
        PUSH(search->arena, search->trials,
             (Trial){premise, above->span.begin, prefers_end, false});
}

// The first function of the main file that mentions the word, and starts after `definition`.
static const Declaration *first_user(const Reader *reader, const Word *word, Span definition)
{
    EACH (declaration, reader->declarations) {
        const Span span = declaration->span;
        if (!declaration->is_function || span.source != reader->unit->source ||
            (definition.source == span.source && span.begin < definition.begin))
            continue;
        EACH (name, declaration->word->name.mentions)
            if (*name == &word->name)
                return declaration;
    }
    return NULL;
}

static bool has_function_like(Reader *reader, WordList words)
{
    EACH (word, words)
        EACH (macro, (*word)->macros)
            if (read_macro(reader, *macro).is_function_like)
                return true;
    return false;
}

static void claim_macro(Search *search, Word *word, CXCursor definition)
{
    Reader *reader = search->reader;
    const Macro macro = read_macro(reader, definition);
    const WordList inner = words_among(reader, macro.body, FROM_A_MACRO);
    Premise contents;
    if (is_fickle(inner) ||
        !state_macro(reader, &macro, is_system_macro(reader, definition), &contents))
        return;
    Premise *premise = new_premise(search, contents);
    PUSH(search->arena, search->claims, (Claim){word, premise});
    const bool is_steady = word->macros.count == 1 && !word->is_undefined;
    if (is_steady && !macro.is_intricate && !has_word(inner, word->name.text) &&
        !has_function_like(reader, inner)) {
        premise->place = reader->unit->source->length;
        premise->holds = true;
    } else {
        add_trials(search, premise, first_user(reader, word, cursor_span(reader, definition)),
                   is_steady);
    }
}

static void mark_undefined(Reader *reader, const Tokens *tokens)
{
    for (int at = 0; at + 2 < tokens->count; at++) {
        const char *name = token_is(tokens, at + 1, "(") ? tokens->items[at + 2].text : "";
        if (tokens->items[at].directive_end && token_is(tokens, at + 1, "undef"))
            word_of(reader, tokens->items[at + 2].text)->is_undefined = true;
        else if (token_is(tokens, at, "pop_macro") && strlen(name) > 2)
            word_of(reader, arena_copy(reader->arena, name + 1, strlen(name) - 2))->is_undefined =
                true;
    }
}

static bool overlaps(Span a, Span b)
{
    return a.source == b.source && a.begin < b.end && b.begin < a.end;
}

// A conditional bears on the declarations in it and around it, and on the variables that it names,
// since it decides whether they are assigned. One that picks headers bears on everything.
static void claim_conditional(Search *search, const Conditional *conditional)
{
    Reader *reader = search->reader;
    if (is_fickle(words_among(reader, conditional->test, FROM_A_MACRO)))
        return;
    Premise *premise = new_premise(search, (Premise){PREMISE_FALSE, .left = conditional->opposite});
    const int earlier = search->claims.count;
    const Declaration *above = NULL;
    EACH (declaration, reader->declarations) {
        const bool is_near = overlaps(declaration->span, conditional->span);
        if (is_near || (conditional->picks_header && declaration->is_function))
            PUSH(search->arena, search->claims, (Claim){declaration->word, premise});
        above = !above && is_near ? declaration : above;
    }
    EACH (token, conditional->code)
        if (!token->in_directive && token_is_word(token) &&
            word_of(reader, token->text)->name.variable)
            PUSH(search->arena, search->claims, (Claim){word_of(reader, token->text), premise});
    if (search->claims.count > earlier)
        add_trials(search, premise, above, true);
}

// What assert leaves out under NDEBUG was never analysed.
static void claim_no_asserts(Search *search)
{
    Word *word = word_of(search->reader, "assert");
    if (!word->is_mentioned || !word_of(search->reader, "NDEBUG")->macros.count)
        return;
    Premise *premise = new_premise(search, (Premise){PREMISE_FALSE, .left = "!defined NDEBUG"});
    PUSH(search->arena, search->claims, (Claim){word, premise});
    add_trials(search, premise, NULL, true);
}

static const char *trial_text(Arena *arena, const Premise *premise)
{
    switch (premise->kind) {
    case PREMISE_FALSE:
        return arena_format(arena, "\n\n#if %s\n#error\n#endif\n", premise->left);
    case PREMISE_SAME_VALUE:
        return arena_format(arena, "\n\n__extension__ __stencil_assert(%s == %s, \"\");\n",
                            premise->left, premise->right);
    case PREMISE_SAME_TOKENS:
        break;
    }
    return arena_format(arena,
                        "\n\n__stencil_assert(!__builtin_strcmp(__stencil_text((%s)), "
                        "__stencil_text((%s))), \"\");\n",
                        premise->left, premise->right);
}

static int by_place(const void *left, const void *right)
{
    const Trial *a = left, *b = right;
    return (a->place > b->place) - (a->place < b->place);
}

static void run_trials(Search *search)
{
    qsort(search->trials.items, (size_t)search->trials.count, sizeof(Trial), by_place);
    Insertions insertions = {0};
    EACH (trial, search->trials)
        PUSH(search->arena, insertions,
             (Insertion){trial->place, trial_text(search->arena, trial->premise), NULL});
    Reader probe;
    const bool is_parsed = open_reader(&probe, search->reader->input, PARSE_PREMISES, insertions);
    for (unsigned i = 0; is_parsed && i < clang_getNumDiagnostics(probe.parsed); i++) {
        CXDiagnostic report = clang_getDiagnostic(probe.parsed, i);
        const Insertion *insertion = insertion_at(&probe, clang_getDiagnosticLocation(report));
        if (insertion && clang_getDiagnosticSeverity(report) >= CXDiagnostic_Error)
            search->trials.items[insertion - insertions.items].fails = true;
        clang_disposeDiagnostic(report);
    }
    close_reader(&probe);
    for (int rank = 0; is_parsed && rank < MOST_PLACES; rank++)
        EACH (trial, search->trials)
            if (trial->rank == rank && !trial->fails && !trial->premise->holds) {
                trial->premise->holds = true;
                trial->premise->place = trial->place;
            }
}

void find_premises(Reader *reader)
{
    Search search = {.reader = reader, .arena = reader->arena};
    EACH (file, reader->input->directive_files)
        mark_undefined(reader, &(*file)->tokens);
    EACH (word, reader->mentioned)
        EACH (macro, (*word)->macros)
            claim_macro(&search, *word, *macro);
    EACH (file, reader->input->directive_files) {
        const Conditionals conditionals =
            (*file)->is_system ? (Conditionals){0} : find_conditionals(reader->arena, *file);
        EACH (conditional, conditionals)
            claim_conditional(&search, conditional);
    }
    claim_no_asserts(&search);
    if (search.trials.count)
        run_trials(&search);
    EACH (claim, search.claims)
        if (claim->premise->holds)
            PUSH(reader->arena, claim->word->name.premises, claim->premise);
    reader->unit->name_count = (int)reader->words.count;
}
