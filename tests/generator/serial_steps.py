"""Steps of a time loop that are no loops over the grid. They stand in main."""

from __future__ import annotations

from choices import Choices
from layouts import product
from model import Lines, Model, Scope, block
from touches import Cells, touch


def point(choices: Choices, model: Model) -> str:
    index = [choices.pick(f"at_{extent}", [f"{extent} / 2", "0", f"{extent} - 1", f"t % {extent}"], plain=2)
             for extent in model.extents]
    return model.layout.element(choices.pick("field", "uvw"), index)


def probe(choices: Choices, scope: Scope) -> Lines:
    return [f'printf("%d %a\\n", t, (double){point(choices, scope.model)});']


def source(choices: Choices, scope: Scope) -> Lines:
    return [point(choices, scope.model) + choices.pick("how", [" = t % 3;", " /= 2;"])]


def swap(choices: Choices, scope: Scope) -> Lines:
    handle = scope.model.layout.handle
    if not handle:
        return source(choices, scope)
    names = [handle(name) for name in choices.pick("fields", ["uv", "uvw"], plain=3)]
    if len(names) == 2 and choices.chance("macro", 0.3):
        return [f"SWAP({names[0]}, {names[1]});"]
    moves = [f"{to} = {origin};" for to, origin in zip(names, [*names[1:], "old"])]
    return block("", [f"void *old = {names[0]};", *moves])


def snapshot(choices: Choices, scope: Scope) -> Lines:
    model = scope.model
    dense = model.layout.dense
    action = "print_digest();"
    if dense and model.type != "long double" and choices.chance("fwrite", 0.5):
        action = f"fwrite({dense(choices.pick('field', 'uvw'))}, sizeof(real), {product(model.extents)}, snapshots());"
    return block(f"if (t % {choices.number('every', 1, 4)} == 0)", [action])


def read_input(choices: Choices, scope: Scope) -> Lines:
    """One element by fscanf, or a whole field or its first half by fread."""
    model = scope.model
    dense = model.layout.dense
    if dense and choices.chance("fread", 0.6):
        count = f"(size_t)({product(model.extents)})" + choices.pick("part", ["", " / 2"])
        start = f"FILE *input = rough_input({count});"
        fails = f"fread({dense(choices.pick('field', 'uvw'))}, sizeof(real), {count}, input) != {count}"
    else:
        start = "FILE *input = text_input(t + 1);"
        fails = f'fscanf(input, "%{model.conversion}", &{point(choices, model)}) != 1'
    return block("if (t % 2 == 0)", [start, f"if ({fails})", '    puts("no input");', "fclose(input);"])


def touched_field(choices: Choices, scope: Scope) -> Lines:
    model = scope.model
    if not model.layout.dense:
        return probe(choices, scope)
    return touch(choices, model, Cells(f"((real *){model.layout.dense(choices.pick('field', 'uvw'))})", model.extents[-1]))


def use_measure(choices: Choices, _: Scope) -> Lines:
    return choices.pick("use", [['printf("%a\\n", measure);'], ["rate = 0.1 + 0.1 / (1 + fabs(measure));"],
                                ["if (t > 1 && (long)(measure * 64) % 4 == 0)", "    break;"]])


def leave(choices: Choices, _: Scope) -> Lines:
    how = choices.pick("how", ["break;", "goto done;", "return finish(3);", "exit(finish(4));"])
    return block(f"if (t == {choices.number('when', 0, 4)})", [how])


def unseen_call(choices: Choices, scope: Scope) -> Lines:
    model = scope.model
    kind = choices.pick("call", ["shallow", "pointer", "clock", "allocation"])
    if kind == "pointer":
        model.define("hook", "static void (*volatile hook)(void *, int) = clear_bytes;")
        return [f"hook(&{point(choices, model)}, sizeof(real));"]
    return {"shallow": ["log_step(t);"], "clock": ["if (clock() < 0)", '    puts("no clock");'],
            "allocation": ["free(calloc((size_t)t + 1, 64));"]}[kind]


SERIAL_STEPS = {swap: 5, probe: 2, source: 2, use_measure: 2, snapshot: 1.5, leave: 0.7, unseen_call: 1,
                read_input: 1, touched_field: 7}
