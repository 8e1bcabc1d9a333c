"""Steps of a time loop that are loops over the grid."""

from __future__ import annotations

from choices import Choices
from formulas import EDGE_RULES, assignment, blend, centre, neighbours
from layouts import flat, product
from loops import COUNTERS, Range, box, nest, plus
from model import Lines, Scope, block, indent


def target_and_sources(choices: Choices) -> tuple[str, list[str]]:
    target, *sources = choices.pick("fields", ["vuw", "uvw", "wuv", "wvu", "uwv"], plain=2)
    return target, [*sources, "kappa"]


def reduction(choices: Choices, scope: Scope, value: str) -> tuple[Lines, Lines, Lines]:
    """The statements before, inside and after a nest that reduces `value`."""
    kind = choices.pick("reduction", ["exact_sum", "if_max", "ternary_min", "macro", "fmax", "count", "bits",
                                      "rounded_sum", "in_place", "nan", "histogram", "position"])
    if kind == "rounded_sum":  # lines that begin with ~ are compared up to rounding
        return ["double sum = 0;"], [f"sum += 0.1 * {value} * {value};"], ['printf("~ %.17g\\n", sum);']
    if kind == "histogram":
        return (["int bins[4] = {0};"], [f"bins[(int)(64 * {value}) & 3]++;"],
                [f"{scope.measure} = bins[0] - bins[3];"])
    if kind == "position":
        test = choices.pick("test", [">", "<", ">=", "<="])
        place = " + 1000 * (".join(f"(long){counter}" for counter in COUNTERS[:len(scope.model.extents)])
        return (["int folded = 4;", "long place = -1;"],
                block(f"if ((int)(8 * {value}) {test} folded)",
                      [f"folded = (int)(8 * {value});", f"place = {place}{')' * place.count('* (')};"]),
                ['printf("%d %ld\\n", folded, place);'])
    if kind == "in_place":
        return [f"{scope.measure} = 0;"], [f"{scope.measure} += (int)(64 * {value});"], []
    start, inside = {
        "exact_sum": ("double folded = 1;", [f"folded = folded + (int)(64 * {value});"]),
        "if_max": ("real folded = 0;", [f"if ({value} > folded)", f"    folded = {value};"]),
        "ternary_min": ("double folded = 1e9;", [f"folded = {value} < folded ? {value} : folded;"]),
        "macro": ("real folded = 100;", [f"folded = SMALLER(folded, {value});"]),
        "fmax": ("double folded = -1;", [f"folded = fmax(folded, {value});"]),
        "count": ("long folded = 0;", [f"if ({value} > HALF)", "    folded++;"]),
        "bits": ("unsigned folded = 0;", [f"folded ^= (unsigned)(int)(1000 * {value});"]),
        "nan": ("double folded = 0;", [f"const double odd = {value} > HALF ? NAN : {value};",
                                       "folded = folded > odd ? folded : odd;"])}[kind]
    if kind == "nan":
        return [start], inside, ['printf("%a\\n", folded);']
    return [start], inside, [f"{scope.measure} = folded;"]


def with_reduction(choices: Choices, scope: Scope, ranges: list[Range], body: Lines, value: str) -> Lines:
    before, inside, after = reduction(choices, scope, value)
    return block("", [*before, *nest(choices, scope, ranges, body + inside), *after])


def inset_box(choices: Choices, scope: Scope, margin: int) -> list[Range]:
    ranges = box(scope, margin)
    if choices.chance("uneven", 0.15):
        ranges[0].low += 1
        ranges[-1].margin += 1
    return ranges


def stencil(choices: Choices, scope: Scope) -> Lines:
    model = scope.model
    target, sources = target_and_sources(choices)
    rule, reach = choices.among("edge", EDGE_RULES), choices.pick("reach", [1, 2], plain=4)
    ranges = inset_box(choices, scope, reach if rule == "inset" else 0)
    values = neighbours(choices, model, sources, rule, reach)
    between = None
    if choices.chance("imperfect", 0.08):
        between, values[0] = ["const real along = (real)(i % 5) / 2;"], f"({values[0]} + along)"
    body = assignment(choices, scope, centre(model, target), values)
    if rule == "guard":
        inside = " && ".join(f"{span.counter} >= {reach} && {span.counter} + {reach} < {span.extent}"
                             for span in ranges)
        body = [f"if ({inside}) {{", *block("", body)[1:-1], "} else", f"    {centre(model, target)} = 1;"]
    if not between and choices.chance("fused", 0.15):
        return with_reduction(choices, scope, ranges, body, centre(model, target))
    return nest(choices, scope, ranges, body, between)


def reduce_field(choices: Choices, scope: Scope) -> Lines:
    value = centre(scope.model, choices.pick("field", "vuw"))
    return with_reduction(choices, scope, inset_box(choices, scope, choices.number("margin", 0, 1)), [], value)


def table_stencil(choices: Choices, scope: Scope) -> Lines:
    """Offsets from a constant table, as in lattice methods."""
    model = scope.model
    target, sources = target_and_sources(choices)
    model.define("moves", "static const int moves[3][4] = {{-1, 1, 0, 1}, {0, 1, -1, 0}, {1, 0, 0, -1}};")
    read = model.layout.element(sources[0], [f"{at} + moves[{axis}][d]"
                                             for axis, at in enumerate(COUNTERS[:len(model.extents)])])
    return nest(choices, scope, box(scope, 1), [
        "real total = 0;", *block("for (int d = 0; d < 4; d++)", [f"total += {read} / 4;"]),
        f"{centre(model, target)} = total;"])


def named_subscripts(choices: Choices, scope: Scope) -> Lines:
    """Neighbours through integer temporaries, or through pointers to rows."""
    model = scope.model
    target, sources = target_and_sources(choices)
    rest = list(COUNTERS[1:len(model.extents)])
    if model.layout.dense and model.layout.element("u", ["i", *rest]).count("[") == 1 and choices.chance("cursor", 0.5):
        return nest(choices, scope, box(scope, 1), [
            f"const real *here = &{centre(model, sources[0])};",
            f"const real *below = &{model.layout.element(sources[0], ['i - 1', *rest])};",
            f"{centre(model, target)} = {blend(model, ['here[1]', '*below', 'here[-1]'])};"])
    extent = model.extents[0]
    reads = [model.layout.element(sources[0], [at, *rest]) for at in ("west", "east")]
    return nest(choices, scope, box(scope), assignment(choices, scope, centre(model, target), reads),
                [f"const int west = i == 0 ? {extent} - 1 : (int)i - 1, east = (i + 1) % {extent};"])


def sweep(choices: Choices, scope: Scope) -> Lines:
    """An update in place, whose result depends on the order."""
    model = scope.model
    target, sources = target_and_sources(choices)
    values = neighbours(choices, model, [target, sources[0]], "inset", 1)
    return nest(choices, scope, box(scope, 1), assignment(choices, scope, centre(model, target), values))


def settle(choices: Choices, scope: Scope, ranges: list[Range], around: list[list[str]]) -> Lines:
    """An upwind loop. Values flow down the slope of kappa, so there is no cycle and the result is exact."""
    model = scope.model
    name = choices.pick("field", "uvw")
    cell, height = centre(model, name), centre(model, "kappa")
    inflows = [line for index in around for line in block(
        f"if ({model.layout.element('kappa', index)} > {height})",
        [f"solved += {model.layout.element(name, index)} / {2 * len(around)};"])]
    body = [f"real solved = {height} / 2;", *inflows, f"change = fmax(change, fabs((double)(solved - {cell})));",
            f"{cell} = solved;"]
    for span in reversed(ranges):
        body = block(f"for (int {span.counter} = {span.low}; {span.counter} < {span.high}; {span.counter}++)", body)
    return block("", ["double change;", "#pragma stencil upwind", "do {", *indent(["change = 0;", *body]),
                      "} while (change > 0);"])


def star(rank: int) -> list[list[str]]:
    return [[plus(at, step * (axis == each)) for each, at in enumerate(COUNTERS[:rank])]
            for axis in range(rank) for step in (-1, 1)]


def upwind(choices: Choices, scope: Scope) -> Lines:
    """upwind refuses two tables of pointers, and rows so short that they count as components."""
    model = scope.model
    if "***" in model.layout.variables[0].declaration or ("ny" in model.definitions and model.least_size < 12):
        return sweep(choices, scope)
    return settle(choices, scope, box(scope, 1), star(len(model.extents)))


def red_black(choices: Choices, scope: Scope) -> Lines:
    model = scope.model
    name = choices.pick("field", "uvw")
    values = [model.layout.element(name, index) for index in star(len(model.extents))]
    update = [f"{centre(model, name)} = {blend(model, values)};"]
    *outer, last = box(scope, 1)
    colour = " + ".join(["colour", *(span.counter for span in outer)])
    if choices.chance("by_test", 0.5):
        inner = nest(choices, scope, [*outer, last], block(f"if (({colour} + {last.counter}) % 2 == 0)", update))
    else:
        at = last.counter
        inner = nest(choices, scope, outer,
                     block(f"for (int {at} = 1 + ({colour}) % 2; {at} < {last.high}; {at} += 2)", update))
    return block("for (int colour = 0; colour < 2; colour++)", inner)


def edges(choices: Choices, scope: Scope) -> Lines:
    """Both ends of one axis: fixed values, mirrors or periodic copies."""
    model = scope.model
    name, axis = choices.pick("field", "vuw"), choices.number("axis", 0, len(model.extents) - 1)
    ranges = box(scope, choices.number("margin", 0, 1))
    extent = ranges.pop(axis).extent

    def at(position: str) -> str:
        index = list(COUNTERS[:len(model.extents)])
        index[axis] = position
        return model.layout.element(name, index)

    low, high = choices.pick("rule", [("1", "t % 4"), (at("1"), at(f"{extent} - 2")), (at(f"{extent} - 2"), at("1"))])
    return nest(choices, scope, ranges, [f"{at('0')} = {low};", f"{at(f'{extent} - 1')} = {high};"])


def masked(choices: Choices, scope: Scope) -> Lines:
    model = scope.model
    target, sources = target_and_sources(choices)
    mask = model.need("mask", "unsigned char *mask", f"make_mask({product(model.extents)})")
    values = neighbours(choices, model, sources, "inset", 1)
    solid = f"{mask}[{flat(COUNTERS[:len(model.extents)], model.extents)}]"
    return nest(choices, scope, box(scope, 1), [f"{centre(model, target)} = {solid} ? 0 : {blend(model, values)};"])


def copy(choices: Choices, scope: Scope) -> Lines:
    model = scope.model
    source, (target, *_) = target_and_sources(choices)
    dense, cells = model.layout.dense, product(model.extents)
    how = choices.pick("how", ["loop", "memcpy", "memset", "one_counter"]) if dense else "loop"
    if not dense or how == "loop":
        return nest(choices, scope, box(scope, choices.number("margin", 0, 1)),
                    [f"{centre(model, target)} = {centre(model, source)};"])
    if how == "one_counter":
        cast = "" if centre(model, "u").count("[") == 1 else "(real *)"
        to, origin = (f"({cast}{dense(name)})[n]" if cast else f"{dense(name)}[n]" for name in (target, source))
        return block(f"for (long n = 0; n < {cells}; n++)", [f"{to} = {blend(model, [origin, to])};"])
    function = "memmove" if how == "memcpy" and not scope.is_main else how  # parameters may alias
    return [f"{function}({dense(target)}, {dense(source) if how == 'memcpy' else 0}, sizeof(real) * {cells});"]


def carried_scalar(choices: Choices, scope: Scope) -> Lines:
    model = scope.model
    model.excuses.add("a carried scalar")
    cell = centre(model, choices.pick("field", "uvw"))
    value = choices.pick("cause", [f"carried / 2 + {cell} / 2", "next_rough() * HALF"])
    return block("", ["real carried = 0;",
                      *nest(choices, scope, box(scope), [f"carried = {value};", f"{cell} = carried;"])])


GRID_STEPS = {stencil: 8, copy: 3, edges: 3, reduce_field: 2, sweep: 1, red_black: 0.7, table_stencil: 0.7,
              named_subscripts: 1, masked: 0.7, carried_scalar: 0.2, upwind: 0.4}
