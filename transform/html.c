// The explanation as one self-contained web page: each region's account and value graph, the points
// where data comes home, and the source beside its stages.
#include "transform/html.h"

#include "analysis/flow/incidence.h"
#include "analysis/tree/print.h"
#include "transform/emit.h"
#include "transform/explain.h"
#include <limits.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_EDGES_DRAWN = 400 };

static const char style[] =
    "body { font: 15px/1.45 sans-serif; margin: 1.5em; color: #222; background: #fff }\n"
    "h2 { border-bottom: 1px solid #ccc; margin-top: 1.6em }\n"
    "pre { font-size: 12px; margin: 0; overflow: auto; tab-size: 4 }\n"
    "figure { margin: 1em 0 } figcaption, .hint { color: #666; font-size: 13px }\n"
    ".account { background: #f6f6f6; padding: .8em; max-height: 30em }\n"
    ".graph { overflow: auto; max-height: 48em; border: 1px solid #ddd }\n"
    ":not(:checked) + .graph svg { max-width: 100%; max-height: 47em; width: auto; height: auto }\n"
    ".nest { display: grid; grid-template-columns: 1fr 1fr; gap: 1em } .nest > * { min-width: 0 }\n"
    ".nest { background: #eef5fb; border-block: 1px solid #bcd; padding: .4em 0 }\n"
    ".nest details pre { max-height: 32em; background: #fff; padding: .5em }\n"
    ".source a { color: #999; text-decoration: none; user-select: none }\n"
    ".source span { display: block; white-space: pre-wrap; padding-left: 8em; text-indent: -8em }\n"
    ".source :target { outline: 2px solid #1f6fb2 }\n"
    ".home { background: #fde7c8 }\n"
    ".cells rect { fill: #ddd } .cells .read { fill: #5b9bd5 }\n"
    ".cells .own { stroke: #000; stroke-width: 2 }\n"
    "td, th { text-align: left; padding: .1em 1.5em .1em 0; vertical-align: top }\n";

// A place where data goes back to the first rank.
typedef struct {
    int file, line;
    const char *what;
} Homing;

typedef struct {
    Text *out;
    const Plan *plan;
    LIST(Homing) homings;
    LIST(const Source *) files; // that it shows
} Page;

// The same header is another Source in each file that includes it.
static int file_number(Page *page, const Source *source)
{
    Arena *arena = page->out->arena;
    for (int file = 0; file < page->files.count; file++)
        if (strcmp(shown_path(arena, page->files.items[file]), shown_path(arena, source)) == 0)
            return file;
    PUSH(arena, page->files, source);
    return page->files.count - 1;
}

static const char *anchor(Arena *arena, int file, int line)
{
    return file ? arena_format(arena, "F%dL%d", file + 1, line) : arena_format(arena, "L%d", line);
}

// The length of the UTF-8 sequence that starts here, or 0 if there is none.
static size_t sequence_length(const unsigned char *c, size_t left)
{
    const size_t length = *c < 0xC2 || *c > 0xF4 ? 0 : *c < 0xE0 ? 2 : *c < 0xF0 ? 3 : 4;
    for (size_t k = 1; k < length; k++)
        if (k >= left || (c[k] & 0xC0) != 0x80)
            return 0;
    return length;
}

// Bytes that are not UTF-8 are taken as Latin-1.
static void add_bytes(Text *out, const char *bytes, size_t count)
{
    for (size_t at = 0; at < count; at++) {
        const unsigned char *c = (const unsigned char *)bytes + at;
        const size_t length = sequence_length(c, count - at);
        if (length) {
            text_append(out, bytes + at, length);
            at += length - 1;
        } else if (*c > '~' || *c == '<' || *c == '>' || *c == '&' || *c == '"') {
            text_format(out, "&#%d;", *c);
        } else if (*c >= ' ' || *c == '\n' || *c == '\t') {
            text_append(out, bytes + at, 1);
        }
    }
}

static void add_escaped(Text *out, const char *before, const char *text, const char *after)
{
    text_add(out, before);
    add_bytes(out, text, strlen(text));
    text_add(out, after);
}

static int last_line(Span span)
{
    int line = span.line;
    for (size_t at = span.begin; at + 1 < span.end; at++)
        line += span.source->text[at] == '\n';
    return line;
}

// ---- Regions ----

static void add_graph(Text *out, const Region *region, GraphLayout *layout)
{
    const bool is_large = region->graph.edges.count > MOST_EDGES_DRAWN;
    Text dot = {.arena = out->arena};
    if (is_large)
        condensed_dot(&dot, region);
    else
        explain_dot(&dot, region);
    text_add(out, "<figure>Full size <input type=\"checkbox\" aria-label=\"Full size\"><div "
                  "class=\"graph\">");
    if (!layout || !layout(out, &dot))
        add_escaped(out, "<p>Install Graphviz to see this graph drawn.</p><pre>", text_string(&dot),
                    "</pre>");
    text_format(out,
                "</div><figcaption>The value graph. Colours are stages, heavy red marks a read of "
                "neighbouring cells, and a double border a value carried to a later stage.%s"
                "</figcaption></figure>\n",
                is_large ? " It is large, so values are grouped; --explain=dot has them all." : "");
}

// The most dimensions of the region's loops, or 0 if one runs on a mesh.
static int grid_dims(const Region *region)
{
    int dims = 0;
    EACH (step, region->steps) {
        const Stage *stage = step->nest->whole;
        if (stage->is_mesh)
            return 0;
        dims = stage->kernel->dims > dims ? stage->kernel->dims : dims;
    }
    return dims;
}

static void add_stencil(Text *out, const Region *region)
{
    const int dims = grid_dims(region);
    text_add(out, "<figure>");
    if (dims)
        draw_hull(out, region->stencil, dims);
    text_format(out,
                "<figcaption>One pass reaches %s%s. The letters are steps to cells, faces, edges "
                "and vertices.</figcaption></figure>\n",
                incidence_text(out->arena, region->stencil),
                dims > 2 ? ", drawn in one plane" : "");
}

static void add_link(const Page *page, int file, int line)
{
    Text *out = page->out;
    text_format(out, "<a href=\"#%s\">line %d</a>", anchor(out->arena, file, line), line);
    if (page->files.count > 1)
        add_escaped(out, " of ", shown_path(out->arena, page->files.items[file]), "");
}

static void add_region(Page *page, const Region *region, GraphLayout *layout)
{
    Text *out = page->out, account = {.arena = out->arena};
    text_add(out, "<h2>The region at ");
    add_link(page, file_number(page, region->stmt->span.source),
             region->stmt->directive->span.line);
    add_escaped(out, ", in ", region->function->name, "</h2>\n");
    explain_text(&account, region);
    add_escaped(out, "<pre class=\"account\">", text_string(&account), "</pre>\n");
    if (region->steps.count) {
        add_stencil(out, region);
        add_graph(out, region, layout);
    }
}

// ---- Where data comes home ----

// Keeps the list in the order of lines, without repeats.
static void add_homing(Page *page, const Source *source, int line, const char *what)
{
    const int file = file_number(page, source);
    EACH (homing, page->homings)
        if (homing->file == file && homing->line == line && strcmp(homing->what, what) == 0)
            return;
    PUSH(page->out->arena, page->homings, (Homing){0});
    Homing *place = &page->homings.items[page->homings.count - 1];
    for (; place > page->homings.items &&
           (place[-1].file != file ? place[-1].file > file : place[-1].line > line);
         place--)
        *place = place[-1];
    *place = (Homing){file, line, what};
}

static void add_notice(Page *page, const Edit *edit, const Notice *notice)
{
    Arena *arena = page->out->arena;
    const Span span = notice->span.source ? notice->span
                      : edit->expr        ? edit->expr->span
                                          : edit->stmt->span;
    if (notice->kind == NOTICE_FETCH || notice->kind == NOTICE_MODIFY)
        add_homing(page, span.source, span.line,
                   arena_format(arena,
                                "What lies at %s, if it is distributed, for serial code to %s",
                                expr_text(arena, notice->address),
                                notice->kind == NOTICE_FETCH ? "read" : "change"));
    else if (notice->cause)
        add_homing(page, span.source, span.line,
                   arena_format(arena, "All data, for %s", notice->cause));
}

static void find_homings(Page *page)
{
    EACH (edit, page->plan->edits) {
        EACH (notice, edit->notices)
            add_notice(page, edit, notice);
        if (edit->kind == EDIT_STREAM)
            add_homing(page, edit->expr->span.source, edit->expr->span.line,
                       "A field passes to or from a file, piece by piece");
    }
    EACH (region, page->plan->regions)
        add_homing(page, (*region)->stmt->span.source, last_line((*region)->stmt->span),
                   "All but scratch arrays, when the outermost region ends");
}

static void add_homings(const Page *page)
{
    text_add(page->out, "<h2>Where data comes home</h2>\n<table>\n");
    EACH (homing, page->homings) {
        text_add(page->out, "<tr><td>");
        add_link(page, homing->file, homing->line);
        add_escaped(page->out, "</td><td>", homing->what, "</td></tr>\n");
    }
    text_add(page->out, "</table>\n");
}

// ---- The source beside its stages ----

typedef struct {
    int file, line;
    const char *at;
} Cursor;

// Opens a row whose left half is the source up to line `last`.
static void open_row(const Page *page, const char *kind, Cursor *cursor, int last)
{
    const Source *source = page->files.items[cursor->file];
    const char *end = source->text + source->length;
    text_format(page->out, "<div class=\"%s\"><pre class=\"source\">", kind);
    for (; cursor->line <= last && cursor->at < end; cursor->line++) {
        bool comes_home = false;
        EACH (homing, page->homings)
            comes_home |= homing->file == cursor->file && homing->line == cursor->line;
        const char *line_end = memchr(cursor->at, '\n', (size_t)(end - cursor->at));
        line_end = line_end ? line_end : end;
        const char *id = anchor(page->out->arena, cursor->file, cursor->line);
        text_format(page->out, "<span id=\"%s\"%s><a href=\"#%s\">%4d  </a>", id,
                    comes_home ? " class=\"home\"" : "", id, cursor->line);
        add_bytes(page->out, cursor->at, (size_t)(line_end - cursor->at));
        text_add(page->out, "</span>");
        cursor->at = line_end + 1;
    }
    text_add(page->out, "</pre>");
}

static void add_nest(const Page *page, const Nest *nest)
{
    Text *out = page->out;
    if (!nest->whole->is_mesh && nest->whole->kernel->dims) {
        draw_footprint(out, nest->whole);
        text_add(out, "<div class=\"hint\">The cells read, around the one computed</div>");
    }
    Writer stages = {.text.arena = out->arena, .margin = "", .unit = nest->function->unit};
    const Spot spot = {&(Imports){.arena = out->arena}, nest->function, nest->stmt};
    Writer launch = stages;
    StageCode **codes = NEW_ARRAY(out->arena, StageCode *, nest->stages.count);
    for (int k = 0; k < nest->stages.count; k++) {
        codes[k] =
            stage_code(spot, nest->stages.items[k], arena_format(out->arena, "stage_%d", k + 1));
        write_stage(&stages, nest, codes[k]);
    }
    write_launch(&launch, page->plan, spot, nest, codes);
    text_add(&launch.text, "    ... the original loops ...\n");
    write_launch_end(&launch, spot, nest);
    add_escaped(out, "<details open><summary>Stages</summary><pre>", text_string(&stages.text),
                "</pre></details>");
    add_escaped(out, "<details><summary>Launch</summary><pre>", text_string(&launch.text),
                "</pre></details>");
}

static int by_place(const void *a, const void *b)
{
    const size_t first = (*(const Nest *const *)a)->stmt->span.begin,
                 second = (*(const Nest *const *)b)->stmt->span.begin;
    return (first > second) - (first < second);
}

static void add_source(Page *page, int file)
{
    LIST(const Nest *) nests = {0};
    EACH (edit, page->plan->edits)
        if (edit->kind == EDIT_NEST && file_number(page, edit->stmt->span.source) == file)
            PUSH(page->out->arena, nests, edit->nest);
    if (nests.count)
        qsort(nests.items, (size_t)nests.count, sizeof *nests.items, by_place);
    const Source *source = page->files.items[file];
    if (page->files.count > 1)
        add_escaped(page->out, "<h3>", shown_path(page->out->arena, source), "</h3>\n");
    Cursor cursor = {file, 1, source->text};
    EACH (nest, nests) {
        if (nest > nests.items && !by_place(nest - 1, nest))
            continue;
        open_row(page, "plain", &cursor, (*nest)->stmt->span.line - 1);
        text_add(page->out, "</div>\n");
        open_row(page, "nest", &cursor, last_line((*nest)->stmt->span));
        text_add(page->out, "<div>");
        add_nest(page, *nest);
        text_add(page->out, "</div></div>\n");
    }
    open_row(page, "plain", &cursor, INT_MAX);
    text_add(page->out, "</div>\n");
}

void html_page(Text *out, const Plan *plan, GraphLayout *layout)
{
    Page page = {.out = out, .plan = plan};
    EACH (region, plan->regions)
        file_number(&page, (*region)->stmt->span.source);
    if (!plan->regions.count && plan->program->units.count)
        file_number(&page, plan->program->units.items[0]->source);
    EACH (edit, plan->edits)
        file_number(&page, edit->function->span.source);
    const char *path = page.files.count ? shown_path(out->arena, page.files.items[0]) : "stencilcc";
    text_add(out, "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n");
    add_escaped(out, "<title>", path, "</title>\n");
    text_format(out, "<style>\n%s</style>\n</head>\n<body>\n", style);
    add_escaped(out, "<h1>", path, "</h1>\n");
    EACH (region, plan->regions)
        add_region(&page, *region, layout);
    if (plan->regions.count) {
        find_homings(&page);
        add_homings(&page);
    } else {
        text_add(out, "<p>There are no regions.</p>\n");
    }
    text_add(
        out,
        "<h2>The source beside its stages</h2>\n<p class=\"hint\">Data comes home on the orange "
        "lines. Stages are numbered here; --emit names each after its function and its "
        "result.</p>\n");
    for (int file = 0; file < page.files.count; file++)
        add_source(&page, file);
    text_add(out, "</body>\n</html>\n");
}
