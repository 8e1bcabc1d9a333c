// Stages and notices are printed from the tree, so they hold the values of macros and the layout of
// types. The end of the file asserts those, for all that the rewritten functions mention:
//     STENCIL_ASSERT_MACRO((N), (1000));
//     STENCIL_ASSERT(sizeof(u) == 8000 && STENCIL_IS(u[0], double), "u");
// Local types are built from these, and need no assertions of their own.
#include "transform/assertions.h"

#include "analysis/tree/print.h"
#include "analysis/tree/tree.h"
#include "transform/emit.h"
#include <ctype.h>
#include <limits.h>
#include <string.h>

enum { MOST_VALUES = 256, AFTER_ALL_ELSE = 1 << 30 };

typedef struct {
    Arena *arena;
    const Unit *unit;
    Splicer *splicer;
    bool has_other_files;
    bool *is_reached; // by a name's id
    LIST(const Name *) reached;
    LIST(const Record *) described;
    LIST(const Premise *) stated;
    Text conditions; // for the end of the file
    Writer lines;    // the same
} Assertions;

// Facts about one name, joined by &&.
typedef Text Facts;

static void reach(Assertions *a, const Name *name)
{
    if (!name || a->is_reached[name->id])
        return;
    a->is_reached[name->id] = true;
    PUSH(a->arena, a->reached, name);
}

static bool is_named(const Assertions *a, const char *text)
{
    EACH (name, a->reached)
        if (strcmp((*name)->text, text) == 0)
            return true;
    return false;
}

static bool is_word_byte(char c)
{
    return isalnum((unsigned char)c) || c == '_' || c == '$' || (unsigned char)c > SCHAR_MAX;
}

// A macro of the same name as a member or a type would change what is said.
static bool meets_macro(const Assertions *a, const char *text)
{
    while (*text) {
        size_t length = 0;
        while (is_word_byte(text[length]))
            length++;
        if (length && is_macro(a->unit, arena_copy(a->arena, text, length)))
            return true;
        text += length ? length : 1;
    }
    return false;
}

static void add_fact(const Assertions *a, Facts *facts, const char *fact)
{
    if (!meets_macro(a, fact))
        text_format(facts, "%s%s", facts->length ? " && " : "", fact);
}

static void add_line(Assertions *a, const char *macro, const Facts *facts, const char *name)
{
    if (facts->length)
        write_line(&a->lines, "%s(%s, \"%s\");", macro, text_string(facts), name);
}

static bool names_a_member(const Assertions *a, const Record *record)
{
    EACH (member, record->members)
        if (*member->name ? is_named(a, member->name)
                          : member->type->record && names_a_member(a, member->type->record))
            return true;
    return false;
}

static void describe(Assertions *a, Facts *facts, const char *object, const Type *type);

// The members of an anonymous struct or union count as those of the object itself.
static void describe_members(Assertions *a, Facts *facts, const char *object, const Record *record,
                             long start)
{
    EACH (member, record->members) {
        if (!*member->name && member->type->record)
            describe_members(a, facts, object, member->type->record, start + member->offset);
        if (member->is_bit_field || !*member->name || !is_named(a, member->name))
            continue;
        add_fact(a, facts,
                 arena_format(a->arena, "STENCIL_OFFSET(%s, %s) == %ld", object, member->name,
                              start + member->offset));
        describe(a, facts, arena_format(a->arena, "%s.%s", object, member->name), member->type);
    }
}

static bool is_defined_here(const Assertions *a, const Record *record)
{
    EACH (known, a->unit->records)
        if (known->record == record)
            return true;
    return false;
}

// Once for each record. A library's own, such as FILE, matters only if the code looks inside it.
static bool needs_description(Assertions *a, const Record *record)
{
    EACH (known, a->described)
        if (*known == record)
            return false;
    PUSH(a->arena, a->described, record);
    return is_defined_here(a, record) && (!record->is_system || names_a_member(a, record));
}

static bool is_plain_scalar(const Type *type)
{
    // The compilers disagree on the class of a _Bool, and the targets on the sign of a char.
    return (type->kind == TYPE_INTEGER && strcmp(type->name, "char") != 0) ||
           type->kind == TYPE_REAL;
}

static void describe(Assertions *a, Facts *facts, const char *object, const Type *type)
{
    if (type->kind == TYPE_RECORD && !needs_description(a, type->record))
        return;
    if (is_plain_scalar(type))
        add_fact(a, facts, arena_format(a->arena, "STENCIL_IS(%s, %s)", object, type->name));
    else if (type->size >= 0)
        add_fact(a, facts, arena_format(a->arena, "sizeof(%s) == %ld", object, type->size));
    if (type->kind == TYPE_RECORD)
        describe_members(a, facts, object, type->record, 0);
    const bool has_elements = type->kind == TYPE_POINTER || type->kind == TYPE_ARRAY;
    if (has_elements && type->element->size > 1)
        describe(a, facts, arena_format(a->arena, "%s[0]", object), type->element);
}

static void assert_type(Assertions *a, const char *name, const char *object, const Type *type)
{
    Facts facts = {.arena = a->arena};
    describe(a, &facts, object, type);
    add_line(a, "STENCIL_ASSERT", &facts, name);
}

static void assert_named_type(Assertions *a, const char *spelling, const Type *type)
{
    const char *object = arena_format(a->arena, "(*(%s *)0)", spelling);
    assert_type(a, spelling, is_plain_scalar(type) ? spelling : object, type);
}

static bool is_literal(const Assertions *a, const Expr *value)
{
    const Exprs nodes = expr_nodes(a->arena, (Expr *)value);
    EACH (node, nodes) {
        const ExprKind kind = (*node)->kind;
        if (!is_arithmetic((*node)->type) ||
            (kind != EXPR_INTEGER && kind != EXPR_REAL && kind != EXPR_UNARY &&
             kind != EXPR_BINARY && kind != EXPR_CAST && kind != EXPR_CONDITIONAL))
            return false;
    }
    return true;
}

// A NULL value is zero. `room` counts the scalars that may still be stated.
static void describe_value(const Assertions *a, Facts *facts, const char *object, const Type *type,
                           const Expr *value, int *room)
{
    if (!is_aggregate(type)) {
        const bool is_real = type->kind == TYPE_REAL;
        if ((is_real || is_integral(type)) && (*room)-- > 0 && (!value || is_literal(a, value)))
            add_fact(a, facts,
                     arena_format(a->arena, is_real ? "STENCIL_EQUAL(%s, %s)" : "%s == %s", object,
                                  value ? operand_text(a->arena, value) : "0"));
        return;
    }
    if ((value && value->kind != EXPR_LIST) || (type->record && type->record->is_union))
        return;
    const long count = type->record ? type->record->members.count : type->length;
    for (long at = 0; at<count && * room> 0; at++) {
        const Expr *part = value && at < value->operands.count ? value->operands.items[at] : NULL;
        const Member *member = type->record ? &type->record->members.items[at] : NULL;
        if (!member)
            describe_value(a, facts, arena_format(a->arena, "%s[%ld]", object, at), type->element,
                           part, room);
        else if (*member->name && !member->is_bit_field)
            describe_value(a, facts, arena_format(a->arena, "%s.%s", object, member->name),
                           member->type, part, room);
    }
}

// The values of the file's own constants follow from its text and its macros.
static void assert_variable(Assertions *a, const Variable *variable)
{
    const bool may_lack_length =
        a->has_other_files && variable->is_external && variable->type->kind == TYPE_ARRAY;
    if (may_lack_length)
        assert_type(a, variable->name, arena_format(a->arena, "%s[0]", variable->name),
                    variable->type->element);
    else
        assert_type(a, variable->name, variable->name, variable->type);
    const Expr *value = variable->initializer;
    if (!value || variable->unit != a->unit || !variable->type->is_const ||
        variable->type->is_volatile || value->span.source == a->unit->source)
        return;
    Facts facts = {.arena = a->arena};
    int room = MOST_VALUES;
    describe_value(a, &facts, variable->name, variable->type, value, &room);
    add_line(a, "STENCIL_EMIT_AGAIN_UNLESS", &facts, variable->name);
}

static void write_refusal(Writer *writer, const char *condition)
{
    text_format(&writer->text,
                "#if %s\n#error \"a conditional has changed since this file was written; "
                "emit it again with stencilcc\"\n#endif\n",
                condition);
}

static void write_premise(Writer *writer, const Premise *premise)
{
    const char *left = premise->left, *right = premise->right;
    switch (premise->kind) {
    case PREMISE_FALSE:
        write_refusal(writer, left);
        return;
    case PREMISE_SAME_VALUE:
        write_line(writer, "STENCIL_ASSERT(STENCIL_EQUAL(%s, %s), \"%s\");", left, right, left);
        return;
    case PREMISE_SAME_TOKENS:
        if (strstr(right, "\"'")) // The writer would take it for the start of a string.
            text_format(&writer->text, "STENCIL_ASSERT_MACRO((%s), (%s));\n", left, right);
        else
            write_line(writer, "STENCIL_ASSERT_MACRO((%s), (%s));", left, right);
        return;
    }
}

// Above the function's comment and pragmas, unless one of those changes a macro.
static size_t place_for(const Source *source, const Premise *premise)
{
    const size_t above = place_above_comment(source, premise->place);
    const char *pop = strstr(source->text + above, "pop_macro");
    return pop && pop < source->text + premise->place ? premise->place : above;
}

static void assert_premise(Assertions *a, const Premise *premise)
{
    EACH (earlier, a->stated)
        if ((*earlier)->place == premise->place && strcmp((*earlier)->left, premise->left) == 0)
            return;
    PUSH(a->arena, a->stated, premise);
    const Source *source = a->unit->source;
    if (premise->place < source->length) {
        Writer above = {.text.arena = a->arena, .margin = ""};
        write_premise(&above, premise);
        add_splice(a->splicer, (Splice){place_for(source, premise), 0, -1, text_string(&above.text),
                                        .is_lines = true});
    } else if (premise->kind == PREMISE_FALSE) {
        text_format(&a->conditions, "%s%s", a->conditions.length ? " || \\\n    " : "",
                    premise->left);
    } else {
        write_premise(&a->lines, premise);
    }
}

// A lone struct of a library's, such as a timespec, is no field, and its layout varies by machine.
static bool has_elements_of(const Unit *unit, const Type *record)
{
    EACH (variable, unit->variables)
        for (const Type *type = (*variable)->type->element; type; type = type->element)
            if (type->record == record->record)
                return true;
    return false;
}

static void assert_meaning(Assertions *a, const Name *name)
{
    if (name->type)
        assert_named_type(a, name->text, name->type);
    if (name->tagged &&
        (!name->tagged->record->is_system || has_elements_of(a->unit, name->tagged)))
        assert_named_type(a, name->tagged->name, name->tagged);
    if (name->is_enumerator && name->value > INT_MIN && !is_macro(a->unit, name->text))
        write_line(&a->lines, "STENCIL_ASSERT(%s%s == %lld, \"%s\");",
                   name->value < 0 ? "(int)" : "", name->text, name->value, name->text);
}

// The basic types whose sizes vary between targets.
static void assert_target(Assertions *a)
{
    Facts facts = {.arena = a->arena};
    const TargetSizes *target = &a->unit->target;
    add_fact(a, &facts, arena_format(a->arena, "sizeof(void *) == %ld", target->pointer_size));
    if (is_named(a, "long") && target->long_size)
        add_fact(a, &facts, arena_format(a->arena, "sizeof(long) == %ld", target->long_size));
    if (target->long_double_size)
        add_fact(a, &facts,
                 arena_format(a->arena, "sizeof(long double) == %ld", target->long_double_size));
    if (target->real_literal_size)
        add_fact(a, &facts,
                 arena_format(a->arena, "sizeof(1.0) == %ld", target->real_literal_size));
    add_line(a, "STENCIL_ASSERT", &facts, "the target");
}

void add_assertions(Splicer *splicer, const Plan *plan)
{
    Arena *arena = plan->arena;
    const Unit *unit = splicer->unit;
    Assertions a = {arena,
                    unit,
                    splicer,
                    plan->program->units.count > 1,
                    NEW_ARRAY(arena, bool, unit->name_count),
                    .conditions.arena = arena,
                    .lines = {.text.arena = arena, .margin = ""}};
    EACH (edit, plan->edits)
        reach(&a, edit->function->unit == unit ? edit->function->word : NULL);
    EACH (marker, plan->markers)
        reach(&a, (*marker)->unit == unit ? (*marker)->word : NULL);
    for (int at = 0; at < a.reached.count; at++)
        EACH (name, a.reached.items[at]->mentions)
            reach(&a, *name);
    write_comment(&a.lines, "What stencilcc took for granted when it wrote this file.");
    assert_target(&a);
    EACH (name, a.reached)
        EACH (premise, (*name)->premises)
            assert_premise(&a, *premise);
    EACH (name, a.reached)
        if ((*name)->variable)
            assert_variable(&a, (*name)->variable);
    EACH (name, a.reached)
        assert_meaning(&a, *name);
    if (a.conditions.length)
        write_refusal(&a.lines, text_string(&a.conditions));
    const char *text = arena_format(arena, "\n%s", text_string(&a.lines.text));
    add_splice(splicer, (Splice){unit->source->length, 0, AFTER_ALL_ELSE, text, .is_lines = true});
}
