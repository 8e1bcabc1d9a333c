// The typed tree of a C file, with its directives. Macros, typedefs and parentheses are gone.
#ifndef FRONTEND_IR_H
#define FRONTEND_IR_H

#include "support/arena.h"
#include "support/diagnostic.h"
#include "support/table.h"

typedef struct Type Type;
typedef struct Record Record;
typedef struct Variable Variable;
typedef struct Function Function;
typedef struct Name Name;
typedef struct Expr Expr;
typedef struct Stmt Stmt;
typedef struct Unit Unit;
typedef LIST(Expr *) Exprs;
typedef LIST(Stmt *) Stmts;
typedef LIST(Variable *) Variables;
typedef LIST(Function *) Functions;

typedef enum {
    TYPE_VOID,
    TYPE_BOOL,
    TYPE_INTEGER, // characters and enums too
    TYPE_REAL,
    TYPE_COMPLEX,
    TYPE_POINTER,
    TYPE_ARRAY,
    TYPE_RECORD,
    TYPE_FUNCTION,
    TYPE_OTHER // vectors, atomics
} TypeKind;

struct Type {
    TypeKind kind;
    // Arithmetic types and void: the plain C spelling without qualifiers, as "unsigned long".
    // Others: a canonical spelling, equal for equal types.
    const char *name;
    long size; // -1 if variable or incomplete
    bool is_unsigned;
    bool is_const, is_volatile; // an array's are also on its innermost element
    const Type *element;        // what a pointer points to, an array holds or a function returns
    long length;                // arrays: -1 if variable or unknown
    bool is_variable;           // an array of variable length
    const Expr *length_expr;    // its length, in the types of declarations and casts that spell it
    const Record *record;
};

typedef struct {
    const char *name; // "" for an anonymous struct or union
    const Type *type;
    long offset; // bytes
    bool is_bit_field;
} Member;

// One for each struct or union, so pointers can be compared.
struct Record {
    const char *name; // the tag, or ""
    bool is_union;
    bool is_system; // declared in a system header
    bool is_global; // declared at file scope, with a tag or a typedef that its type's name spells
    LIST(Member) members;
    const Type *type; // without qualifiers; its size is -1 if the file does not define it
};

typedef enum { STORAGE_AUTOMATIC, STORAGE_PARAMETER, STORAGE_STATIC, STORAGE_GLOBAL } Storage;

// One for each variable, however often it is declared. STORAGE_STATIC is a static local.
struct Variable {
    const char *name;
    const Type *type; // an array parameter is a pointer
    Storage storage;
    bool is_register, is_thread_local;
    bool is_external; // other files can name it
    bool has_cleanup; // a function gets its address when it goes out of scope
    bool is_promoted; // a float parameter of an old-style definition, which arrives as a double
    const Expr *initializer;
    Span span; // the name in its first declaration
    int id;    // dense from 0 in its Unit, and later in its Program
    const Unit *unit;
    bool is_renamed;     // an asm label gives it another symbol than its name
    bool is_replaceable; // the linker may take another definition than the one with `initializer`
};

// One for each function, however often it is declared.
struct Function {
    const char *name;
    const Type *result;
    Variables parameters; // of the definition
    bool is_variadic, is_external;
    bool is_system; // a builtin, or first declared in a system header
    bool is_pure, is_shallow;
    const Type *type;
    Stmt *body; // NULL if unseen, unreadable or in a system header
    Span span;  // the whole definition, with any attributes before it; else the first declaration
    int id;     // dense from 0 in its Unit, and later in its Program
    const Name *word;
    const Unit *unit;
    int position;     // of the definition, among the unit's declarations at file scope
    bool is_editable; // its text can be rewritten
    bool is_renamed;  // an asm label gives it another symbol than its name
    // What a link knows of a function whose body it cannot see.
    bool has_marker; // it announces its own accesses
    bool is_host;    // it may call the program's C functions
};

typedef enum {
    PREMISE_SAME_TOKENS, // `left`, a macro's use, expands as `right` does
    PREMISE_SAME_VALUE,  // `left`, a library's macro, equals the number `right`
    PREMISE_FALSE        // the #if condition `left`
} PremiseKind;

// Something about macros on which the tree rests.
typedef struct {
    PremiseKind kind;
    const char *left, *right;
    bool holds;
    size_t place; // where it does: the start of a declaration of the main file, or that file's end
} Premise;

// An identifier, with all its meanings at file scope.
struct Name {
    const char *text;
    int id;                      // below the Unit's `name_count`
    LIST(const Name *) mentions; // by its function or variable, after the user's macros too
    LIST(const Premise *) premises;
    const Variable *variable;
    const Type *type, *tagged; // as a typedef, and as the tag of a struct or union
    bool is_enumerator;
    long long value;
};

// Sizes in bytes; 0 for what the user's code does not use.
typedef struct {
    long pointer_size, long_size, long_double_size;
    long real_literal_size; // of one without a suffix
} TargetSizes;

typedef enum {
    OP_NONE,
    OP_ADD,
    OP_SUBTRACT,
    OP_MULTIPLY,
    OP_DIVIDE,
    OP_REMAINDER,
    OP_SHIFT_LEFT,
    OP_SHIFT_RIGHT,
    OP_BIT_AND,
    OP_BIT_OR,
    OP_BIT_XOR,
    OP_LESS,
    OP_LESS_EQUAL,
    OP_GREATER,
    OP_GREATER_EQUAL,
    OP_EQUAL,
    OP_NOT_EQUAL,
    OP_AND,
    OP_OR,
    OP_COMMA,
    OP_NEGATE,
    OP_NOT,
    OP_COMPLEMENT,
    OP_REAL_PART,
    OP_IMAGINARY_PART
} Operator;

// Operands are a, b and c. Reading an lvalue and the decay of arrays and functions have no node:
// such an operand keeps its own type (an array parameter's is a pointer).
typedef enum {
    EXPR_INTEGER,  // `integer`: a literal, character, enumerator, or constant sizeof or offsetof
    EXPR_REAL,     // `text`: a C literal of exactly this value and type, the user's own if possible
    EXPR_STRING,   // __func__ too
    EXPR_VARIABLE, // `variable`
    EXPR_FUNCTION, // `function`
    EXPR_UNARY,    // op a; unary plus is only its conversion
    EXPR_BINARY,   // a op b
    EXPR_ASSIGN,   // a = b, or a op= b
    EXPR_STEP,     // ++ or --: OP_ADD or OP_SUBTRACT on a; `is_postfix`
    EXPR_CONDITIONAL, // a ? b : c
    EXPR_CAST,   // a converted to `type`; `is_implicit`. Implicit ones that change nothing are gone
    EXPR_INDEX,  // a[b], with the pointer or array in a
    EXPR_MEMBER, // a.member; p->m is (*p).m
    EXPR_DEREFERENCE, // *a
    EXPR_ADDRESS,     // &a
    EXPR_CALL,        // a(operands)
    EXPR_LIST,   // {operands} or a compound literal, by element or member; NULL or absent is zero
    EXPR_SIZEOF, // of the variable-length array a, which is not read
    EXPR_OPAQUE, // anything else: `text` says what; `operands` and `body` hold what is inside
    EXPR_ELEMENT // never from the frontend: in a stage's body, access number `integer`
} ExprKind;

struct Expr {
    ExprKind kind;
    Operator op;
    const Type *type;
    Span span;
    bool is_exact; // the span's text is this expression, and not more of a macro's expansion
    bool is_postfix, is_implicit;
    Expr *a, *b, *c;
    Exprs operands;
    long long integer; // sign- or zero-extended from its type
    const char *text;
    Variable *variable;
    Function *function;
    const Member *member;
    Stmt *body;
};

typedef enum { DIRECTIVE_REGION, DIRECTIVE_SERIAL } DirectiveKind;
typedef enum {
    SCHEDULE_AUTO,
    SCHEDULE_HALO,
    SCHEDULE_OVERLAP,
    SCHEDULE_SWEPT,
    SCHEDULE_ASYNC
} Schedule;
typedef enum { SET_CELLS, SET_FACES, SET_EDGES, SET_VERTICES, SET_COUNT } MeshSet;

// Expressions in clauses are typed in the scope of the directive.
typedef struct {
    DirectiveKind kind;
    Span span; // the whole directive with its continued lines, without the last line end
    int halo;  // 0 if absent
    Schedule schedule;
    int depth; // 0 if absent
    bool upwind;
    Exprs scratch; // each an array or a pointer
    Expr *sets[SET_COUNT];
    const char *incidence; // letters, as "CFC"; NULL if absent
} Directive;

typedef enum {
    STMT_EMPTY,
    STMT_EXPR,    // expr;
    STMT_DECLARE, // `variables`, each with its initializer; `expr` holds a typedef's variable
                  // lengths
    STMT_BLOCK,   // { children }; or without braces, several from one macro, none a declaration
    STMT_IF,      // if (expr) body else otherwise
    STMT_FOR,     // for (init; expr; step) body; the first three may be NULL
    STMT_WHILE,   // while (expr) body
    STMT_DO,      // do body while (expr);
    STMT_SWITCH,  // switch (expr) body
    STMT_CASE,    // case expr: body, with expr an EXPR_INTEGER, or NULL for default
    STMT_LABEL,   // label: body
    STMT_GOTO,    // goto label;
    STMT_BREAK,
    STMT_CONTINUE,
    STMT_RETURN, // return expr;
    STMT_OPAQUE  // asm, a computed goto, a case range: `label` says what; `children` hold the rest
} StmtKind;

struct Stmt {
    StmtKind kind;
    Span span; // with the closing semicolon
    // Text can go directly before and after it: no macro use that holds its first or last token
    // also holds a token outside it, and both ends are in the same file.
    bool is_exact;
    const Directive *directive;
    Stmt *parent; // NULL for a function's body
    Stmt *init, *body, *otherwise;
    Expr *expr, *step;
    Stmts children;
    Variables variables;
    const char *label;
};

// After a #line of the user's: from `line` on, the compiler counts from `number`.
typedef struct {
    int line, number;
} LineMark;

// An OpenMP or OpenACC pragma that no conditional skips.
typedef struct {
    Span span;        // as a directive's
    const char *text; // on one line, from "omp" or "acc" on
    Stmt *stmt;       // the statement directly after it, or NULL
    bool is_alone; // it stands in a file that can be edited, and shares no macro with a statement
} ForeignPragma;
typedef LIST(ForeignPragma) ForeignPragmas;

// The first declaration of an ordinary identifier at file scope, or the definition of a record.
typedef struct {
    int position;     // among the unit's declarations at file scope
    bool is_external; // a variable or a function whose name is its symbol
} Declared;

// An #include of one of the user's headers, in a file that can be edited.
typedef struct {
    Span span; // the whole directive, without the last line end
    const Source *header;
    bool enters;         // it is the first, and so no include guard makes it empty
    const char *respelt; // what the main file would have to call the header, if that differs
} Inclusion;

typedef struct {
    const Record *record;
    int position; // 0 if it is declared in a function
} KnownRecord;

struct Unit {
    const Source *source; // the main file
    Functions
        functions; // those defined outside system headers, in order; then others that are used
    Variables variables; // by id
    ForeignPragmas foreign_pragmas;
    bool has_openmp_simd;      // -fopenmp-simd, which defines no macro
    LIST(const char *) macros; // the name of every macro that is ever defined, sorted by strcmp
    LIST(LineMark) line_marks; // of the main file, in order
    int name_count;
    TargetSizes target;
    Table declared;            // Declared, by name
    LIST(KnownRecord) records; // those that it uses and defines
    LIST(Inclusion) inclusions;
    LIST(Span) once_pragmas;
    const char *arithmetic; // the flags that change what its operators and literals mean
    const char *folding;    // those that decide which math calls the compiler replaces
};

// What __LINE__ is on this line of one of the unit's files.
int numbered_line(const Unit *unit, const Source *source, int line);

bool is_region(const Stmt *stmt);
// Whether text can be put into this part of the function.
bool can_edit(const Function *function, Span span);

// Plain types, for building new nodes.
extern const Type int_type, long_type, double_type, unsigned_char_type;

#endif
