// The state of the symbolic execution, shared by the files of this folder.
//
// The nest is executed again until no new fact turns up: which outside places it assigns, which
// arrays it writes, which local arrays have varying subscripts.
#ifndef ANALYSIS_LOWER_MACHINE_H
#define ANALYSIS_LOWER_MACHINE_H

#include "analysis/lower/lower.h"
#include "analysis/program/scope.h"
#include "analysis/tree/tree.h"
#include <setjmp.h>

enum { LONGEST_UNROLL = 32, MOST_SCALARS = 256, MOST_STEPS = 200000, DEEPEST_CALL = 64 };

typedef struct {
    long offset;
    Symbol *symbol;
} Cell;

// A variable declared in the nest or in an inlined function.
typedef struct {
    const Variable *variable;
    const Type *type;
    int level, birth;
    LIST(Cell) cells;             // a local for each scalar in it
    Symbol *array;                // or one flat array, if a subscript varies
    Expr *alias;                  // or, for a parameter, its argument
    const struct Place *original; // or the large struct that it would be a copy of
} Object;

// A location. A pointer's value is the place that it points to.
typedef struct Place {
    const Type *type; // with lowered lengths
    Object *local;
    Variable *named; // the outside variable that holds it
    Expr *base;      // the invariant pointer that it is reached from, in the user's terms
    Poly offset;     // bytes from the local, the base, or the last table's pointer
    Expr *root;      // the innermost invariant array that holds it
    Poly start;      // the offset of that array
    int levels;
    Poly table[MOST_LEVELS];
    LIST(Bound) bounds;
    Expr *source;    // its lvalue in the user's terms, if it is invariant and has one
    bool is_element; // reached by a subscript
    Poly length;     // if it is the first element of an array of known length
} Place;

// A scalar, or else the place of an aggregate or of what a pointer points to. Void has neither.
typedef struct {
    Expr *scalar;
    const Place *place;
} Value;

typedef struct {
    Value value; // if known: a stable expression, or a pointer
    bool is_assigned;
} Knowledge;

typedef struct {
    LIST(Knowledge) locals; // by symbol index
    const Guard *guard;
    bool is_dead; // no path leads here
} State;

// Where break, continue, return or a goto forwards leads.
typedef struct Target {
    struct Target *outer;
    StmtKind jump;
    bool is_native; // the emitted loop or switch is left by a plain break
    const char *label;
    const char *name; // the user's label, for a goto
    const Scope *scope;
    int level;
    const Guard *guard;
    int escapes; // jumps that passed this target on their way further out
    LIST(State) arrivals;
    const Place *result; // of a return
} Target;

// An outside scalar that the nest reads or assigns.
typedef struct {
    Expr *base;
    Poly offset;
    Symbol *symbol;
} Outsider;

typedef struct {
    Expr *root;
    const Type *type;
} Written;

// A math call in an unrolled loop, as it was first lowered.
typedef struct {
    size_t written, path; // its offset in the text, and a hash of those of the calls that led to it
    Expr *part;           // on which its folding depends
} MathCall;

// A call whose body is being lowered.
typedef struct {
    const Function *function;
    const Expr *call;
} Inlined;

// A loop over tiles that is being lowered.
typedef struct Tile {
    struct Tile *outer;
    Counting counting;
    int dim; // of the box loop that runs through one tile, or -1
} Tile;

typedef struct {
    Lowering request;
    Arena *arena;
    Kernel *kernel;
    Cause *cause;
    jmp_buf escape;

    LIST(Outsider) captured, promoted;
    LIST(Written) written;
    Exprs work_arrays;
    LIST(const Variable *) indexed;
    LIST(Poly) radices; // of the decoded counter's digits after the first
    bool has_learnt;

    Object **objects;        // by variable id
    LIST(Object *) invented; // for the variables of bulk_call_as_loop
    State state;
    Stmts *out;
    Symbols assignments; // a log
    Target *target;
    Scope *scope;
    Tile *tile;
    LIST(Inlined) calls;
    size_t call_path;
    LIST(MathCall) math_calls;
    int unrolling; // loops being unrolled
    int level;     // box loops entered
    int clock, steps;
    bool in_subscript;
} Machine;

// machine.c
_Noreturn void give_up(Machine *m, Cause cause);
_Noreturn void unsupported(Machine *m, Span span, const char *what);
void spend(Machine *m, Span span);
Stmt *emit(Machine *m, Stmt *stmt);
Knowledge *knowledge(Machine *m, const Symbol *symbol);
bool is_small(const Expr *expr); // even where it shares nodes
State copy_state(Machine *m, State state);
State merge_states(Machine *m, State a, State b);
void assume(Machine *m, Expr *condition, bool holds);
Symbol *new_local(Machine *m, const char *name, const Type *type);
Expr *read_local(Machine *m, Symbol *symbol, Span span);
void assign_local(Machine *m, Symbol *symbol, Value value, Span span);
Expr *pin(Machine *m, const char *name, Expr *code); // the value as it is now
Expr *symbolic(Machine *m, Expr *code);              // with known locals replaced
bool known_truth(Machine *m, Expr *code, bool *truth);
void require(Machine *m, Expr *holds, const char *what);
void note_load(Machine *m, Expr *lvalue); // an invariant one, which the nest makes at this point
void open_target(Machine *m, Target *target, StmtKind jump, bool is_native);
void close_target(Machine *m, Target *target, Stmts *body);
void jump(Machine *m, StmtKind kind, Span span);
void jump_to(Machine *m, Target *target, Span span);
// Emits if (condition) ... else ..., around two calls of `branch`.
typedef void (*Branch)(Machine *m, void *context, bool taken);
Stmt *fork_on(Machine *m, Expr *condition, Branch branch, void *context);

// place.c
Object *declare(Machine *m, const Variable *variable, const Type *type);
Object **object_slot(Machine *m, const Variable *variable);
const Place *object_place(Machine *m, Object *object);
const Place *variable_place(Machine *m, const Expr *expr);
const Type *lowered_type(Machine *m, const Type *type, const Type *fallback, Span span);
Poly size_of(Machine *m, const Type *type, Span span);
const Place *first_element(Machine *m, const Place *array);
const Place *advanced(Machine *m, const Place *place, Expr *index, Span span);
const Place *member_place(Machine *m, const Place *record, const Member *member, Span span);
const Place *retyped(Machine *m, const Place *place, const Type *type);
const Place *anchored(Machine *m, const Place *place);
Variation place_variation(const Place *place);
bool is_same_array(const Place *a, const Place *b);
bool is_irregular(Poly index);
Expr *pointer_source(Machine *m, const Place *place); // NULL unless invariant
Expr *capture(Machine *m, Expr *source, const char *name);

// memory.c
Value load(Machine *m, const Place *place, Span span);
void store(Machine *m, const Place *place, Value value, Span span);
void update(Machine *m, const Place *place, Operator op, Expr *operand, Span span);
Symbol *cell_of(Machine *m, const Place *place, Span span);  // of a place in a local object
Symbol *local_at(Machine *m, const Place *place, Span span); // for assigning; NULL if in an array

Value value_before_nest(Machine *m, const Symbol *symbol); // of a local from outside

// Ahead of the box, such a local still has that value.
void learn_start_value(Machine *m, Symbol *symbol, Span span);

// aggregate.c
void copy_value(Machine *m, const Place *to, const Place *from, Span span);
void initialize(Machine *m, const Place *place, const Expr *initializer, Span span);

// constant.c
Expr *constant_at(Machine *m, const Place *place); // the value that it always has, or NULL
Symbol *constant_table(Machine *m, const Variable *variable);
bool is_nameable(Machine *m, const Variable *variable); // where the nest stands

// expr.c
Value lower_value(Machine *m, const Expr *expr);
Expr *lower_scalar(Machine *m, const Expr *expr);
Expr *lower_condition(Machine *m, const Expr *expr);
const Place *lower_place(Machine *m, const Expr *expr);
void lower_effect(Machine *m, const Expr *expr);

// call.c
const Function *running_function(const Machine *m, int depth); // within so many of the `calls`
const Place *function_place(Machine *m, const Expr *name);
// Whether the argument may stand wherever `formula`, which changes nothing, names the parameter.
bool may_alias(Machine *m, const Variable *parameter, Expr *argument, Expr *formula);
Value lower_call(Machine *m, const Expr *call);

// unrolled_calls.c. Completes a call that is kept, with its invariant operands spelt out.
Expr *foldable_call(Machine *m, const Expr *written, Expr *lowered);

// other_files.c
void check_inlining(Machine *m, const Expr *call, const Function *function);
// Whether the value of an operand comes from another file, and so is no constant to its compiler.
bool crosses_files(const Machine *m, const Expr *written);

// heap.c
const Place *allocated_place(Machine *m, const Expr *call, const Type *element); // or NULL
bool frees_own_block(Machine *m, const Expr *call);

// stmt.c
bool ends_program(const Stmt *stmt, int depth); // surely; `depth` counts the calls followed
void lower_stmt(Machine *m, const Stmt *stmt);

// loop.c
void lower_loop(Machine *m, const Stmt *stmt);

// narrowing.c. For an expression that is about to be read as a polynomial.
void require_exact_casts(Machine *m, Expr *expr);

// decode.c
void open_digits(Machine *m, Counting whole, const char *name);
Expr *digits_value(Machine *m);
Expr *divide_digits(Machine *m, Operator op, Expr *a, Expr *b); // NULL if it does not apply

#endif
