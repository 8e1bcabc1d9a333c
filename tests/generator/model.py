"""What the parts of one generated program share."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

from layouts import Layout, Variable

Lines = list[str]
CONVERSIONS = {"double": "lf", "float": "f", "int": "d", "unsigned char": "hhu", "long": "ld", "long double": "Lf"}


@dataclass
class Model:
    extents: list[str]
    least_size: int
    type: str
    layout: Layout
    variables: dict[str, Variable]  # in order of initialisation
    definitions: dict[str, str] = field(default_factory=dict)  # for every file, by name
    header: dict[str, str] = field(default_factory=dict)  # of the program's own, by name
    other_file: Lines = field(default_factory=list)
    plain_file: Lines = field(default_factory=list)  # has no regions
    has_openmp: bool = False  # whether it is compiled with -fopenmp
    # Why some loop may rightly stay serial; empty if all should be distributed.
    excuses: set[str] = field(default_factory=set)

    @property
    def is_real(self) -> bool:
        return self.type in ("double", "float", "long double")

    @property
    def conversion(self) -> str:
        """For scanf."""
        return CONVERSIONS[self.type]

    def need(self, name: str, declaration: str, value: str) -> str:
        self.variables.setdefault(name, Variable(name, declaration, value))
        return name

    def define(self, name: str, text: str) -> str:
        self.definitions.setdefault(name, text)
        return name

    def share(self, name: str, text: str) -> str:
        self.header.setdefault(name, text)
        return name

    def function(self, home: str, head: str, body: str, may_inline: bool = True) -> str:
        """Defines it once: in the "header", as "static" in each file, or in the "plain" or the "other" file."""
        name = re.findall(r"(\w+)\(", head)[0]
        if name in self.header or name in self.definitions:
            return name
        text = f"{head} {{ {body} }}"
        local = f"static {'inline' if may_inline else '__attribute__((unused))'} {text}"
        if home in ("header", "static"):
            return (self.share if home == "header" else self.define)(name, local)
        (self.plain_file if home == "plain" else self.other_file).append(text)
        return self.share(name, f"{head};")


@dataclass
class Scope:
    """The function that a step is written into."""

    model: Model
    is_main: bool
    top: dict[str, str] = field(default_factory=dict)  # variables declared at its top, and their types

    @property
    def measure(self) -> str:
        """Where a reduction leaves its result."""
        return "measure" if self.is_main else "*result"


def indent(lines: Lines) -> Lines:
    return [line if line.startswith("#") else "    " + line for line in lines]


def block(head: str, lines: Lines) -> Lines:
    is_one_statement = len(lines) == 1 or (lines[0].startswith("for") and all(
        line.startswith((" ", "#")) or line == "}" for line in lines[1:]))
    if head and is_one_statement:
        return [head, *indent(lines)]
    return [f"{head} {{".lstrip(), *indent(lines), "}"]
