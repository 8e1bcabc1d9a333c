"""Steps with OpenMP lines that are compiled. They have no races, and no result depends on timing."""

from __future__ import annotations

from choices import Choices
from descriptors import spare_of
from formulas import blend
from lifetimes import drain, each, fill
from model import Lines, Scope, block, indent
from touches import show

LOOP = "for (int n = 0; n < span; n++)"
WHOLE = "(int)(64 * line[n])"


def parallel_for(choices: Choices, scope: Scope) -> Lines:
    model = scope.model
    spare_of(model)
    pragma = "#pragma omp parallel for" + choices.pick("schedule", [
        "", " simd", " schedule(static, 3)", " schedule(dynamic)", " num_threads(3)", " if (span > 40)"], plain=3)
    through = block(LOOP, ["x = line[n] / 2;", "spare[n] = x;"])
    return block("", choices.pick("clause", [
        [pragma, *fill(model, "spare")],
        ["real x = 1;", f"{pragma} private(x)", *through, show("x")],
        ["real x = 1;", f"{pragma.replace('dynamic', 'static')} lastprivate(x)",  # LLVM 14 loses it under dynamic
         *through, show("x")],
        ["real x = 1;", f"{pragma.replace(' simd', '')} firstprivate(x)", *each("spare[n] = x + line[n] / 4;")],
        ["int n = -1;", f"{pragma.replace(' simd', '')}", "for (n = 0; n < span; n++)", "    spare[n] = line[n];"],
        ["long total = 1;", f"{pragma} reduction(+ : total)", *each(f"total += {WHOLE};"), show("total")],
        ["int most = 0;", f"{pragma} reduction(max : most)", *each(f"most = {WHOLE} > most ? {WHOLE} : most;"),
         show("most")],
        ["long total = 0;", pragma.replace(" simd", ""), *block(LOOP, ["#pragma omp atomic", f"total += {WHOLE};"]),
         show("total")]]))


def team(choices: Choices, scope: Scope) -> Lines:
    """Several loops, or a loop over passes, within one team."""
    model = scope.model
    spare_of(model)
    alone = choices.pick("alone", [[], ["#pragma omp single", show("spare[1]")],
                                   ["#pragma omp master", "spare[2] = 1;", "#pragma omp barrier"]])
    body = ["#pragma omp for", *fill(model, "spare"), *alone, "#pragma omp for", *drain(model, "spare")]
    if choices.chance("passes", 0.5):
        body = block("for (int pass = 0; pass < 2; pass++)", body)
    return block("", ["#pragma omp parallel", "{", *indent(body), "}"])


def merged(choices: Choices, scope: Scope) -> Lines:
    """Each thread reduces its share, and they merge in turn."""
    spare_of(scope.model)
    merge = "total += mine;"
    if choices.chance("counts_threads", 0.5):
        scope.model.excuses.add("a result that depends on the team")
        merge = "total += mine + 1;"
    return block("", ["long total = 0;", "#pragma omp parallel num_threads(3)", *block("", [
        "long mine = 0;", "#pragma omp for nowait", *each(f"mine += {WHOLE};"), "#pragma omp critical", merge]),
        show("total")])


def by_thread_number(choices: Choices, scope: Scope) -> Lines:
    model = scope.model
    spare_of(model)
    model.excuses.add("work split by thread number")
    count = choices.pick("count", ["omp_get_num_threads()", "3"])
    value = blend(model, ["line[n]", *["(me % 2)"] * choices.chance("shows", 0.5)])
    return block("", ["#pragma omp parallel num_threads(3)", *block("", [
        f"const int me = omp_get_thread_num(), all = {count};",
        *block("for (int n = span * me / all; n < span * (me + 1) / all; n++)", [f"spare[n] = {value};"])]),
        *drain(model, "spare")])


def region_in_team(choices: Choices, scope: Scope) -> Lines:
    model = scope.model
    spare_of(model)
    model.excuses.add("a region within a team")
    model.function("other", "void relax(real *cells, int span)",
                   "\n".join(["", "#pragma stencil", *indent(each("cells[n] = cells[n] / 2;")), ""]))
    return block("", [*fill(model, "spare"), *choices.pick("team", [
        ["#pragma omp parallel sections", *block("", ["#pragma omp section", "relax(line, span);",
                                                      "#pragma omp section", "relax(spare, span);"])],
        ["#pragma omp parallel", "#pragma omp single", "relax(spare, span);"]])])


OPENMP_STEPS = {parallel_for: 8, team: 4, merged: 2, by_thread_number: 1.5, region_in_team: 1}
