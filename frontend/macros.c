// Macro definitions and conditionals, read from their tokens and spelled as premises.
#include "frontend/reader.h"

#include <ctype.h>
#include <string.h>

Macro read_macro(Reader *reader, CXCursor definition)
{
    const Tokens all = tokens_in(reader, cursor_span(reader, definition));
    if (!all.count)
        return (Macro){0};
    Macro macro = {.name = all.items[0].text,
                   .is_function_like = token_is(&all, 1, "(") && !all.items[1].follows_blank};
    int first = 1;
    if (macro.is_function_like) {
        first = closing_bracket(&all, 1) + 1;
        if (first > all.count)
            return (Macro){0};
        macro.parameters = (Tokens){all.items + 2, first - 3};
    }
    macro.body = (Tokens){all.items + first, all.count - first};
    macro.is_intricate = token_is(&macro.parameters, macro.parameters.count - 1, ".");
    EACH (token, macro.body)
        macro.is_intricate |= token->text[0] == '#' || token->text[0] == '%';
    return macro;
}

static bool is_parameter(const Macro *macro, const char *text)
{
    EACH (token, macro->parameters)
        if (token_is_word(token) && !strcmp(token->text, text))
            return true;
    return !strcmp(text, "__VA_ARGS__");
}

// A parameter stands for itself, unless it would be expanded.
static const char *spelled(Reader *reader, const Macro *macro, const char *text)
{
    if (!is_parameter(macro, text))
        return text;
    if (!strcmp(text, "__VA_ARGS__"))
        return "stencil_rest";
    return word_of(reader, text)->macros.count ? arena_format(reader->arena, "stencil_%s", text)
                                               : text;
}

static const char *use_text(Reader *reader, const Macro *macro)
{
    Text text = {.arena = reader->arena};
    text_format(&text, "%s%s", macro->name, macro->is_function_like ? "(" : "");
    const Tokens *tokens = &macro->parameters;
    for (int at = 0; at < tokens->count; at++)
        if (!token_is(tokens, at, "."))
            text_add(&text, spelled(reader, macro, tokens->items[at].text));
        else if (!at || token_is(tokens, at - 1, ","))
            text_add(&text, "stencil_rest");
    text_add(&text, macro->is_function_like ? ")" : "");
    return text_string(&text);
}

// The body with # and ## carried out.
static const char *expansion_text(Reader *reader, const Macro *macro)
{
    Text text = {.arena = reader->arena};
    const Tokens *body = &macro->body;
    bool is_joined = true;
    for (int at = 0; at < body->count; at++) {
        if (token_is(body, at, "#") && token_is(body, at + 1, "#")) {
            is_joined = true;
            at++;
            continue;
        }
        if (!is_joined && body->items[at].follows_blank)
            text_add(&text, " ");
        const bool is_quoted = token_is(body, at, "#") && at + 1 < body->count;
        at += is_quoted;
        text_format(&text, is_quoted ? "\"%s\"" : "%s",
                    spelled(reader, macro, body->items[at].text));
        is_joined = false;
    }
    return text_string(&text);
}

static bool is_balanced(const Tokens *tokens)
{
    int depth = 0;
    for (int at = 0; at < tokens->count && depth >= 0; at++)
        depth += token_is(tokens, at, "(") - token_is(tokens, at, ")");
    return depth == 0;
}

// Strings and specifiers never reach a stage's arithmetic, and differ between builds.
static bool is_decoration(const Macro *macro)
{
    static const char *const starts[] = {
        "\"",         "__attribute", "__declspec", "__inline",     "inline",
        "__restrict", "restrict",    "static",     "extern",       "register",
        "_Alignas",   "_Noreturn",   "__func__",   "__FUNCTION__", "__PRETTY_FUNCTION__"};
    if (!macro->body.count)
        return false;
    EACH (token, macro->body)
        if (strchr("={[", token->text[0]))
            return false;
    const char *first = macro->body.items[0].text;
    for (size_t i = 0; i < sizeof starts / sizeof *starts; i++)
        if (isalpha((unsigned char)starts[i][0]) ? !strcmp(first, starts[i])
                                                 : !strncmp(first, starts[i], strlen(starts[i])))
            return true;
    return false;
}

bool state_macro(Reader *reader, const Macro *macro, bool is_system, Premise *premise)
{
    const Tokens *body = &macro->body;
    if (!macro->name || is_decoration(macro) || !is_balanced(body))
        return false;
    *premise = (Premise){PREMISE_SAME_TOKENS, use_text(reader, macro),
                         .right = expansion_text(reader, macro)};
    if (!is_system)
        return true;
    // Libraries spell their macros differently from one machine to the next.
    if (macro->is_function_like || body->count != 1 || macro->name[0] == '_')
        return false;
    if (token_is(body, 0, "float") || token_is(body, 0, "double"))
        return true;
    premise->kind = PREMISE_SAME_VALUE;
    return isdigit((unsigned char)body->items[0].text[0]);
}

// Whether the directive whose # is at `hash` has a name that starts so.
static bool is_directive(const Tokens *tokens, int hash, const char *start)
{
    return tokens->items[hash].directive_end && hash + 1 < directive_limit(tokens, hash) &&
           !strncmp(tokens->items[hash + 1].text, start, strlen(start));
}

// The # of the next directive of the same conditional, or the count.
static int next_branch(const Tokens *tokens, int hash)
{
    int depth = 0;
    for (int at = hash + 1; at < tokens->count; at++) {
        if (!depth && (is_directive(tokens, at, "el") || is_directive(tokens, at, "endif")))
            return at;
        depth += is_directive(tokens, at, "if") - is_directive(tokens, at, "endif");
    }
    return tokens->count;
}

// libclang skips from the # of a failed test up to and with the directive of the branch that it
// takes.
static bool is_taken(const Tokens *tokens, int hash)
{
    if (is_directive(tokens, hash, "if"))
        return !tokens->items[hash].is_skipped;
    for (int at = hash; at < directive_limit(tokens, hash); at++)
        if (tokens->items[at].ends_skip)
            return true;
    return false;
}

static bool is_include_guard(const Tokens *tokens, int hash, const Tokens *test)
{
    const int next = directive_limit(tokens, hash);
    if (next + 2 >= tokens->count || !is_directive(tokens, next, "define"))
        return false;
    EACH (token, *test)
        if (token_is(tokens, next + 2, token->text))
            return true;
    return false;
}

static const char *opposite_text(Arena *arena, const Tokens *tokens, int hash)
{
    const char *name = tokens->items[hash + 1].text;
    const char *test = join_tokens(arena, tokens, hash + 2, directive_limit(tokens, hash));
    const bool holds = is_taken(tokens, hash);
    if (strstr(name, "def"))
        return arena_format(arena, "%sdefined %s", holds == !strstr(name, "ndef") ? "!" : "", test);
    return arena_format(arena, holds ? "!(%s)" : "(%s)", test);
}

// Gives false for one that cannot change the program's code, or that no build could turn.
static bool read_conditional(Arena *arena, const File *file, int hash, Conditional *conditional)
{
    const Tokens *tokens = &file->tokens;
    const int first = directive_limit(tokens, hash);
    int last = hash;
    while (last < tokens->count && !is_directive(tokens, last, "endif"))
        last = next_branch(tokens, last);
    if (last == tokens->count || first <= hash + 2)
        return false;
    *conditional = (Conditional){span_in(file, tokens->items[hash].begin, tokens->items[last].end),
                                 {tokens->items + hash + 2, first - hash - 2},
                                 {tokens->items + first, last - first},
                                 .opposite = opposite_text(arena, tokens, hash)};
    bool has_code = false, has_macro = false;
    for (int at = first; at < last; at++) {
        has_code |= !tokens->items[at].in_directive ||
                    (is_directive(tokens, at, "pragma") && token_is(tokens, at + 2, "stencil"));
        conditional->picks_header |= is_directive(tokens, at, "include") && at + 2 < last &&
                                     tokens->items[at + 2].text[0] == '"';
    }
    EACH (token, conditional->test)
        has_macro |= token_is_word(token) && strcmp(token->text, "defined") != 0 &&
                     strcmp(token->text, "__cplusplus") != 0;
    return (has_code || conditional->picks_header) && has_macro &&
           !is_include_guard(tokens, hash, &conditional->test);
}

Conditionals find_conditionals(Arena *arena, const File *file)
{
    const Tokens *tokens = &file->tokens;
    Conditionals found = {0};
    bool is_settled = false; // an earlier branch of the conditional that is being left was taken
    for (int at = 0; at < tokens->count;) {
        const bool opens = is_directive(tokens, at, "if"), follows = is_directive(tokens, at, "el");
        if (!opens && !follows) {
            at++;
            is_settled = true;
            continue;
        }
        Conditional conditional;
        const bool is_tested = opens || !is_settled;
        if (is_tested && read_conditional(arena, file, at, &conditional))
            PUSH(arena, found, conditional);
        is_settled = !is_tested || is_taken(tokens, at);
        at = is_tested && is_settled ? directive_limit(tokens, at) : next_branch(tokens, at);
    }
    return found;
}
