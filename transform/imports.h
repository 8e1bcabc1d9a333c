// Lets a launch use what an inlined function has brought from beyond its scope.
#ifndef TRANSFORM_IMPORTS_H
#define TRANSFORM_IMPORTS_H

#include "analysis/plan/plan.h"
#include "transform/writer.h"

// A variable or a function, whose address one file takes from another, or from its own end.
typedef struct {
    const Unit *user, *owner;
    const void *subject;
    const char *name, *constant; // in the owner, and of the address
} Import;

typedef struct {
    const Unit *user;
    const Function *function;
} Prototype;

typedef struct {
    Arena *arena;
    LIST(Import) addresses;
    LIST(Prototype) prototypes;
} Imports;

// Where an expression is printed: directly before a statement.
typedef struct {
    Imports *imports;
    const Function *function;
    const Stmt *stmt;
} Spot;

// These give the same value or lvalue, in terms that compile there.
Expr *localised(Spot spot, Expr *expr);
Expr *with_local_functions(Spot spot,
                           Expr *expr);      // for the user's own text, with pointers compared
void declare_callees(Spot spot, Stmt *body); // of a stage's function

void write_imports(Writer *writer, const Imports *imports, const Unit *unit); // for its top
void write_exports(Writer *writer, const Imports *imports, const Unit *unit); // for its end

#endif
