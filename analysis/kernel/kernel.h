// A loop nest with its calls inlined, its small loops unrolled and its pointers resolved.
//
// The body uses the frontend's trees. Its variables are Symbols, its memory accesses are Elements,
// and each assignment is a statement. An expression is *stable* if it has no local in it and reads
// nothing that the nest writes: it then has the same value wherever it is computed in an iteration.
#ifndef ANALYSIS_KERNEL_KERNEL_H
#define ANALYSIS_KERNEL_KERNEL_H

#include "analysis/kernel/poly.h"
#include "analysis/survey/survey.h"

enum { MOST_DIMS = 3, MOST_LEVELS = 3, MOST_AXES = 5 };

// What a value depends on. Bit d < MOST_DIMS stands for counter d of the box; 0 is invariant.
typedef unsigned Variation;
enum {
    VARIES_BY_BOX = (1 << MOST_DIMS) - 1,
    VARIES_BY_INNER = 8, // the counter of an inner loop
    VARIES_BY_LOAD = 16, // an array element
    VARIES_UNSTABLY = 32
};

typedef enum {
    ROLE_COUNTER, // of the box
    ROLE_INNER,   // the progress of an inner loop: `source` gives it in the body's terms
    ROLE_LOCAL,   // assigned in the nest; `source` is its lvalue if it is declared outside
    ROLE_CAPTURE, // invariant: `source` gives it in the user's terms, before the nest
    ROLE_PLAIN    // an array, a coordinate or anything else that the stage function declares
} Role;

typedef struct Scope Scope;
typedef struct Symbol {
    Variable variable;
    Role role;
    int index; // among the kernel's symbols
    Variation variation;
    Expr *source;
    Span span; // locals: an assignment

    Scope *scope; // inner counters

    int level;       // locals: the box loops around the declaration
    int birth;       // when it was declared; 0 if outside the nest
    bool is_element; // `source` is an array element
    bool is_exposed; // some iteration may read it before it assigns it
    Span exposed_at;
    Expr *final;    // of a running index: its value after the nest
    Exprs contents; // of a constant table
} Symbol;
typedef LIST(Symbol *) Symbols;

// The conditions on the way to a point, innermost first. No guard at all means every iteration.
typedef struct Guard {
    const struct Guard *parent;
    Expr *condition; // stable, or NULL if unknown
    bool holds;
    int depth;
} Guard;

// for (counter = first; counter != limit and not past it; counter += step), in stable terms.
typedef struct {
    Symbol *counter;
    Poly first, limit, step; // the step is positive
    bool is_downward;
    bool is_signed; // unless this is set: then it has either sign, and lands on the limit
    Stmt *stmt;     // in the body
} Counting;

// An inner loop. `counting.counter` is NULL if it is not a counted one.
struct Scope {
    Scope *parent;
    Counting counting;
    const Guard *guard;        // at its start
    LIST(const Guard *) exits; // of the jumps out of it
};

// A subscript that is no polynomial of counters, into an array of known length.
typedef struct {
    Poly index, scale, length;
} Bound;

// root[table[0]]...[table[levels - 1]] + offset bytes. Equal addresses are one object.
typedef struct {
    int id;
    Expr *root;       // in the user's terms
    Variable *object; // the declared variable that holds it, if any
    int levels;
    Poly table[MOST_LEVELS], offset;
    LIST(Bound) bounds;
    const Type *type;
    Variation variation;
    const Guard *guard; // of its first use, to which the elements in its subscripts belong
} Address;

typedef struct {
    Expr expr; // `integer` is the address's id
    const Address *address;
    bool reads, writes;
    const Guard *guard;
    Scope *scope;
    int time;           // stores count from when their value is ready
    const Stmt *update; // the statement a op= b of which it is a
} Element;
typedef LIST(Element *) Elements;

typedef struct {
    Expr *holds;      // invariant
    const char *what; // completes "it needs ..."
} Requirement;

typedef enum { LOADED_PERHAPS, LOADED_IF_IT_RUNS, LOADED_ALWAYS } Certainty;

// An invariant load that could fault, and what is known of whether the serial nest makes it.
typedef struct {
    Expr *lvalue; // in the user's terms
    Expr *when;   // invariant, and true whenever it does; NULL for no condition
    Certainty certainty;
} OutsideLoad;

typedef struct {
    Arena *arena;
    int dims;
    Counting box[MOST_DIMS];
    Symbol *counted[MOST_DIMS];  // the user's variable behind each counter, where it has one
    bool is_guarded;             // a box loop lies under a condition
    bool is_decoded;             // the counters are the digits of the user's single one
    bool reloads;                // it reads an element again where the user kept its value
    Counting written[MOST_DIMS]; // the user's loops, where the box counts digits or trips
    Symbol *stop;                // a flag, set in place of a branch that ends the program
    Symbols tiles;               // the counters of loops over tiles, which have been left out
    Stmt *body;                  // a block that holds the outermost box loop
    Exprs work_arrays;           // the roots of arrays that every iteration writes alike
    Exprs setup;                 // assignments in the outermost loop's header, in the user's terms
    Symbols symbols;
    LIST(Address *) addresses;
    LIST(Requirement) requirements;
    LIST(OutsideLoad) loads;
} Kernel;

// Why a nest cannot be distributed. Of several attempts, the gravest cause is reported.
typedef enum {
    CAUSE_NONE,
    CAUSE_SHAPE,
    CAUSE_SUBSCRIPT,
    CAUSE_LENGTH,
    CAUSE_INHERENT,
    CAUSE_SIZE
} Gravity;
typedef struct {
    Gravity gravity;
    Span span;
    const char *what, *fix;
    Span other; // the second place of a conflict, if it has a source
    const char *other_what;
    bool rests_on_callers; // those in other files may show that it does not apply
} Cause;

Symbol *new_symbol(Kernel *kernel, Role role, const char *name, const Type *type);
Symbol *symbol_of(const Expr *expr); // NULL for anything else
Element *element_of(const Expr *expr);
Expr *symbol_expr(Arena *arena, Symbol *symbol);
Element *new_element(Kernel *kernel, Address address, Element element);

Variation variation_of(const Expr *expr);
Variation poly_variation(Poly poly);

// An invariant expression in the user's terms.
Expr *at_call_site(Arena *arena, Expr *expr);
// A name for the value of a user's expression, as now_nx for now->nx.
const char *name_for(Arena *arena, const Expr *source);

// The known conjuncts of a guard, outermost first. Gives false if some part is unknown.
bool guard_conjuncts(Arena *arena, const Guard *guard, const Guard *until, Exprs *conjuncts);

// The conjuncts of a guard that a launch can test; NULL if there are none.
Expr *invariant_guard(Arena *arena, const Guard *guard);

bool may_fault(const Expr *lvalue);                // unless it is a fixed part of a variable
bool may_trap(const Expr *node);                   // an integer division by a variable
bool calls_own_function(Arena *arena, Expr *expr); // as opposed to the library's

// Every node of an expression, those in its elements' addresses included.
void add_deep_nodes(Arena *arena, Exprs *nodes, Expr *expr);
Exprs address_atoms(Arena *arena, const Address *address);
// Gives false and a cause if the program may see errno or the exception flags as the kernel left
// them.
bool leaves_no_status(const Survey *survey, const Kernel *kernel, Cause *cause);
Stmt *innermost_body(const Kernel *kernel);

#endif
