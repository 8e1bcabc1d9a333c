#include "analysis/flow/formula.h"

#include "analysis/tree/tree.h"
#include <stdlib.h>
#include <string.h>

enum { MOST_VALUES = 3000 };

typedef struct {
    long at[MOST_DIMS];
} Frame;

typedef struct {
    Frame frame;
    bool is_shifted;
    int value;
} Placement;

// An expression with its locals put in, and the box of the cells that it reads.
typedef struct Node {
    Expr *expr;
    LIST(struct Node *) operands;
    bool reads_cells;
    Frame lo, hi;
    const char *name;
    LIST(Placement) placements;
} Node;

typedef struct {
    const Address *address;
    Node *value;
} Stored;

typedef struct {
    Arena *arena;
    Formula *formula;
    int halo;
    Node **locals; // by symbol index
    LIST(Stored) stored;
    const char *problem;
} Builder;

static Node *read_node(Builder *b, Expr *expr)
{
    const Stage *stage = b->formula->stage;
    const Address *address = element_of(expr)->address;
    for (int i = b->stored.count - 1; i >= 0; i--) {
        const Address *written = b->stored.items[i].address;
        if (written == address)
            return b->stored.items[i].value;
        const Reference *x = &stage->references[written->id], *y = &stage->references[address->id];
        if (expr_equal(written->root, address->root) && x->array == y->array &&
            x->member == y->member)
            b->problem = "it reads what it has just written";
    }
    Node *node = NEW(b->arena, Node);
    const Reference *reference = &stage->references[address->id];
    *node = (Node){expr, .reads_cells = true};
    relative_shift(stage, reference->array, reference->shift, node->lo.at);
    node->hi = node->lo;
    return node;
}

static void add_operand(Builder *b, Node *node, Node *operand)
{
    PUSH(b->arena, node->operands, operand);
    for (int dim = 0; operand->reads_cells && dim < MOST_DIMS; dim++) {
        if (!node->reads_cells || operand->lo.at[dim] < node->lo.at[dim])
            node->lo.at[dim] = operand->lo.at[dim];
        if (!node->reads_cells || operand->hi.at[dim] > node->hi.at[dim])
            node->hi.at[dim] = operand->hi.at[dim];
    }
    node->reads_cells |= operand->reads_cells;
}

static Node *build(Builder *b, Expr *expr)
{
    const Symbol *symbol = symbol_of(expr);
    if (element_of(expr))
        return read_node(b, expr);
    if (symbol && b->locals[symbol->index])
        return b->locals[symbol->index];
    Node *node = NEW(b->arena, Node);
    node->expr = expr;
    if (!variation_of(expr))
        return node;
    if (symbol || expr->kind == EXPR_INDEX)
        b->problem = "it computes with its counters or with a local array";
    if ((expr->op == OP_DIVIDE || expr->op == OP_REMAINDER) && is_integral(expr->type))
        b->problem = "it divides integers";
    Expr *const parts[] = {expr->kind == EXPR_CALL ? NULL : expr->a, expr->b, expr->c};
    for (int i = 0; i < 3; i++)
        if (parts[i])
            add_operand(b, node, build(b, parts[i]));
    EACH (operand, expr->operands)
        add_operand(b, node, build(b, *operand));
    return node;
}

static bool same_value(const Builder *b, const FlowValue *x, const FlowValue *y)
{
    if (x->kind != y->kind || x->is_shifted != y->is_shifted ||
        x->operands.count != y->operands.count ||
        (x->operands.count && memcmp(x->operands.items, y->operands.items,
                                     (size_t)x->operands.count * sizeof(int)) != 0))
        return false;
    if (x->kind == VALUE_FIELD) {
        const Reference *references = b->formula->stage->references;
        const Reference *p = &references[x->expr->integer], *q = &references[y->expr->integer];
        return p->array == q->array && p->member == q->member;
    }
    if (x->kind == VALUE_SHIFT)
        return memcmp(x->step, y->step, sizeof x->step) == 0;
    if (x->kind == VALUE_FIXED)
        return expr_equal(x->expr, y->expr);
    return x->expr->kind == y->expr->kind && x->expr->op == y->expr->op &&
           equal_types(x->expr->type, y->expr->type) &&
           (x->expr->kind != EXPR_CALL || expr_equal(x->expr->a, y->expr->a));
}

static int intern(Builder *b, FlowValue value)
{
    Formula *formula = b->formula;
    if (formula->values.count >= MOST_VALUES) {
        b->problem = "it is too large";
        return 0;
    }
    EACH (known, formula->values)
        if (same_value(b, known, &value))
            return (int)(known - formula->values.items);
    PUSH(b->arena, formula->values, value);
    return formula->values.count - 1;
}

static long layers_from(const Builder *b, const Node *node, Frame frame)
{
    long reach = 0;
    for (int dim = 0; dim < MOST_DIMS; dim++) {
        const long below = frame.at[dim] - node->lo.at[dim],
                   above = node->hi.at[dim] - frame.at[dim];
        reach = below > reach ? below : reach;
        reach = above > reach ? above : reach;
    }
    return (reach + b->halo - 1) / b->halo;
}

// Where a node is best computed: at its cell if it has one, nearer its middle if that saves a
// layer.
static Frame best_frame(const Builder *b, const Node *node, Frame frame)
{
    if (memcmp(&node->lo, &node->hi, sizeof(Frame)) == 0)
        return node->lo;
    Frame middle;
    for (int dim = 0; dim < MOST_DIMS; dim++)
        middle.at[dim] =
            frame.at[dim] + (node->lo.at[dim] + node->hi.at[dim] - 2 * frame.at[dim]) / 2;
    return layers_from(b, node, middle) < layers_from(b, node, frame) ? middle : frame;
}

static int place(Builder *b, Node *node, Frame frame, bool is_shifted)
{
    if (!node->reads_cells && !node->operands.count)
        return intern(b, (FlowValue){VALUE_FIXED, .expr = node->expr});
    EACH (known, node->placements)
        if (known->is_shifted == is_shifted && memcmp(&known->frame, &frame, sizeof frame) == 0)
            return known->value;
    const Frame best = node->reads_cells ? best_frame(b, node, frame) : frame;
    FlowValue value = {VALUE_SHIFT, node->expr, .is_shifted = is_shifted};
    Frame next = frame;
    for (int dim = 0; dim < MOST_DIMS; dim++) {
        const long step = best.at[dim] - frame.at[dim];
        value.step[dim] = step > b->halo ? b->halo : step < -b->halo ? -b->halo : step;
        next.at[dim] += value.step[dim];
    }
    if (memcmp(&next, &frame, sizeof frame) != 0) {
        PUSH(b->arena, value.operands, place(b, node, next, true));
    } else if (element_of(node->expr)) {
        value.kind = VALUE_FIELD;
        memcpy(value.step, node->lo.at, sizeof value.step);
    } else {
        value.kind = VALUE_OPERATION;
        value.name = node->name;
        EACH (operand, node->operands)
            PUSH(b->arena, value.operands, place(b, *operand, frame, is_shifted));
    }
    const int placed = intern(b, value);
    PUSH(b->arena, node->placements, (Placement){frame, is_shifted, placed});
    return placed;
}

static void add_statement(Builder *b, const Stmt *stmt)
{
    const Expr *assignment = stmt->expr;
    if (stmt->kind != STMT_EXPR || assignment->a->kind == EXPR_INDEX) {
        b->problem = "it has branches, inner loops or local arrays";
        return;
    }
    Expr *value = assignment->op == OP_NONE
                      ? assignment->b
                      : make_binary(b->arena, assignment->op, assignment->a, assignment->b);
    Node *node = build(b, make_cast(b->arena, value, assignment->a->type));
    const Element *target = element_of(assignment->a);
    if (target) {
        PUSH(b->arena, b->stored, (Stored){target->address, node});
        PUSH(b->arena, b->formula->results, (Result){target, place(b, node, (Frame){{0}}, false)});
    } else {
        node->name = assignment->a->variable->name;
        b->locals[symbol_of(assignment->a)->index] = node;
    }
}

static const char *shape_problem(const Stage *stage)
{
    if (stage->is_mesh || stage->is_ordered || stage->is_sparse || stage->is_distinct ||
        stage->kernel->is_decoded)
        return "its iterations are not all alike and independent";
    if (stage->maps.count || stage->reductions.count)
        return stage->maps.count ? "it wraps, clamps or guards its subscripts"
                                 : "it holds a reduction";
    EACH (access, stage->accesses)
        if (access->is_maybe || access->is_apart ||
            stage->arrays.items[access->array].axis_count != stage->kernel->dims)
            return "it reads under conditions, or reads arrays of other shapes";
    return NULL;
}

// The statements ahead of each inner box loop count as part of the innermost body.
static void add_block(Builder *b, const Stmt *block, int dim)
{
    const Kernel *kernel = b->formula->stage->kernel;
    EACH (child, block->children)
        if (dim < kernel->dims && *child == kernel->box[dim].stmt)
            add_block(b, (*child)->body, dim + 1);
        else if (!b->problem)
            add_statement(b, *child);
}

Formula *formula_of(const Stage *stage, int halo, const char **why_not)
{
    Arena *arena = stage->kernel->arena;
    Builder b = {arena, NEW(arena, Formula), halo,
                 NEW_ARRAY(arena, Node *, stage->kernel->symbols.count),
                 .problem = shape_problem(stage)};
    b.formula->stage = stage;
    add_block(&b, stage->kernel->body, 0);
    *why_not = b.problem;
    return b.problem ? NULL : b.formula;
}
