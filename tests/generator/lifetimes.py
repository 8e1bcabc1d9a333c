"""Steps in which an array is made, used by loops and by serial code, and dies.

They trade values with `line`, an array of `span` elements that lasts as long as the program."""

from __future__ import annotations

from choices import Choices
from formulas import blend
from model import Lines, Model, Scope, block, indent
from touches import Cells, maybe_touch, show

ROOM = 48  # no span is longer


def line_of(model: Model) -> Cells:
    model.need("span", "int span", f"at_run_time({ROOM - model.least_size % 16})")
    return Cells(model.need("line", "real *line", f"grab({ROOM})"), "span")


def each(statement: str, first: int = 0) -> Lines:
    return block(f"for (int n = {first}; n < span; n++)", [statement])


def fill(model: Model, start: str) -> Lines:
    return each(f"{start}[n] = {blend(model, ['line[n]'])};")


def drain(model: Model, start: str) -> Lines:
    return each(f"line[n] = {blend(model, [f'{start}[n - 1]', f'{start}[n]', 'line[n]'])};", 1)


def uses(choices: Choices, model: Model, start: str) -> Lines:
    cells = Cells(start, line_of(model).count)
    return [*fill(model, start), *maybe_touch(choices.within("early"), model, cells),
            *drain(model, start), *maybe_touch(choices.within("late"), model, cells)]


def short_lived(choices: Choices, scope: Scope) -> Lines:
    model = scope.model
    size = "sizeof(real) * (size_t)span"
    before, start, after = choices.pick("storage", [
        ([f"real work[{ROOM}];"], "work", []),
        (["real work[span];"], "work", []),
        ([f"real *work = alloca({size});"], "work", []),
        ([f"real *work = (real[{ROOM}]){{0}};"], "work", []),
        ([f"static real work[{ROOM}];"], "work", []),
        ([f"struct {{ int tag; real at[{ROOM}]; }} work;"], "work.at", []),
        ([f"real both[2][{ROOM}], *work = both[t % 2];"], "work", []),
        ([f"real *work = malloc({size});"], "work", ["free(work);"]),
        ([f"void *raw = calloc(2, {size});", "real *work = (real *)raw + span;"], "work", ["free(raw);"]),
        ([f"real *work = aligned_alloc(64, 64 * {ROOM});"], "work",
         [f"{model.function('plain', 'void dispose(void *block)', 'free(block);')}(work);"]),
        ([f"struct {{ long count; real at[]; }} *work = malloc(64 + {size});"], "work->at", ["free(work);"]),
        ([f"real *work = mmap(NULL, {size}, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);"], "work",
         [f"munmap(work, {size});"])])
    body = uses(choices, model, start)
    if not after and choices.chance("leaves", 0.2):
        return ["do {", *indent([*before, *body, "if (t % 2)", "    break;", show(f"{start}[1]")]), "} while (0);"]
    return block("", [*before, *body, *after])


def loop_scoped(choices: Choices, scope: Scope) -> Lines:
    """The array is declared in the head of a loop."""
    return block("", [f"for (real work[{ROOM}], *once = work; once; once = NULL) {{",
                      *indent(uses(choices, scope.model, "work")), "}"])


def regrown(choices: Choices, scope: Scope) -> Lines:
    model = scope.model
    factor = choices.pick("factor", [1, 2, 4000])
    return block("", ["real *work = malloc(sizeof(real) * (size_t)span);", *uses(choices, model, "work"),
                      f"work = realloc(work, {factor} * sizeof(real) * (size_t)span);", *drain(model, "work"),
                      "free(work);"])


def by_value(choices: Choices, scope: Scope) -> Lines:
    """A struct that holds an array is passed, returned or assigned."""
    model = scope.model
    line_of(model)
    model.share("profile", f"struct profile {{ real at[{ROOM}]; }};")
    shared = "real *line, int span, double rate"
    home = choices.pick("home", ["static", "other"])

    def define(head: str, before: Lines, loop: Lines, after: Lines) -> str:
        return model.function(home, head, "\n".join(["", *indent(before), *["#pragma stencil"] * (home == "other"),
                                                     *indent([*loop, *after]), ""]))

    kind = choices.pick("form", ["passed", "returned", "both", "assigned", "temporary"])
    if kind in ("passed", "both", "temporary"):
        define(f"void apply(struct profile given, {shared})", [], drain(model, "given.at"), [])
    if kind in ("returned", "both", "temporary"):
        define(f"struct profile sample({shared})", ["struct profile made = {{0}};"], fill(model, "made.at"),
               ["return made;"])
    start = ["struct profile work = {{0}};", *fill(model, "work.at")]
    return block("", {
        "passed": [*start, "apply(work, line, span, rate);"],
        "returned": ["struct profile work = sample(line, span, rate);", *drain(model, "work.at")],
        "both": ["apply(sample(line, span, rate), line, span, rate);"],
        "assigned": [*start, "struct profile twin = work;", *drain(model, "twin.at"), "twin = work;", show("twin.at[1]")],
        "temporary": [show("sample(line, span, rate).at[2]"), "apply((struct profile){{1, 1}}, line, span, rate);"]}[kind])


def mapped_file(choices: Choices, scope: Scope) -> Lines:
    """Loops work in a mapping, and the file is read or written beside it."""
    model = scope.model
    line_of(model)
    size = f"{ROOM} * sizeof(real)"
    beside = choices.pick("beside", [
        ["real got = 0;", "if (pread(file, &got, sizeof got, sizeof got) > 0)", "    " + show("got")],
        ["const real put = 1;", "if (pwrite(file, &put, sizeof put, 0) < 0)", '    puts("no file");'],
        ["real got = 0;", f"msync(work, {size}, MS_ASYNC);", 'FILE *again = fopen("mapped", "rb");',
         "if (fread(&got, sizeof got, 1, again))", "    " + show("got"), "fclose(again);"],
        ["fflush(stdout);", 'if (t == 1 && system("od -An -tx1 -N10 mapped"))', '    puts("no shell");']])
    return block("", ['const int file = open("mapped", O_RDWR | O_CREAT | O_TRUNC, 0600);',
                      f"if (ftruncate(file, {size}))", '    puts("no file");',
                      f"real *work = mmap(NULL, {size}, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);",
                      *fill(model, "work"), *beside, *drain(model, "work"), f"munmap(work, {size});", "close(file);"])


def text(choices: Choices, scope: Scope) -> Lines:
    """Loops write and read characters, and so does the C library."""
    model = scope.model
    line_of(model)
    source = ['FILE *input = text_input(t + 1000);']
    between = choices.pick("call", [
        ["puts(text);"], ['printf("[%s] %.3s\\n", text, text + 2);'], [show('strspn(text, "a") + strlen(text)')],
        ["char *found = strchr(text, 'b');", "if (found)", "    *found = 'c';"],
        ['strcpy(text + 2, "dry");'], [show("strtol(text + span - 4, NULL, 16)")],
        ['snprintf(text, 8, "%d", t);'], ["char *twin = strdup(text);", "puts(twin);", "free(twin);"],
        ['char *word = strtok(text, "b");', 'puts(word ? word : "none");'], [show('strcmp(text, "ab") > 0')],
        [*source, "if (fgets(text, 8, input))", "    fputs(text, stdout);", "fclose(input);"],
        [*source, f"size_t room = {ROOM + 1};", "char *buffer = text;", show("getline(&buffer, &room, input)"),
         "fclose(input);"]])
    read = each(f"line[n] = {blend(model, ['(text[n] % 2)', 'line[n]'])};")
    return block("", [f"char *text = calloc({ROOM + 1}, 1);", *each("text[n] = line[n] > HALF ? 'a' : 'b';"),
                      *read * choices.chance("read_first", 0.5), *between, *read, "free(text);"])


LIFETIME_STEPS = {short_lived: 8, loop_scoped: 0.7, regrown: 1, by_value: 2.5, mapped_file: 0.7, text: 2}
