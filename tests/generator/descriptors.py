"""Steps whose loops find their data through things that serial code changes, or that may be absent."""

from __future__ import annotations

from choices import Choices
from formulas import blend
from lifetimes import ROOM, each, line_of
from model import Lines, Model, Scope, block
from touches import SERIAL_HELPER, Cells, helper, maybe_touch, show, touch


def spare_of(model: Model) -> str:
    line_of(model)
    return model.need("spare", "real *spare", f"grab({ROOM})")


def touched_line(choices: Choices, scope: Scope) -> Lines:
    model = scope.model
    spare_of(model)
    cells = Cells(choices.pick("array", ["line", "spare"]), "span")
    return block("", [*each(f"line[n] = {blend(model, ['spare[n - 1]', 'line[n]'])};", 1), *touch(choices, model, cells)])


def descriptor(choices: Choices, scope: Scope) -> Lines:
    model = scope.model
    spare_of(model)
    model.share("slice", "struct slice { real *to, *from; int first, count; real gain[2]; };")
    loop = block("for (int n = part->first; n < part->count; n++)",
                 [f"part->to[n] = {blend(model, ['part->from[n - 1]', 'part->gain[1]'])};"])
    name, change = choices.pick("change", [
        ("turn_slice", "real *old = part->to; part->to = part->from; part->from = old;"),
        ("trim_slice", "part->first++, part->count -= 2;"), ("tune_slice", "part->gain[1] = part->to[2];"),
        ("shift_slice", "*part = (struct slice){part->from + 1, part->to, 2, part->count - 1, {0, 0}};")])
    if choices.chance("called", 0.6):
        change = helper(choices, model, f"void {name}(struct slice *part)", change) + "(part);"
    return block("", ["struct slice whole = {line, spare, 1, span, {0, 1}}, *part = &whole;", *loop, change, *loop])


def exchange(choices: Choices, model: Model, kind: str, first: str, second: str) -> Lines:
    how = choices.pick("exchange", ["plain", "macro", "function", "memcpy"])
    if how == "macro":
        model.share("FLIP", "#define FLIP(T, a, b) { T kept = a; a = b; b = kept; }")
        return [f"FLIP({kind}, {first}, {second})"]
    if how == "function":
        model.excuses.add(SERIAL_HELPER)
        helper(choices, model, "void flip(void *a, void *b, size_t size)",
               "for (char *x = a, *y = b; size; size--, x++, y++) { const char c = *x; *x = *y; *y = c; }")
        return [f"flip(&{first}, &{second}, sizeof {first});"]
    move = f"memcpy(&{first}, &{second}, sizeof old);" if how == "memcpy" else f"{first} = {second};"
    return block("", [f"{kind} old = {first};", move, f"{second} = old;"])


def swapped_rows(choices: Choices, scope: Scope) -> Lines:
    model = scope.model
    line_of(model)
    model.need("sheet", "real **sheet", f"grab_rows({ROOM}, 3, {choices.number('scattered', 0, 1)})")
    loop = each(choices.pick("loop", [f"line[n] = {blend(model, ['sheet[n - 1][1]', 'sheet[n][2]'])};",
                                      f"sheet[n][1] = {blend(model, ['line[n - 1]', 'sheet[n][0]'])};"]), 1)
    return block("", [*loop, *exchange(choices, model, "real *", "sheet[1]", "sheet[span - 1 - t % 3]"),
                      *maybe_touch(choices.within("row"), model, Cells("sheet[1]", "3"))])


def changed_table(choices: Choices, scope: Scope) -> Lines:
    """Entries of an index table, or its rows, trade places."""
    model = scope.model
    spare_of(model)
    model.need("links", "int *links", f"make_table({2 * ROOM}, span)")
    read, kind, table = "spare[links[n]]", "int", "links"
    if choices.chance("rows", 0.5):
        read, kind, table = "spare[lists[n][1]]", "int *", model.need("lists", "int **lists", f"make_lists(links, {ROOM})")
    copy = []
    if choices.chance("named", 0.3):  # an array in place of a pointer
        copy = [f"{choices.pick('storage', ['static ', ''])}{kind} named[{ROOM}];", f"memcpy(named, {table}, sizeof named);"]
        read, table = read.replace(table, "named"), "named"
    gather = each(f"line[n] = {blend(model, [read, 'line[n]'])};")
    return block("", [*copy, *gather, *exchange(choices, model, kind, f"{table}[t % 3]", f"{table}[span - 1]"),
                      *gather * bool(copy)])


def lent_scalar(choices: Choices, scope: Scope) -> Lines:
    """A loop takes an extern scalar for an array of one element."""
    model = scope.model
    line_of(model)
    if "lent" not in model.header:
        model.share("lent", "extern real lent;")
        model.plain_file.append("real lent;")
    model.need("one", "int one", "at_run_time(1)")
    loan = model.need("loan", "real *loan", model.function("plain", "real *lend(void)", "return &lent;") + "()")
    loan = choices.pick("lender", [loan, "(&lent)"])
    if choices.chance("read", 0.4):
        return block("", [*block("for (int n = 0; n < one; n++)", [f"line[n] = {loan}[n];"]), "lent = (real)(t % 2);"])
    return block("", [*block("for (int n = 0; n < one; n++)", [f"{loan}[n] = line[n + 1];"]), show("lent")])


def guarded(choices: Choices, model: Model, tests: list[str], value: str) -> Lines:
    """A loop that reads the value only where all tests hold."""
    update, every = f"line[n] = {blend(model, [value, 'line[n]'])};", " && ".join(tests)
    nested = [update]
    for test in reversed(tests):
        nested = block(f"if ({test})", nested)
    chosen = value
    for test in reversed(tests):
        chosen = f"({test} ? {chosen} : 0)"
    return block("for (int n = 0; n < span; n++)", choices.pick("guard", [
        nested, [f"if ({every})", f"    {update}"], [f"line[n] = {blend(model, [chosen, 'line[n]'])};"],
        [*(line for test in tests for line in (f"if (!({test}))", "    continue;")), update],
        [f"const int is_there = !!({every});", "if (is_there)", f"    {update}"]]))


def optional(choices: Choices, scope: Scope) -> Lines:
    """A chain of pointers that ends early in some steps."""
    model = scope.model
    spare_of(model)
    model.share("option", "struct option { struct option *next; real *cells; real gain; };")
    depth = choices.pick("depth", [1, 2, 3, 7])
    links = ["extra" + "->next" * level for level in range(depth)]
    tests, value = choices.pick("value", [(links, f"{links[-1]}->gain"),
                                          ([*links, f"{links[-1]}->cells"], f"{links[-1]}->cells[n]"),
                                          ([*links, f"{links[-1]}->cells"], f"{links[-1]}->cells[2]")])
    if choices.chance("flag", 0.25):
        tests = ["t % 3 == 1"]
    return block("", ["struct option last = {t % 3 == 1 ? &last : NULL, t % 3 == 1 ? spare : NULL, 1};",
                      "const struct option *extra = t % 3 ? &last : NULL;", *guarded(choices, model, tests, value)])


def sentinel(choices: Choices, scope: Scope) -> Lines:
    """A subscript that means 'none', in a scalar or in a table."""
    model = scope.model
    spare_of(model)
    none, test = choices.pick("none", [("-1", "{} >= 0"), ("INT_MAX", "{} < span"), ("INT_MIN", "{} != INT_MIN"),
                                       ("-99999999", "{} > -1")])
    if choices.chance("table", 0.4):
        name = "gaps_" + "".join(filter(str.isalnum, none)).lower()
        model.need(name, f"int *{name}", f"with_gaps(make_table({ROOM}, span), {ROOM}, {none})")
        return guarded(choices, model, [test.format(f"{name}[n]")], f"spare[{name}[n]]")
    return block("", [f"const int site = t % 2 ? 3 : {none};",
                      *guarded(choices, model, [*["n % 2"] * choices.chance("odd", 0.3), test.format("site")],
                               "spare[site]")])


DESCRIPTOR_STEPS = {touched_line: 3, descriptor: 2, swapped_rows: 1.5, changed_table: 2, lent_scalar: 1, optional: 2,
                    sentinel: 2}
