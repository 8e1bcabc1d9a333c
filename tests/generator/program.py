"""Assembles one annotated program from its decisions."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from typing import Callable

from choices import BATCH_SEEDS, Choices
from descriptors import DESCRIPTOR_STEPS
from grid_steps import GRID_STEPS, carried_scalar
from layouts import FIELDS, LAYOUTS, Variable, product, static_arrays
from lifetimes import LIFETIME_STEPS
from mesh_steps import MESH_STEPS
from model import Lines, Model, Scope, block, indent
from openmp_steps import OPENMP_STEPS
from serial_steps import SERIAL_STEPS

Step = Callable[[Choices, Scope], Lines]
MOST_STEPS = 6
TYPES = {"double": 12, "float": 4, "int": 2, "unsigned char": 1, "long": 0.5, "long double": 0.5}


@dataclass
class Program:
    files: dict[str, str]
    excuses: set[str]
    names: set[str]  # those that it may declare at file scope


@dataclass
class Builder:
    choices: Choices
    model: Model
    is_global: bool
    functions: Lines = field(default_factory=list)  # above main
    prototypes: Lines = field(default_factory=list)

    def parameters(self, body: Lines) -> list[Variable]:
        words = set(re.findall(r"\w+", " ".join(body))) | set(self.model.extents)
        passed = [] if self.is_global else [each for each in self.model.variables.values() if each.name in words]
        return passed + [Variable("result", "double *result")] * ("result" in words)

    def arguments(self, choices: Choices, parameters: list[Variable]) -> str:
        names = ["&measure" if each.name == "result" else each.name for each in parameters]
        can_alias = self.model.layout.handle and {"u", "v"} <= set(names)
        if can_alias and choices.chance("aliased", 0.1):
            self.model.excuses.add("aliased arguments")
            names[names.index("v")] = "u"
        return ", ".join(names)

    def call(self, choices: Choices, name: str, step: Step, is_elsewhere: bool) -> Lines:
        """Writes the step as a function, and gives the call."""
        scope = Scope(self.model, is_main=False)
        body = step(choices, scope)
        parameters = self.parameters(body)
        head = f"void {name}({', '.join(each.declaration for each in parameters) or 'void'})"
        if is_elsewhere and any(line.lstrip().startswith("for") for line in body):
            body = ["#pragma stencil", *(body if body[0].startswith(("for", "{", "do")) else block("", body))]
        text = ["{", *indent([*top_declarations(scope), *body]), "}", ""]
        if is_elsewhere:
            self.prototypes.append(f"{head};")
            self.model.other_file += [head, *text]
        else:
            self.functions += [f"static {head}", *text]
        return [f"{name}({self.arguments(choices, parameters)});"]

    def step(self, number: int, scope: Scope, steps: dict[Step, float]) -> Lines:
        choices = self.choices.within(f"step{number}")
        if number and not choices.chance("present", 0.55):
            return []
        if number and choices.chance("serial", 0.4):
            return choices.among("kind", SERIAL_STEPS)(choices, scope)
        if number and choices.chance("aside", 0.6):
            steps = {**LIFETIME_STEPS, **DESCRIPTOR_STEPS}
            if self.model.has_openmp and choices.chance("openmp", 0.6):
                steps = dict(OPENMP_STEPS)
        step = choices.among("kind", steps) if number else next(iter(steps))
        # A region of nothing but a serial loop is an error.
        place = choices.among("place", {"inline": 6, "function": 3, "file": step is not carried_scalar})
        lines = (step(choices, scope) if place == "inline"
                 else self.call(choices, f"step{number}", step, place == "file"))
        guard = choices.pick("guard", ["", "if (t % 2)", "for (int again = 0; again < 2; again++)"], plain=25)
        return [f"{guard} {{", *indent(lines), "}"] if guard else lines


def top_declarations(scope: Scope) -> Lines:
    return [f"{kind} {name} = 0;" for name, kind in scope.top.items()]


def sizes(choices: Choices, rank: int) -> list[int]:
    large = [(20000, 20200), (130, 300), (28, 48)][rank - 1]  # enough for threads and tiles
    least, most = choices.among("scale", {(6, 14): 8, (3, 5): 1, (15, [400, 50, 20][rank - 1]): 4, large: 1})
    return [choices.number(f"size{axis}", least, most) for axis in range(rank)]


def uses_openmp(choices: Choices) -> bool:
    return choices.shared("build", BATCH_SEEDS).chance("openmp", 0.25)


def make_model(choices: Choices, is_mesh: bool) -> Model:
    rank = 1 if is_mesh else choices.among("rank", {1: 2, 2: 5, 3: 2})
    extents = ["nx", "ny", "nz"][:rank]
    make_layout = choices.among("layout", LAYOUTS)
    values = sizes(choices, rank)
    model = Model(extents, min(values), choices.among("type", TYPES), make_layout(extents), {})
    model.has_openmp = uses_openmp(choices)
    is_constant = make_layout is static_arrays or choices.chance("constant_sizes", 0.2)
    for extent, value in zip(extents, values):
        if is_constant:
            # A loop over very few cells counts as one over components, and the sum in it may then round otherwise.
            model.define(extent, f"#define {extent} {value + 10 * is_mesh}")
        else:
            model.need(extent, f"int {extent}", f"at_run_time({value})")
    model.need("t", "int t", "0")
    model.need("rate", "double rate", "0.2")
    model.variables.update({each.name: each for each in model.layout.variables})
    return model


def time_loop(choices: Choices, body: Lines, scratch: str | None) -> Lines:
    count = choices.pick("steps", [2, 1, 3, 5, 8, 13])
    clauses = choices.pick("halo", ["", " halo(1)", " halo(2)", " halo(3)"], plain=15)
    clauses += choices.pick("schedule", ["", " schedule(swept)", " schedule(overlap)", " schedule(async, 2)"], plain=15)
    loop = f"for (t = 0; t < {count}; t++) {{"
    pragma = f"#pragma stencil{clauses}"
    whole = f"{pragma} scratch({scratch})" if scratch else pragma
    return choices.pick("region", [
        [whole, loop, *indent(body), "}"],
        [whole, f"while (t < {count}) {{", *indent([*body, "t++;"]), "}"],
        [whole, "do {", *indent(body), f"}} while (++t < {count});"],
        [loop, pragma, *indent(block("", body)), "}"]], plain=8)


def variable_lines(builder: Builder) -> tuple[Lines, Lines, Lines]:
    """What the variables need in the header, above main and in main."""
    variables = builder.model.variables.values()
    if builder.is_global:
        return ([f"extern {each.declaration};" for each in variables], [f"{each.declaration};" for each in variables],
                [f"{each.name} = {each.value};" for each in variables if each.value])
    return [], [], [f"{each.declaration} = {each.value};" if each.value else f"static {each.declaration};"
                    for each in variables]


def final_report(scope: Scope) -> Lines:
    """Prints the scalars, and an element behind each pointer, as the region left them."""
    model = scope.model
    values = ["t", "rate", "measure", *scope.top,
              *(model.layout.element(name, ["1"] * len(model.extents)) for name in FIELDS)]
    return [*(f'printf("%a\\n", (double){value});' for value in values), "return finish(0);"]


def generate(choices: Choices) -> Program:
    is_mesh = choices.chance("mesh", 0.18)
    model = make_model(choices, is_mesh)
    builder = Builder(choices, model, not model.layout.must_be_local and choices.chance("globals", 0.25))
    steps: dict[Step, float] = dict(MESH_STEPS if is_mesh else GRID_STEPS)
    if is_mesh and choices.chance("mixed", 0.2):
        steps.update(GRID_STEPS)
    scope = Scope(model, is_main=True)
    body = [line for number in range(MOST_STEPS) for line in builder.step(number, scope, steps)]
    externs, definitions, start = variable_lines(builder)
    label = ["done:"] if any("goto done;" in line for line in body) else []
    scratch = model.layout.dense("w") if model.layout.dense and choices.chance("scratch", 0.15) else None
    forget = [f"memset({scratch}, 0, sizeof(real) * {product(model.extents)});"] if scratch else []
    basics = [f"typedef {model.type} real;", f"#define HALF {'0.5' if model.is_real else '50'}",
              '#define ELEMENT sizeof(real), HALF', '#include "harness.h"', *['#include "solver.h"'] * bool(model.header)]
    header = [*basics, *model.layout.definitions, *model.definitions.values(), *externs, *builder.prototypes, ""]
    main = [*header, *definitions, *builder.functions, "int main(void)", "{",
            *indent([*start, *model.layout.setup, "double measure = 0;", *top_declarations(scope),
                     *time_loop(choices, body, scratch)]), *label, *indent([*forget, *final_report(scope)]), "}"]
    files = {"main.c": main, "other.c": model.other_file and header + model.other_file,
             "plain.c": model.plain_file and basics + model.plain_file, "solver.h": list(model.header.values())}
    names = {"main", "real", "field", "grid", "solver", *model.variables, *model.definitions, *model.header,
             *(f"step{number}" for number in range(MOST_STEPS))}
    return Program({name: "\n".join(lines) + "\n" for name, lines in files.items() if lines}, model.excuses, names)
