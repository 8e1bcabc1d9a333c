"""The ways in which serial code reads and writes the cells of an array."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Callable

from choices import Choices
from model import Lines, Model, block

SERIAL_HELPER = "a loop in a serial helper"


@dataclass
class Cells:
    """At least three elements side by side, all of which have values."""

    start: str  # of type real *, and fit to stand before a subscript
    count: str

    def at(self, choices: Choices, name: str = "at") -> str:
        return f"{self.start}[{self.index(choices, name)}]"

    def index(self, choices: Choices, name: str = "at") -> str:
        return choices.pick(name, ["1", "0", f"{self.count} - 1", "t % 3"])

    @property
    def bytes(self) -> str:
        return f"sizeof(real) * (size_t)({self.count})"


def show(value: str) -> str:
    return f'printf("%a\\n", (double)({value}));'


def helper(choices: Choices, model: Model, head: str, body: str) -> str:
    """Defines a function in the header, in each file or in a file without regions, and gives its name."""
    return model.function(choices.pick("home", ["header", "static", "plain"]), head, body)


def spelling(choices: Choices, model: Model, cells: Cells) -> Lines:
    """One element, reached in a roundabout way."""
    start, index = cells.start, f"({cells.index(choices)})"
    element = choices.pick("spelling", [
        f"{start}[{index}]", f"*({start} + {index})", f"{index}[{start}]", f"((real *)(void *){start})[{index}]",
        f"*(real *)((char *){start} + sizeof(real) * (size_t){index})", f"*(real *)(uintptr_t)&{start}[{index}]",
        f"(t % 2 ? {start} : {start} + 1)[1]", f"(*(real (*)[3]){start})[2]", f"(real *[]){{NULL, {start}}}[1][2]"])
    return [choices.pick("use", [show(element), f"{element} = 1;", f"{element} /= 2;", show(f"{element} = 1")])]


def expression(choices: Choices, model: Model, cells: Cells) -> Lines:
    """Side effects, several declarators, and accesses in the heads of statements."""
    p = cells.start
    return block("", choices.pick("form", [
        ["int at = 0;", f"{p}[at++] = {p}[2];", f"{p}[++at] /= 2;", show("at")],
        [f"real first = {p}[0], *next = {p} + 1, second = *next++, third = *next;", show("first + second - third")],
        [f"real *walker = {p};", "*walker++ = 1, *walker++ /= 2;", show("*walker")],
        [f"{p}[0] = {p}[1] = {p}[2] / 2;"],
        [f"const real some[] = {{{p}[2], {p}[0]}};", show("some[t % 2]")],
        ["real *found;", f"if ((found = {p} + 1) && *found > HALF)", "    found[1] = 0;"],
        ["int at = 0;", f"while (at < 2 && {p}[at] < HALF)", "    at++;", show("at")],
        [f"for (real *each = {p}; each < {p} + 3 && *each < 2 * HALF; each++)", "    " + show("*each")],
        [f"switch (({p}[0] > HALF) + ({p}[1] > HALF)) {{", f"case 1: {p}[2] = 0; break;", "default: puts(\"even\");", "}"],
        [show(f"{p}[{p}[0] > HALF ? 1 : 2]")],
        [f"real spare[1 + ({p}[1] > HALF)];", show("sizeof spare")],
        [show(f"__extension__({{ real *inner = {p}; inner[1] + inner[2]; }})")]]))


def macro(choices: Choices, model: Model, cells: Cells) -> Lines:
    first, second = f"{cells.start}[0]", cells.at(choices)
    name, text, arguments = choices.pick("macro", [
        ("TRADE", "(a, b) do { real kept = (a); (a) = (b); (b) = kept; } while (0)", f"{first}, {second}"),
        ("RESET", "(p) (p)[0] = 0; (p)[2] = (p)[1]", cells.start),
        ("WATCH", '(x) if ((x) > HALF) printf("%s is high\\n", "it"); else (void)0', second),
        ("REPORT", '(p, n) for (int at = 0; at < (n); at++) printf("%a\\n", (double)(p)[at])', f"{cells.start}, 3"),
        ("LARGER", '(a, b) printf("%a\\n", (double)((a) > (b) ? (a) : (b)))', f"{first}, {second}")])
    return [f"{model.share(name, f'#define {name}{text}')}({arguments});"]


def bytewise(choices: Choices, model: Model, cells: Cells) -> Lines:
    name, body = choices.pick("helper", [
        ("swap_bytes", "unsigned char *x = a, *y = b; while (size--) { unsigned char c = *x; *x++ = *y; *y++ = c; }"),
        ("copy_bytes", "for (size_t at = 0; at < size; at++) ((char *)a)[at] = ((const char *)b)[at];"),
        ("swap_blocks", "char kept[64]; memcpy(kept, a, size); memcpy(a, b, size); memcpy(b, kept, size);")])
    helper(choices, model, f"void {name}(void *a, void *b, size_t size)", body)
    if choices.chance("with_scalar", 0.4):
        return block("", ["real other = 1;", f"{name}(&other, &{cells.at(choices)}, sizeof other);", show("other")])
    return [f"{name}({cells.start}, &{cells.start}[2], sizeof(real));"]


def accessor(choices: Choices, model: Model, cells: Cells) -> Lines:
    """Through a function, a view that is passed by value, or an integer that holds an address."""
    model.share("view", "struct view { void *base; long first; };")
    index = cells.index(choices)
    head, body, use = choices.pick("accessor", [
        ("real *cell_in(real *cells, long at)", "return cells + at;", f"*cell_in({cells.start}, {index})"),
        ("real *cell_of(struct view of)", "return (real *)of.base + of.first;",
         f"*cell_of((struct view){{{cells.start}, {index}}})"),
        ("real *cell_at(uintptr_t place)", "return (real *)place;", f"cell_at((uintptr_t){cells.start})[{index}]"),
        ("real value_of(const struct view *of)", "return ((const real *)of->base)[of->first];",
         f"value_of(&(struct view){{{cells.start}, {index}}})")])
    helper(choices, model, head, body)
    return [f"{use} = 1;" if head.startswith("real *") and choices.chance("write", 0.5) else show(use)]


def handle(choices: Choices, model: Model, cells: Cells) -> Lines:
    """Through a type that only a file without regions can see into."""
    if "handle" not in model.header:
        model.share("handle", "struct handle;")
        model.plain_file.append("struct handle { real *cells; };")
    model.function("plain", "struct handle *open_handle(void *cells)",
                   "struct handle *made = malloc(sizeof *made); made->cells = cells; return made;")
    model.function("plain", "real *handle_cell(struct handle *of, int at)", "return &of->cells[at];")
    model.function("plain", "real halve_cell(struct handle *of, int at)", "return of->cells[at] /= 2;")
    use = choices.pick("use", [show("*handle_cell(opened, 1)"), "*handle_cell(opened, 2) = 1;",
                               show("halve_cell(opened, 0)")])
    return block("", [f"struct handle *opened = open_handle({cells.start});", use, "free(opened);"])


def by_value(choices: Choices, model: Model, cells: Cells) -> Lines:
    model.share("triple", "struct triple { real at[3]; };")
    helper(choices, model, "struct triple turned(struct triple given)",
           "return (struct triple){{given.at[1], given.at[2], given.at[0]}};")
    whole = f"*(struct triple *){cells.start}"
    return [choices.pick("use", [show(f"turned({whole}).at[0]"), f"{whole} = turned({whole});"])]


def memory_call(choices: Choices, model: Model, cells: Cells) -> Lines:
    p = cells.start
    kind = choices.pick("call", ["memcpy", "memmove", "memset", "qsort", "bsearch", "modf", "pointer"])
    if kind in ("qsort", "bsearch"):
        helper(choices, model, "int by_size(const void *a, const void *b)",
               "return (*(const real *)a > *(const real *)b) - (*(const real *)a < *(const real *)b);")
    return block("", {
        "memcpy": ["real some[3];", f"memcpy(some, {p}, sizeof some);", show("some[t % 3]")],
        "memmove": [show(f"*(real *)memmove({p} + 1, {p}, 2 * sizeof(real))")],
        "memset": [f"memset(&{cells.at(choices)}, 0, sizeof(real));"],
        "qsort": [f"qsort({p}, (size_t)({cells.count}), sizeof(real), by_size);"],
        "bsearch": ["const real key = 1;", show(f"bsearch(&key, {p} + 1, 1, sizeof key, by_size) != NULL")],
        "modf": [show(f"modf(1.5, &{p}[1])" if model.type == "double" else f"ldexp((double){p}[1], 2)")],
        "pointer": ["void *(*volatile move)(void *, const void *, size_t) = memcpy;",
                    f"move({p}, {p} + 2, sizeof(real));"]}[kind])


def file_call(choices: Choices, model: Model, cells: Cells) -> Lines:
    """Two cells go to a file, and come back one place further on."""
    p, size = cells.start, "2 * sizeof(real)"
    out, back = choices.pick("calls", [
        (f"fwrite({p}, {size}, 1, file) == 1", f"!fseek(file, 0, SEEK_SET) && fread({p} + 1, {size}, 1, file) == 1"),
        (f"write(fileno(file), {p}, {size}) > 0",
         f"!lseek(fileno(file), 0, SEEK_SET) && read(fileno(file), {p} + 1, {size}) > 0"),
        (f"pwrite(fileno(file), {p}, {size}, 0) > 0", f"pread(fileno(file), {p} + 1, {size}, 0) > 0"),
        (f"writev(fileno(file), &(struct iovec){{{p}, {size}}}, 1) > 0",
         f"pread(fileno(file), {p} + 1, {size}, 0) > 0")])
    return block("", ["FILE *file = tmpfile();", f"if (!({out} && {back}))", '    puts("no file");', "fclose(file);"])


def text_call(choices: Choices, model: Model, cells: Cells) -> Lines:
    return block("", ["char words[64];", f'snprintf(words, sizeof words, "%d", {cells.start}[0] > HALF);',
                      f'if (sscanf(words, "%{model.conversion}", &{cells.at(choices)}) != 1)', "    puts(words);"])


def check(choices: Choices, model: Model, cells: Cells) -> Lines:
    element = cells.at(choices)
    return choices.pick("check", [
        [f"assert({element} == {element} + 0);"],
        block(f"if (!isfinite((double){element}))", ["abort();"]),
        block("", ["struct timespec now;", "clock_gettime(CLOCK_MONOTONIC, &now);", show(f"now.tv_sec < 0 ? 0 : {element}")]),
        block("if (time(NULL) > 0)", [show(element)])])


def jump(choices: Choices, model: Model, cells: Cells) -> Lines:
    """A cell is read after a longjmp, or by a handler of a signal or of abort."""
    model.define("escape", "static sigjmp_buf escape __attribute__((unused));")
    model.define("watched", "static real *volatile watched __attribute__((unused));")
    model.function("static", "void on_signal(int number)", f"{show('watched[1] + number')} siglongjmp(escape, 1);")
    name, cause = choices.pick("cause", [("jump_out", "siglongjmp(escape, 1);"), ("give_up", "abort();"),
                                         ("interrupt", "raise(SIGABRT);")])
    model.function("static", f"void {name}(real *cells)",
                   f"watched = cells; signal(SIGABRT, on_signal); if (!sigsetjmp(escape, 1)) {cause} "
                   f"signal(SIGABRT, SIG_DFL); {show('watched[2]')}", may_inline=False)
    return [f"{name}({cells.start});"]


TOUCHES: dict[Callable[[Choices, Model, Cells], Lines], float] = {
    spelling: 3, expression: 4, macro: 2, bytewise: 2, accessor: 2, handle: 1, by_value: 1, memory_call: 2,
    file_call: 1, text_call: 0.5, check: 1, jump: 0.5}


def touch(choices: Choices, model: Model, cells: Cells) -> Lines:
    lines = choices.among("touch", TOUCHES)(choices, model, cells)
    if re.search(r"\b(for|while|REPORT|swap_bytes|copy_bytes|swap_blocks) ?\(", " ".join(lines)):
        model.excuses.add(SERIAL_HELPER)
    return lines


def maybe_touch(choices: Choices, model: Model, cells: Cells) -> Lines:
    return touch(choices, model, cells) if choices.chance("present", 0.5) else []
