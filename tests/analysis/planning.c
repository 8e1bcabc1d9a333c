#include "tests/analysis/planning.h"

#include <stdlib.h>

const Plan *plan_of(Parsed parsed)
{
    char *messages = NULL;
    size_t length = 0;
    Diagnostics diagnostics = {.stream = open_memstream(&messages, &length)};
    const Plan *plan =
        parsed.unit ? analyse(test_arena(), &diagnostics,
                              program_of_unit(test_arena(), (Unit *)parsed.unit, EXTENT_FILE))
                    : NULL;
    fclose(diagnostics.stream);
    free(messages);
    return plan;
}

const Plan *plan_statements(const char *clauses, const char *statements, const char *after)
{
    const Parsed parsed = parse_string(arena_format(
        test_arena(),
        "#include <math.h>\n#include <stdio.h>\n#include <stdlib.h>\nvoid elsewhere(double *);\n"
        "void f(int n, int ny, double *u, double *v, double *w, int *table)\n{\n"
        "int i, j, k;\ndouble s = 0;\n#pragma stencil %s\n{\n%s\n}\n%s\n}\n",
        clauses, statements, after));
    if (!parsed.unit)
        fputs(parsed.text, stderr);
    return plan_of(parsed);
}

const Nest *first_nest(const Plan *plan)
{
    for (int i = 0; plan && i < plan->edits.count; i++)
        if (plan->edits.items[i].nest)
            return plan->edits.items[i].nest;
    return NULL;
}
