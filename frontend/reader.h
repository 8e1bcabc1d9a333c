// Private to this folder: one parse by libclang, and the parts that turn it into a Unit.
#ifndef FRONTEND_READER_H
#define FRONTEND_READER_H

#include "frontend/clauses.h"
#include "frontend/frontend.h"
#include "frontend/lexer.h"
#include "support/table.h"
#include "support/text.h"

#include <clang-c/Index.h>

enum { DEEPEST_NESTING = 4000 };

// The real compiler's macros. Like the implicit declarations, the file exists only in memory.
#define PRELUDE_PATH "/<built-in>"

// Every Source in a Span is the start of one of these.
typedef struct {
    Source source;
    Tokens tokens;
    LIST(size_t) lines; // where each begins
    bool is_system;
    int entries;      // how often the preprocessor reads it
    bool is_editable; // it is the main file, or its text can take the place of its #include
    char *renamed;    // the text for libclang, of the same length, if it differs
} File;
typedef LIST(File *) Files;

// Text added to the main file so that libclang answers a pragma's questions in its scope, or tries
// a premise.
typedef struct {
    size_t at; // in the user's text
    const char *text;
    Pragma *pragma;
} Insertion;
typedef LIST(Insertion) Insertions; // in order

typedef struct {
    Span span;
    CXCursor cursor;
} Prototype;

typedef struct {
    bool has_init, has_condition, has_step;
} ForParts;

typedef LIST(CXCursor) Cursors;
typedef LIST(Pragma *) Pragmas;

typedef struct Obstacle Obstacle; // an error that the real compiler does not see

typedef struct {
    Name name;
    Cursors macros;           // its definitions
    const Obstacle *obstacle; // to reading its declaration, or NULL
    int visit;
    bool is_mentioned;    // by a function or variable of the user's
    bool is_undefined;    // somewhere, by #undef or pop_macro
    bool has_prototype;   // that libclang could read
    bool is_unreadable;   // the obstacle is not just in a function's body
    bool is_named_unread; // by a declaration that has an obstacle
} Word;
typedef LIST(Word *) WordList;

// Of a function or variable, at file scope and outside system headers.
typedef struct {
    Word *word;
    Span span;
    bool is_function;
} Declaration;

typedef struct {
    const Record *record;
    CXCursor declaration;
} ReadRecord;

// What all parses of one file share.
typedef struct {
    Arena *arena;
    Diagnostics *diagnostics;
    const ParseOptions *options;
    CXIndex index;
    File *main;
    Files files;              // those that have been read, the main file first
    Files directive_files;    // those that may hold a directive
    const char *feature_text; // macros that answer __has_builtin and the like as the real compiler
    Text declarations;        // put before the program
    Pragmas pragmas;
    ForeignPragmas foreign_pragmas;
    const char *arithmetic_pragmas; // their texts, or NULL
    bool is_accepted;               // libclang found errors, and the real compiler none
} Input;

typedef struct {
    Input *input;
    Arena *arena;
    CXTranslationUnit parsed;
    Insertions insertions;
    Cursors top_level;
    Table files, types, records, members, variables, functions, for_parts;
    Unit *unit;
    LIST(ReadRecord) records_read;
    Functions undefined; // used, but defined elsewhere or in a system header
    Stmts statements;    // all that can take a directive, outer before inner
    LIST(Prototype) prototypes;
    CXCursor function;       // the definition being read
    const Span *clause_span; // while reading a clause, the span of all that is in it
    int depth;
    bool is_too_deep;
    Table words, unreadable;
    int visits;
    WordList mentioned;
    LIST(Declaration) declarations;
    LIST(Span) unread_spans;
    bool has_unreadable_names;
} Reader;

bool has_single_precision_constants(const ParseOptions *options);        // gcc's flag is in force
const char *arithmetic_flags(Arena *arena, const ParseOptions *options); // see Unit
const char *folding_flags(Arena *arena, const ParseOptions *options);

// invocation.c
typedef enum { PARSE_PROGRAM, PARSE_PRAGMA_OPERATORS, PARSE_PREMISES } ParseMode;
// In the second mode each _Pragma becomes an error whose message is this mark and its text.
#define PRAGMA_MARK "_Pragma: "
// False after reporting that libclang gave up. Close the reader either way.
bool open_reader(Reader *reader, Input *input, ParseMode mode, Insertions insertions);
void close_reader(Reader *reader);
// gcc lets a void function be called before it is declared. Whether any was, and is declared now.
bool declare_late_functions(Reader *reader);
// Whether there was any. Errors in a file that the real compiler accepts are left to unreadable.c.
bool report_invalid_c(Reader *reader);

// declared.c: what the unit declares at file scope, and in which order
void list_declared(Reader *reader);

// inclusions.c: fills the unit's `inclusions`, and finds the headers that can be edited
void list_inclusions(Reader *reader);

// names.c
#define PASTING "##" // counts as a word
typedef enum { THROUGH_USER_MACROS, THROUGH_ALL_MACROS, FROM_A_MACRO } MacroReach;
void index_macros(Reader *reader); // before all else here
Word *word_of(Reader *reader, const char *text);
Tokens tokens_in(const Reader *reader, Span span);
// The words of the code, or of a macro's body, and of the macros that they may lead to.
WordList words_among(Reader *reader, Tokens tokens, MacroReach reach);
bool is_system_macro(Reader *reader, CXCursor definition);
Cursors declared_by(const Reader *reader, CXCursor declaration); // with its tags and enumerators
void link_names(Reader *reader);                                 // of a unit that has been read

// unreadable.c
bool set_aside_unreadable(Reader *reader); // false after reporting what a directive needs
bool is_unreadable(const Reader *reader, CXCursor declaration);
void add_escapes(Reader *reader);
void note_unread_calls(Reader *reader);

// macros.c
typedef struct {
    const char *name; // NULL if it has no text
    Tokens parameters, body;
    bool is_function_like;
    bool is_intricate; // it may be variadic, or use # or ##
} Macro;
Macro read_macro(Reader *reader, CXCursor definition);
// False if there is nothing worth stating, or no portable way to.
bool state_macro(Reader *reader, const Macro *macro, bool is_system, Premise *premise);
// An #if or #elif that was tested, with the branches from there to its #endif.
typedef struct {
    Span span;
    Tokens test, code;
    const char *opposite; // a condition that is true if the test goes the other way
    bool picks_header;
} Conditional;
typedef LIST(Conditional) Conditionals;
Conditionals find_conditionals(Arena *arena, const File *file);

// premises.c: gives the names of a linked unit their premises
void find_premises(Reader *reader);

// features.c. Whether the program must be parsed again, with a new `feature_text`.
bool ask_compiler_features(Reader *reader);

// cursors.c
const char *take_string(Arena *arena, CXString string);
const char *cursor_name(const Reader *reader, CXCursor cursor);
Cursors children_of(const Reader *reader, CXCursor cursor);
Cursors expressions_in(const Reader *reader, CXCursor cursor);  // its children that are
const void *identity(CXCursor cursor);                          // a declaration's or statement's
const char *first_token(const Reader *reader, CXCursor cursor); // after macro expansion
bool evaluate_integer(CXCursor cursor, long long *value);
bool is_in_system_header(CXCursor cursor);
bool descend(Reader *reader, CXCursor cursor); // false if too deep; else lower `depth` afterwards

// files.c
File *read_main_file(Input *input); // NULL after reporting why
void survey_files(Reader *reader);  // finds `directive_files`, and marks their tokens
void list_line_marks(Reader *reader);
File *file_of(Reader *reader, CXFile handle); // NULL for no handle
Span span_in(const File *file, size_t begin, size_t end);
Span point_span(Reader *reader, CXSourceLocation location); // one token, or a macro's whole use
Span cursor_span(Reader *reader, CXCursor cursor);
Span diagnostic_span(Reader *reader, CXSourceLocation location);
const Insertion *insertion_at(Reader *reader, CXSourceLocation location);
const Tokens *tokens_of(Span span);                       // of its whole file
int next_code_token(const Tokens *tokens, size_t offset); // outside directives, and not skipped

// types.c
const Type *read_type(Reader *reader, CXType spelled);
// With the lengths that the declaration or cast spells, which are the expressions in `sizes`.
const Type *read_spelled_type(Reader *reader, CXType type, Cursors sizes);
const Type *decayed(Reader *reader, const Type *type);
const Member *read_member(Reader *reader, CXCursor field);
bool has_variable_length(const Type *type);
bool same_type(const Type *a, const Type *b); // but for qualifiers

// declarations.c
void read_unit(Reader *reader);
Variable *read_variable(Reader *reader, CXCursor declaration);
Variable *define_variable(Reader *reader, CXCursor declaration);
bool has_asm_label(const Reader *reader, CXCursor declaration);
Function *read_function(Reader *reader, CXCursor declaration);
void note_prototype(Reader *reader, CXCursor declaration);

// expressions.c, initializers.c
Expr *new_expr(Reader *reader, ExprKind kind, CXCursor cursor);
Expr *read_expr(Reader *reader, CXCursor cursor);
Expr *converted(Reader *reader, Expr *operand, const Type *type);
Expr *read_opaque(Reader *reader, CXCursor cursor, const char *what);
Expr *read_list(Reader *reader, CXCursor cursor);

// statements.c, for_parts.c
Stmt *read_body(Reader *reader, CXCursor block);
const ForParts *find_for_parts(Reader *reader, CXCursor loop); // NULL if they cannot be told

// exactness.c
void mark_exact(Arena *arena, Stmt *body);

// pragmas.c: fills the input's `pragmas` and `foreign_pragmas`, and reports malformed ones
void find_pragmas(Reader *reader);

// placement.c
// Ties each pragma to what follows it, and gives the text that asks their questions.
Insertions place_pragmas(Reader *reader);
void answer_questions(Reader *reader, Pragma *pragma, CXCursor call);

#endif
