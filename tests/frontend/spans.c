// The text that spans cover, and what the dump leaves out of types and declarations.
#include "support/text.h"
#include "tests/frontend/parsing.h"
#include "tests/unit.h"

#include <string.h>

static const char macros[] = "#define AT(i, j) ((i) * n + (j))\n"
                             "#define U(i) u[i]\n"
                             "#define SAME(x) x\n"
                             "#define ALIAS SAME\n"
                             "#define SUM n + n\n"
                             "#define PLUS_N + n\n"
                             "#define CLEAR(x) x = 0;\n"
                             "#define NEXT p->next\n"
                             "struct node { struct node *next; struct { int x; }; };\n";

static const Unit *unit_of(const char *text)
{
    const Parsed parsed = parse_string(text);
    if (!parsed.unit)
        puts(parsed.text);
    CU_ASSERT_PTR_NOT_NULL_FATAL(parsed.unit);
    return parsed.unit;
}

static Stmts statements(const char *text)
{
    const Unit *unit = unit_of(arena_format(
        test_arena(), "%svoid f(int n, int *u, struct node *p) {\n%s\n}", macros, text));
    return unit->functions.items[0]->body->children;
}

static const char *text_of(Span span)
{
    return arena_copy(test_arena(), span.source->text + span.begin, span.end - span.begin);
}

static void add_exact(Text *out, const Expr *expr)
{
    if (!expr)
        return;
    if (expr->is_exact && !expr->is_implicit)
        text_format(out, "<%s>", text_of(expr->span));
    add_exact(out, expr->a);
    add_exact(out, expr->b);
    EACH (operand, expr->operands)
        add_exact(out, *operand);
}

static bool exact_parts_are(const char *statement, const char *wanted)
{
    Text out = {.arena = test_arena()};
    add_exact(&out, statements(statement).items[0]->expr);
    return says((Parsed){.text = text_string(&out)}, wanted) && out.length == strlen(wanted);
}

static void only_whole_expressions_are_exact(void)
{
    CU_ASSERT(exact_parts_are("u[(n)] = 1.5;", "<u[(n)] = 1.5><u[(n)]><u><(n)><1.5>"));
    CU_ASSERT(exact_parts_are("u[AT(1, 2)];", "<u[AT(1, 2)]><u><AT(1, 2)>"));
    CU_ASSERT(exact_parts_are("U(1)=U(n);", "<U(1)=U(n)><U(1)><U(n)>"));
    CU_ASSERT(exact_parts_are("n = ALIAS(n);", "<n = ALIAS(n)><n><ALIAS(n)>"));
    CU_ASSERT(exact_parts_are("2 * SUM;", "<2 * SUM><2>"));
    CU_ASSERT(exact_parts_are("1 PLUS_N;", "<1 PLUS_N><1>"));
    CU_ASSERT(exact_parts_are("CLEAR(n)", ""));
    CU_ASSERT(exact_parts_are("p->next->x;", "<p->next->x><p->next><p>"));
    CU_ASSERT(exact_parts_are("(*p).next;", "<(*p).next><(*p)><p>"));
    CU_ASSERT(exact_parts_are("n = !NEXT;", "<n = !NEXT><n><!NEXT><NEXT>"));
    CU_ASSERT(exact_parts_are("f(SUM, u, NEXT);", "<f(SUM, u, NEXT)><f><SUM><u><NEXT>"));
}

static void statements_reach_their_semicolons(void)
{
    static const char *const texts[] = {"n = SAME(1) /* ; */ ;",
                                        "for (;;) if (n) break; else n = ALIAS((n));",
                                        "do { } while (SAME(n));",
                                        "CLEAR(n)",
                                        ";",
                                        "int a = 1, b;",
                                        "{}",
                                        "U(0)++;",
                                        "n = 1\n#if 0\n;\n#endif\n;",
                                        "return;"};
    const int count = sizeof texts / sizeof *texts;
    Text all = {.arena = test_arena()};
    for (int i = 0; i < count; i++)
        text_add(&all, texts[i]);
    const Stmts found = statements(text_string(&all));
    CU_ASSERT_EQUAL_FATAL(found.count, count);
    for (int i = 0; i < count; i++) {
        CU_ASSERT_STRING_EQUAL(text_of(found.items[i]->span), texts[i]);
        CU_ASSERT(found.items[i]->is_exact);
    }
}

static void questions_leave_spans_alone(void)
{
    const Stmts found = statements("#pragma stencil scratch(u) \\\r\n halo(1) // why\r\n"
                                   "  while (n) U(n)--; n = SUM;");
    CU_ASSERT_STRING_EQUAL(text_of(found.items[0]->directive->span),
                           "#pragma stencil scratch(u) \\\r\n halo(1) // why");
    CU_ASSERT_STRING_EQUAL(text_of(found.items[0]->span), "while (n) U(n)--;");
    CU_ASSERT_STRING_EQUAL(text_of(found.items[1]->span), "n = SUM;");
    CU_ASSERT(found.items[1]->span.line == 13 && found.items[1]->span.column == 21);
    CU_ASSERT_PTR_EQUAL(found.items[0]->directive->scratch.items[0]->variable,
                        found.items[0]->body->expr->a->a->variable);
}

static void a_definition_begins_with_its_attributes(void)
{
    const Unit *unit = unit_of("#define API\nint f(void);\n"
                               "API __attribute__((noinline))\nint f(void) { return 0; }\n"
                               "API static void g(void) {}");
    const Function *f = unit->functions.items[0], *g = unit->functions.items[1];
    CU_ASSERT_STRING_EQUAL(text_of(f->span),
                           "API __attribute__((noinline))\nint f(void) { return 0; }");
    CU_ASSERT_STRING_EQUAL(text_of(g->span), "API static void g(void) {}");
    const Declared *prototype = table_get(&unit->declared, "f");
    CU_ASSERT(prototype->position < f->position && f->position < g->position);
    CU_ASSERT(f->id == 0 && g->id == 1);
}

static void records_have_their_layout(void)
{
    const Unit *unit =
        unit_of("struct cell { char tag; double v[3]; struct cell *next; int b : 2; };"
                "const struct cell grid[2][5]; typedef union { int i; } U; U u;");
    const Type *grid = unit->variables.items[0]->type, *cell = grid->element->element;
    CU_ASSERT(grid->length == 2 && grid->size == 480 && cell->size == 48);
    CU_ASSERT(grid->is_const && grid->element->is_const && cell->is_const);
    CU_ASSERT_STRING_EQUAL(cell->record->name, "cell");
    const Member *members = cell->record->members.items;
    CU_ASSERT(members[1].offset == 8 && members[2].offset == 32 && members[3].is_bit_field);
    CU_ASSERT_PTR_EQUAL(members[2].type->element->record, cell->record);
    CU_ASSERT(unit->variables.items[1]->type->record->is_union);
    CU_ASSERT_STRING_EQUAL(unit->variables.items[1]->type->record->name, "");
}

static void macros_are_listed_once_in_order(void)
{
    const Unit *unit = unit_of("#define zz 1\n#undef zz\n#define zz 2\n#define zy(x)\n");
    CU_ASSERT_STRING_EQUAL(unit->macros.items[unit->macros.count - 1], "zz");
    CU_ASSERT_STRING_EQUAL(unit->macros.items[unit->macros.count - 2], "zy");
}

static void lines_are_numbered_as_the_user_says(void)
{
    const Unit *unit =
        unit_of("int a;\n#line 50\nint b;\n#if 0\n#line 9\n#endif\n# 20 \"x.y\"\nint c;\n");
    CU_ASSERT_EQUAL(numbered_line(unit, unit->source, 1), 1);
    CU_ASSERT_EQUAL(numbered_line(unit, unit->source, 3), 50);
    CU_ASSERT_EQUAL(numbered_line(unit, unit->source, 6), 53);
    CU_ASSERT_EQUAL(numbered_line(unit, unit->source, 9), 21);
}

int main(void)
{
    return RUN_TESTS("spans", TEST(only_whole_expressions_are_exact),
                     TEST(statements_reach_their_semicolons), TEST(questions_leave_spans_alone),
                     TEST(a_definition_begins_with_its_attributes), TEST(records_have_their_layout),
                     TEST(macros_are_listed_once_in_order),
                     TEST(lines_are_numbered_as_the_user_says));
}
