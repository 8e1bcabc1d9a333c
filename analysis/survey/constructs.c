// Reads the directives and clauses of OpenMP pragmas.
#include "analysis/survey/constructs.h"

#include "analysis/tree/tree.h"
#include <ctype.h>
#include <stdlib.h>
#include <string.h>

// A word of a pragma, with what stands in brackets after it.
typedef struct {
    const char *word, *argument;
} Clause;
typedef LIST(Clause) Clauses;

static bool is_word_character(char c)
{
    return isalnum((unsigned char)c) || c == '_' || c == '$' || (unsigned char)c > 127;
}

static size_t word_length(const char *text)
{
    size_t length = 0;
    while (is_word_character(text[length]))
        length++;
    return length;
}

static size_t bracket_length(const char *text)
{
    size_t length = 0;
    for (int depth = 0; text[length] && (!length || depth); length++)
        depth += (text[length] == '(') - (text[length] == ')');
    return length;
}

static Clauses clauses_of(Arena *arena, const char *text)
{
    Clauses clauses = {0};
    for (text += strlen("omp"); *(text += strspn(text, " ,"));) {
        const size_t length = word_length(text) ? word_length(text) : 1;
        Clause clause = {arena_copy(arena, text, length), ""};
        text += length + strspn(text + length, " ");
        if (*text == '(') {
            clause.argument = arena_copy(arena, text, bracket_length(text));
            text += bracket_length(text);
        }
        PUSH(arena, clauses, clause);
    }
    return clauses;
}

static bool has_word(const char *list, const char *word)
{
    for (const char *at = list; *at; at += word_length(at) ? word_length(at) : 1)
        if (word_length(at) == strlen(word) && strncmp(at, word, strlen(word)) == 0)
            return true;
    return false;
}

bool is_openmp(const ForeignPragma *pragma)
{
    return strncmp(pragma->text, "omp ", strlen("omp ")) == 0;
}

static bool has_threads(const Unit *unit)
{
    EACH (macro, unit->macros)
        if (strcmp(*macro, "_OPENMP") == 0)
            return true;
    return false;
}

bool uses_openmp(const Unit *unit)
{
    EACH (pragma, unit->foreign_pragmas)
        if (is_openmp(pragma))
            return unit->has_openmp_simd || has_threads(unit);
    return false;
}

bool is_standalone(const ForeignPragma *pragma)
{
    static const char *const names[] = {"barrier", "flush",         "taskwait", "taskyield",
                                        "declare", "threadprivate", "requires", "end"};
    const char *name = pragma->text + strlen("omp ");
    for (size_t i = 0; is_openmp(pragma) && i < sizeof names / sizeof *names; i++)
        if (word_length(name) == strlen(names[i]) && strncmp(name, names[i], strlen(names[i])) == 0)
            return true;
    return false;
}

bool is_threadprivate(const Survey *survey, const Variable *variable)
{
    bool is_listed = variable->is_thread_local;
    for (int i = 0; variable->storage >= STORAGE_STATIC && i < survey->program->units.count; i++)
        EACH (pragma, survey->program->units.items[i]->foreign_pragmas)
            is_listed |=
                has_word(pragma->text, "threadprivate") && has_word(pragma->text, variable->name);
    return is_listed;
}

// A statement, and the file that it stands in.
typedef struct {
    Arena *arena;
    const Unit *unit;
    const Stmt *stmt;
} Governed;

static bool is_declared_in(const Variable *variable, const Stmt *stmt)
{
    return variable->span.source == stmt->span.source && variable->span.begin >= stmt->span.begin &&
           variable->span.begin < stmt->span.end;
}

// Adds the variables of the list that the statement uses. A macro in it could hide one.
static void add_listed(const Governed *place, Clause clause, Variables *variables,
                       Construct *construct)
{
    const char *list =
        strchr(clause.argument, ':') ? strrchr(clause.argument, ':') : clause.argument;
    if (strchr(clause.argument, '['))
        list = clause.argument;
    const Exprs nodes = all_exprs(place->arena, (Stmt *)place->stmt);
    EACH (node, nodes) {
        Variable *variable = (*node)->variable;
        bool is_new =
            variable && has_word(list, variable->name) && !is_declared_in(variable, place->stmt);
        for (int i = 0; is_new && i < variables->count; i++)
            is_new = variables->items[i] != variable;
        if (is_new)
            PUSH(place->arena, *variables, variable);
    }
    for (int i = 0; variables == &construct->privates && i < place->unit->macros.count; i++)
        if (has_word(list, place->unit->macros.items[i]))
            construct->unknown = place->unit->macros.items[i];
}

// Whether a clause's expression may call a function of the program, or assign.
static bool may_have_effects(const char *argument)
{
    for (const char *at = argument; *at; at += word_length(at) ? word_length(at) : 1) {
        const char *after = at + word_length(at) + strspn(at + word_length(at), " ");
        const bool calls = word_length(at) && *after == '(' &&
                           strncmp(at, "omp_", strlen("omp_")) != 0 &&
                           strncmp(at, "sizeof", strlen("sizeof")) != 0;
        const bool assigns = *at == '=' && at[1] != '=' && !strchr("=<>!", at[-1]);
        if (calls || assigns || (strchr("+-", *at) && at[1] == *at))
            return true;
    }
    return false;
}

static void read_clause(const Governed *place, Clause clause, Construct *construct)
{
    static const char harmless[] =
        "shared default schedule collapse nowait ordered proc_bind safelen"
        " simdlen aligned section read write update capture seq_cst"
        " relaxed hint";
    const char *word = clause.word;
    if (has_word("private firstprivate", word))
        add_listed(place, clause, &construct->privates, construct);
    else if (has_word("reduction lastprivate", word))
        add_listed(place, clause, &construct->results, construct);
    else if (!has_word("parallel for simd single master sections critical atomic num_threads if",
                       word) &&
             !has_word(harmless, word))
        construct->unknown = word;
    if (has_word("reduction", word))
        add_listed(place, clause, &construct->reduced, construct);
    if (has_word("reduction", word) &&
        strchr("+-*^", clause.argument[strspn(clause.argument, "( ")]))
        add_listed(place, clause, &construct->totals, construct);
    if (may_have_effects(clause.argument) ||
        (has_word("default", word) && strstr(clause.argument, "private")))
        construct->unknown = arena_format(place->arena, "%s%s", word, clause.argument);
    if (has_word("for", word) && !construct->own_counters)
        construct->own_counters = 1;
    if (has_word("simd", word))
        construct->own_counters = -1;
    if (has_word("collapse", word) && *clause.argument && construct->own_counters > 0) {
        construct->own_counters = strtol(clause.argument + 1, NULL, 10);
        construct->unknown = construct->own_counters ? construct->unknown : word;
    }
    construct->starts_team |= has_word("parallel teams target", word);
    construct->shares_loop |= has_word("for simd", word);
    construct->runs_once |= has_word("single master sections", word);
    construct->has_sections |= has_word("sections", word);
    construct->is_exclusive |= has_word("critical atomic", word);
    construct->has_own_size |= has_word("num_threads if", word);
}

static void read_pragmas(const Governed *place, Construct *construct)
{
    EACH (pragma, place->unit->foreign_pragmas) {
        if (pragma->stmt != place->stmt || !is_openmp(pragma) || is_standalone(pragma))
            continue;
        if (!has_threads(place->unit) &&
            !(place->unit->has_openmp_simd && has_word(pragma->text, "simd")))
            continue;
        if (!construct->span.source || pragma->span.begin < construct->span.begin)
            construct->span = pragma->span;
        construct->is_fixed |= !pragma->is_alone;
        const Clauses clauses = clauses_of(place->arena, pragma->text);
        EACH (clause, clauses)
            read_clause(place, *clause, construct);
    }
}

Construct construct_of(const Survey *survey, const Stmt *stmt)
{
    Construct construct = {0};
    for (int i = 0; survey->uses_openmp && i < survey->program->units.count; i++)
        read_pragmas(&(Governed){survey->arena, survey->program->units.items[i], stmt}, &construct);
    return construct;
}
