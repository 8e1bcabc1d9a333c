"""The ways in which a program stores its fields, and spells their elements."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Callable, Sequence

FIELDS = ("u", "v", "w", "kappa")  # kappa is only read
Index = Sequence[str]


@dataclass
class Variable:
    name: str
    declaration: str  # also valid for a parameter
    value: str | None = None


@dataclass
class Layout:
    element: Callable[[str, Index], str]
    variables: list[Variable]
    definitions: list[str] = field(default_factory=list)  # types and macros
    setup: list[str] = field(default_factory=list)
    # The pointer that a swap exchanges, and the one to a field's cells if they lie side by side.
    handle: Callable[[str], str] | None = None
    dense: Callable[[str], str] | None = None
    must_be_local: bool = False
    needs_signed_counters: bool = False


def group(text: str) -> str:
    return f"({text})" if " " in text else text


def flat(index: Index, extents: Index) -> str:
    text = index[0]
    for subscript, extent in zip(index[1:], extents[1:]):
        text = f"{group(text)} * {group(extent)} + {group(subscript)}"
    return text


def product(extents: Index) -> str:
    return " * ".join(map(group, extents))


def brackets(index: Index) -> str:
    return "".join(f"[{subscript}]" for subscript in index)


def pointers(value: Callable[[str], str]) -> list[Variable]:
    return [Variable(name, f"real *{name}", value(name)) for name in FIELDS]


def computed(extents: Index) -> Layout:
    return Layout(lambda name, index: f"{name}[{flat(index, extents)}]",
                  pointers(lambda _: f"grab({product(extents)})"), handle=str, dense=str)


def index_macro(extents: Index) -> Layout:
    names = "abc"[:len(extents)]
    layout = computed(extents)
    body = flat([f"(size_t)({names[0]})", *(f"({name})" for name in names[1:])], extents)
    layout.definitions = [f"#define AT({', '.join(names)}) ({body})"]
    layout.element = lambda name, index: f"{name}[AT({', '.join(index)})]"
    return layout


def column_major(extents: Index) -> Layout:
    layout = computed(extents)
    layout.element = lambda name, index: f"{name}[{flat(index[::-1], extents[::-1])}]"
    return layout


def padded(extents: Index) -> Layout:
    layout = computed([*extents[:-1], f"{extents[-1]} + 3"])
    layout.dense = None
    return layout


def staggered(extents: Index) -> Layout:
    shapes = {name: [f"{extent} + 1" if axis + 1 == number else extent
                     for axis, extent in enumerate(extents)] for number, name in enumerate(FIELDS)}
    return Layout(lambda name, index: f"{name}[{flat(index, shapes[name])}]",
                  pointers(lambda name: f"grab({product(shapes[name])})"))


def offset_pointers(extents: Index) -> Layout:
    """Subscripts start at 1, or at -1, and the pointer makes up for it."""
    wide = [f"{extent} + 2" for extent in extents]
    origin = flat(["1"] * len(extents), wide)
    return Layout(lambda name, index: f"{name}[{flat([f'{at} - 1' for at in index], wide)}]"
                  if name in "uv" else f"{name}[{flat([f'{at} + 1' for at in index], wide)}]",
                  pointers(lambda name: f"(real *)grab({product(wide)})" + (f" + {origin}" if name in "uv" else "")),
                  needs_signed_counters=True)


def one_allocation(extents: Index) -> Layout:
    layout = computed(extents)
    cells = product(extents)
    layout.variables = pointers(
        lambda name: f"u + {FIELDS.index(name)} * {cells}" if name != "u" else f"grab(4 * {cells})")
    return layout


def static_arrays(extents: Index) -> Layout:
    return Layout(lambda name, index: name + brackets(index),
                  [Variable(name, f"real {name}{brackets(extents)}") for name in FIELDS],
                  setup=[f"adopt({name}, {product(extents)});" for name in FIELDS], dense=str)


def variable_length(extents: Index) -> Layout:
    return Layout(lambda name, index: name + brackets(index),
                  [Variable(name, f"real (*{name}){brackets(extents[1:])}", f"grab({product(extents)})")
                   for name in FIELDS], handle=str, dense=str, must_be_local=True)


def row_pointers(extents: Index, is_scattered: bool = False) -> Layout:
    rank = len(extents)
    make = "grab({})" if rank == 1 else f"grab_{'rows' if rank == 2 else 'planes'}({{}}, {int(is_scattered)})"
    return Layout(lambda name, index: name + brackets(index),
                  [Variable(name, f"real {'*' * rank}{name}", make.format(", ".join(extents))) for name in FIELDS],
                  handle=str)


def scattered_rows(extents: Index) -> Layout:
    return row_pointers(extents, is_scattered=True)


def nested_struct(extents: Index) -> Layout:
    strides = [f"g->shape.{extent}_" for extent in extents]
    sizes = "".join(f"int {extent}_; " for extent in extents)
    return Layout(lambda name, index: f"g->{name}.data[{flat(index, strides)}]",
                  [Variable("g", "struct grid *g", "malloc(sizeof *g)")],
                  ["struct field { real *data; };",
                   f"struct grid {{ struct {{ {sizes}}} shape; struct field {', '.join(FIELDS)}; }};"],
                  [*(f"{stride} = {extent};" for stride, extent in zip(strides, extents)),
                   *(f"g->{name}.data = grab({product(extents)});" for name in FIELDS)],
                  handle=lambda name: f"g->{name}.data", dense=lambda name: f"g->{name}.data")


def array_of_structs(extents: Index) -> Layout:
    return Layout(lambda name, index: f"cell[{flat(index, extents)}].{name}",
                  [Variable("cell", "struct cell *cell", f"grab(4 * {product(extents)})")],
                  [f"struct cell {{ real {', '.join(FIELDS)}; }};"])


def interleaved(extents: Index) -> Layout:
    return Layout(lambda name, index: f"state[4 * {group(flat(index, extents))} + {FIELDS.index(name)}]",
                  [Variable("state", "real *state", f"grab(4 * {product(extents)})")])


def parity(extents: Index) -> Layout:
    """u and v are the two time levels of one array."""
    levels = {"u": "t % 2", "v": "(t + 1) % 2", "w": "2", "kappa": "3"}
    return Layout(lambda name, index: f"level[{levels[name]}]{brackets(index)}",
                  [Variable("level", f"real (*level){brackets(extents)}", f"grab(4 * {product(extents)})")],
                  dense=lambda name: f"level[{levels[name]}]", must_be_local=True)


LAYOUTS: dict[Callable[[Index], Layout], float] = {
    computed: 3, index_macro: 2, static_arrays: 2, variable_length: 2, row_pointers: 1.5, scattered_rows: 1,
    column_major: 1, padded: 1, staggered: 1, offset_pointers: 1, one_allocation: 1, nested_struct: 1.5,
    array_of_structs: 1, interleaved: 1, parity: 1}
