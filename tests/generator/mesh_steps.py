"""Steps that reach their neighbours through index tables. The grid has one axis, of cells."""

from __future__ import annotations

from choices import Choices
from formulas import assignment, blend, centre
from grid_steps import copy, reduce_field, settle, target_and_sources, with_reduction
from loops import box, nest
from model import Lines, Model, Scope, block


def table(model: Model, name: str, length: str) -> str:
    return model.need(name, f"int *{name}", f"make_table({length}, nx)")


def add(model: Model, element: str, sign: str, amount: str) -> str:
    if model.is_real:
        return f"{element} {sign}= 0.01 * {amount};"
    return f"{element} ^= {amount} & 63;"


def gather(choices: Choices, scope: Scope) -> Lines:
    model = scope.model
    target, sources = target_and_sources(choices)
    if choices.chance("in_place", 0.25):
        sources[0] = target
    around = table(model, "around", "3 * nx")
    values = [model.layout.element(sources[0], [f"{around}[3 * i + {side}]"])
              for side in range(choices.number("sides", 1, 3))]
    body = assignment(choices, scope, centre(model, target), values)
    if choices.chance("fused", 0.2):
        return with_reduction(choices, scope, box(scope), body, centre(model, target))
    return nest(choices, scope, box(scope), body)


def compressed_rows(choices: Choices, scope: Scope) -> Lines:
    model = scope.model
    target, sources = target_and_sources(choices)
    model.need("starts", "int *starts", "make_starts(nx)")
    read = model.layout.element(target if choices.chance("in_place", 0.25) else sources[0],
                                [table(model, "columns", "4 * nx") + "[e]"])
    row = choices.pick("row", ["i", "listed"], plain=3)
    if row == "listed":
        row = table(model, "rows", "nx") + "[i]"
    return nest(choices, scope, box(scope), [
        f"const int row = {row};", "real total = 0;",
        *block("for (int e = starts[row]; e < starts[row + 1]; e++)", [f"total += {read} / 4;"]),
        f"{centre(model, target)} = total;"])


def faces(choices: Choices, scope: Scope) -> Lines:
    """A flux on each face, added to the cells on both sides at once or by a second loop."""
    model = scope.model
    target, sources = target_and_sources(choices)
    sides = [table(model, name, "2 * nx") + "[f]" for name in ("left", "right")]
    flux = blend(model, [model.layout.element(sources[0], [side]) for side in sides])
    is_stored = choices.chance("stored", 0.4)
    amount = model.need("flux", "real *flux", "grab(2 * nx)") + "[f]" if is_stored else "amount"
    scatter = [add(model, model.layout.element(target, [side]), sign, amount) for side, sign in zip(sides, "-+")]
    if model.is_real and choices.chance("extreme", 0.15):
        scatter = [f"{cell} = fmax({cell}, {amount});" for cell in (model.layout.element(target, [side]) for side in sides)]
    if choices.chance("boundary", 0.3):
        scatter[1:] = block("if (f % 5)", scatter[1:])
    each_face = "for (int f = 0; f < 2 * nx; f++)"
    if is_stored:
        return block("", block(each_face, [f"{amount} = {flux};"]) + block(each_face, scatter))
    return block(each_face, [f"const real amount = {flux};", *scatter])


def listed_cells(choices: Choices, scope: Scope) -> Lines:
    """Writes through a list in which cells may repeat; the last write wins."""
    model = scope.model
    cell = model.layout.element(choices.pick("field", "uvw"), [table(model, "wall", "nx") + "[b]"])
    return block("for (int b = 0; b < nx / 2; b++)", [f"{cell} = (b + t) % 3;"])


def upwind(choices: Choices, scope: Scope) -> Lines:
    around = table(scope.model, "around", "3 * nx")
    return settle(choices, scope, box(scope), [[f"{around}[3 * i + {side}]"] for side in range(3)])


MESH_STEPS = {gather: 4, faces: 4, compressed_rows: 2, listed_cells: 1, copy: 3, reduce_field: 2, upwind: 1}
