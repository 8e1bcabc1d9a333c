"""Arithmetic on neighbours. Values stay small, so nothing overflows or becomes NaN."""

from __future__ import annotations

from choices import Choices
from loops import COUNTERS, plus
from model import Lines, Model, Scope, block

EDGE_RULES = {"inset": 10, "modulo": 1.5, "ternary": 1, "clamp": 1, "guard": 1}


def shifted(model: Model, rule: str, axis: int, offset: int) -> str:
    at, extent = COUNTERS[axis], model.extents[axis]
    moved = plus(at, offset)
    if not offset or rule in ("inset", "guard"):
        return moved
    if rule == "modulo":
        return f"({moved if offset > 0 else plus(f'{at} + {extent}', offset)}) % {extent}"
    inside = f"{moved} < {extent}" if offset > 0 else f"{at} >= {-offset}"
    if rule == "clamp":
        return f"({inside} ? {moved} : {f'{extent} - 1' if offset > 0 else 0})"
    return f"({inside} ? {moved} : {moved} {'-' if offset > 0 else '+'} {extent})"


def centre(model: Model, name: str) -> str:
    return model.layout.element(name, COUNTERS[:len(model.extents)])


def offsets(choices: Choices, rank: int, reach: int) -> list[int]:
    steps = [-1, 1, 0, -2, 2][:2 * reach + 1]
    axis = choices.number("axis", 0, rank - 1)
    is_diagonal = rank > 1 and choices.chance("diagonal", 0.2)
    return [choices.pick(f"step{each}", steps) if each == axis or is_diagonal else 0 for each in range(rank)]


def neighbours(choices: Choices, model: Model, sources: list[str], rule: str, reach: int) -> list[str]:
    reads = []
    for number in range(choices.number("reads", 1, 5)):
        read = choices.within(f"read{number}")
        index = [shifted(model, rule, axis, offset)
                 for axis, offset in enumerate(offsets(read, len(model.extents), reach))]
        reads.append(model.layout.element(read.pick("field", sources, plain=3), index))
    return reads


def blend(model: Model, values: list[str]) -> str:
    if not model.is_real:
        return f"({' + '.join(f'{number + 2} * {value}' for number, value in enumerate(values))} + 1) % 101"
    weights = ["0.3", "0.21f", "rate", "0.125", "1e-1", "0.07"]
    return " + ".join(f"{weight} * {value}" for weight, value in zip(weights, values))


def through_helper(choices: Choices, model: Model, value: str) -> str:
    kind = choices.pick("helper", ["static", "global", "pure", "macro", "pointer"])
    damp = "x / (1 + x * x)" if model.is_real else "x / 2 + 1"
    if kind == "static":
        model.define("limit", f"static inline real limit(real x) {{ if (x < 0) return 0; return {damp}; }}")
        return f"limit({value})"
    if kind == "global":
        model.define("scaled", "static inline real scaled(real x) { return x / run_time_divisor; }")
        return f"scaled({value})"
    if kind == "pointer":
        model.define("halved", "static inline real halved(real x) { return x / 2; }")
        model.define("eased", f"static inline real eased(real x) {{ return {damp}; }}")
        return f"(t % 2 ? halved : eased)({value})"
    if kind == "macro":
        return f"SMALLER({value}, {'0.6' if model.is_real else '60'})"
    if "damped" not in model.definitions:
        model.other_file.append(f"real damped(real x) {{ return {damp}; }}")
    return model.define("damped", "#pragma stencil pure\nreal damped(real x);") + f"({value})"


def nonlinear(choices: Choices, model: Model, value: str) -> str:
    kind = choices.among("term", {"plain": 14, "helper": 1.5, "math": 1, "choice": 1, "position": 1.5, "time": 0.5})
    if kind == "helper":
        return through_helper(choices, model, value)
    if kind == "math":
        return choices.pick("function", ["fabs({})", "sqrt(fabs({}))", "sin({})", "fmax({}, 0.4)"]).format(
            value) if model.is_real else f"({value} >> 1)"
    if kind == "choice":
        return f"({value} > HALF ? {value} : {centre(model, 'kappa')})"
    if kind in ("position", "time"):
        counter = choices.pick("counter", COUNTERS[:len(model.extents)]) if kind == "position" else "t"
        return f"({value} + (int)({counter} % 3))"
    return value


def assignment(choices: Choices, scope: Scope, target: str, values: list[str]) -> Lines:
    """Statements that set the element `target` from the values."""
    model = scope.model
    values = [nonlinear(choices.within(f"read{number}"), model, value) for number, value in enumerate(values)]
    whole, first = blend(model, values), blend(model, values[:1])
    style = choices.among("style", {"direct": 10, "temporary": 2, "top": 2, "array": 1, "add": 1, "if": 1,
                                    "continue": 1, "switch": 0.7, "while": 0.7, "ifdef": 0.5, "pointer": 0.5,
                                    "goto": 0.5})
    label = choices.prefix.replace(".", "_") + "done"
    if style == "top":
        scope.top["held"] = "real"
    add = f"{target} += 0.1 * ({whole});" if model.is_real else f"{target} ^= ({whole}) & 63;"
    return {
        "direct": [f"{target} = {whole};"],
        "temporary": [*(f"const real x{number} = {value};" for number, value in enumerate(values)),
                      f"{target} = {blend(model, [f'x{number}' for number in range(len(values))])};"],
        "top": [f"held = {values[0]};", f"{target} = {blend(model, ['held', *values[1:]])};"],
        "array": [f"real near[] = {{{', '.join(values)}}}, total = 0;",
                  *block(f"for (int d = 0; d < {len(values)}; d++)", ["total += near[d] / 6;"]), f"{target} = total;"],
        "add": [add],
        "if": [f"if ({centre(model, 'kappa')} > HALF)", f"    {target} = {whole};", "else", f"    {target} = {first};"],
        "continue": [f"if ({centre(model, 'kappa')} > HALF)", "    continue;", f"{target} = {whole};"],
        "goto": [f"{target} = {first};", f"if ({centre(model, 'kappa')} > HALF)", f"    goto {label};",
                 f"{target} = {whole};", f"{label}:;"],
        "switch": [f"switch ((int)({centre(model, 'kappa')} * 7) % 3) {{", f"case 0: {target} = {whole}; break;",
                   f"case 1: {target} = {first}; break;", "default: break;", "}"],
        "while": [f"real x = {whole};", "while (x > HALF)", "    x = x / 2;", f"{target} = x;"],
        "ifdef": ["#ifdef NEVER", f"{target} = 0;", "#else", f"{target} = {whole};", "#endif"],
        "pointer": [f"real *out = &{target};", f"*out = {whole};"]}[style]
