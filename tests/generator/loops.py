"""Loop nests over a box, written in the ways that people write them."""

from __future__ import annotations

from dataclasses import dataclass

from choices import Choices
from layouts import group, product
from model import Lines, Scope, block

COUNTERS = "ijk"
FORMS = {"up": 10, "inclusive": 2, "unequal": 1, "down": 2, "count_down": 0.5, "stride": 1, "add": 1}


@dataclass
class Range:
    """From `low` up to `margin` short of the extent."""

    counter: str
    extent: str
    low: int = 0
    margin: int = 0

    @property
    def high(self) -> str:
        return plus(self.extent, -self.margin)


def plus(text: str, offset: int) -> str:
    return f"{text} {'+' if offset > 0 else '-'} {abs(offset)}" if offset else text


def box(scope: Scope, margin: int = 0) -> list[Range]:
    return [Range(counter, extent, margin, margin) for counter, extent in zip(COUNTERS, scope.model.extents)]


def header(form: str, declared: str, span: Range) -> str:
    at, low, high, last = span.counter, span.low, span.high, plus(span.extent, -span.margin - 1)
    return {"up": f"for ({declared} = {low}; {at} < {high}; {at}++)",
            "inclusive": f"for ({declared} = {low}; {at} <= {last}; ++{at})",
            "unequal": f"for ({declared} = {low}; {at} != {high}; {at}++)",
            "down": f"for ({declared} = {last}; {at} >= {low}; {at}--)",
            "count_down": f"for ({declared} = {high}; {at}-- > {low};)",
            "stride": f"for ({declared} = {low}; {at} < {high}; {at} += 2)",
            "add": f"for ({declared} = {low}; {high} > {at}; {at} = {at} + 1)"}[form]


def decoded(ranges: list[Range], body: Lines) -> Lines:
    """One counter, split by division and remainder."""
    counts = [plus(span.extent, -span.low - span.margin) for span in ranges]
    parts = []
    for axis, span in enumerate(ranges):
        part = f"n / {group(product(counts[axis + 1:]))}" if counts[axis + 1:] else "n"
        part = f"{part} % {group(counts[axis])}" if axis else part
        parts.append(f"{span.counter} = {plus(part, span.low)}")
    return block(f"for (int n = 0; n < {product(counts)}; n++)", [f"int {', '.join(parts)};", *body])


def tiled(choices: Choices, ranges: list[Range], body: Lines) -> Lines:
    """Loops over tiles along the last axes, around loops through one tile."""
    size = choices.pick("tile", [16, 5, 64])
    cut = ranges[choices.number("whole_axes", 0, len(ranges) - 1):]
    test = choices.pick("edge", ["{at} < SMALLER({end}, {high})", "{at} < {end} && {at} < {high}"])
    for span in reversed(ranges):
        at = span.counter
        inside = test.format(at=at, end=f"{at}{at} + {size}", high=span.high)
        body = block(f"for (int {at} = {at}{at}; {inside}; {at}++)" if span in cut
                     else header("up", f"int {at}", span), body)
    for span in reversed(cut):
        at = 2 * span.counter
        body = block(f"for (int {at} = {span.low}; {at} < {span.high}; {at} += {size})", body)
    return body


def nest(choices: Choices, scope: Scope, ranges: list[Range], body: Lines, between: Lines | None = None) -> Lines:
    """`between` goes inside the outermost loop, before the next, and may use the first counter."""
    if not ranges:
        return block("", [*(between or []), *body])
    is_roomy = scope.model.least_size >= 6  # else a range may be empty, which only < survives
    if is_roomy and len(ranges) > 1 and not between and choices.chance("decoded", 0.04):
        return decoded(ranges, body)
    if not between and choices.chance("tiled", 0.04):
        return tiled(choices.within("tiles"), ranges, body)
    if not between and choices.chance("interchanged", 0.08):
        ranges = ranges[::-1]
    unsigned = {} if scope.model.layout.needs_signed_counters else {"size_t": 1, "unsigned": 1}
    kind = choices.among("counter", {"int": 10, "top": 4, "long": 1, "short": 0.5, **unsigned})
    for span in reversed(ranges):
        form = choices.among(f"form_{span.counter}", FORMS) if is_roomy else "up"
        if kind == "short" and form in ("unequal", "count_down"):
            form = "up"
        if form == "down" and kind in ("size_t", "unsigned"):
            form = "count_down"
        if kind == "top":
            scope.top[span.counter] = "int"
        if span is ranges[0]:
            body = [*(between or []), *body]
        body = block(header(form, span.counter if kind == "top" else f"{kind} {span.counter}", span), body)
    # These nests may have races, so they get no pragma that is compiled.
    pragmas = ["", "#pragma acc kernels", *["#pragma omp parallel for"] * (not scope.model.has_openmp)]
    pragma = choices.pick("pragma", pragmas, plain=20)
    return [pragma, *body] if pragma else body
