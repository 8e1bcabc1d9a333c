// Compares texts line by line, with Myers's method in linear space.
#include "driver/diff.h"

#include <stdbool.h>
#include <string.h>

enum { CONTEXT = 3 };

typedef struct {
    const char *start;
    size_t length; // with its line end, if it has one
    bool changed;
} Line;

typedef LIST(Line) Lines;

// Places in the old lines and the new.
typedef struct {
    int old, new;
} Point;

static Lines split_lines(const Text *text)
{
    Lines lines = {0};
    for (const char *at = text_string(text), *end = at + text->length; at < end;) {
        const char *line_end = memchr(at, '\n', (size_t)(end - at));
        const char *next = line_end ? line_end + 1 : end;
        PUSH(text->arena, lines, (Line){at, (size_t)(next - at), false});
        at = next;
    }
    return lines;
}

static bool same_line(const Line *a, const Line *b)
{
    return a->length == b->length && memcmp(a->start, b->start, a->length) == 0;
}

// A search from one end of both lists. reach[k] is the most old lines that a path has passed on the
// diagonal where it has passed k fewer new ones, or -1.
typedef struct {
    const Line *old, *new; // the first in the search's direction
    int step;
    int *reach;
} Search;

// Takes the search to diagonal k with its edit number `edits`, and gives the reach there.
static int advance(const Search *search, Point size, int edits, int k)
{
    const int by_adding = k < edits ? search->reach[k + 1] : -1;
    const int by_removing = k > -edits && search->reach[k - 1] >= 0 ? search->reach[k - 1] + 1 : -1;
    int old = edits ? -1 : 0;
    if (by_adding >= 0 && by_adding - k <= size.new)
        old = by_adding;
    if (by_removing > old && by_removing <= size.old)
        old = by_removing;
    while (old >= 0 && old < size.old &&
           old - k < size.new &&same_line(search->old + old * search->step,
                                          search->new + (old - k) * search->step))
        old++;
    return search->reach[k] = old;
}

// A point halfway along a shortest edit path. `room` holds 2 * (old.count + new.count + 3) numbers.
static Point find_middle(Lines old, Lines new, int *room)
{
    const Point size = {old.count, new.count};
    const int half = (size.old + size.new + 1) / 2, excess = size.old - size.new;
    const Search searches[] = {
        {old.items, new.items, 1, room + half},
        {old.items + size.old - 1, new.items + size.new - 1, -1, room + 3 * half + 1}};
    for (int edits = 0;; edits++)
        for (int side = 0; side < 2; side++)
            for (int k = -edits; k <= edits; k += 2) {
                const int reach = advance(&searches[side], size, edits, k);
                const int facing = excess - k, other_edits = edits - 1 + side;
                if (reach < 0 || facing < -other_edits || facing > other_edits ||
                    (facing + other_edits) % 2 || reach + searches[!side].reach[facing] < size.old)
                    continue;
                return side ? (Point){size.old - reach, size.new - (reach - k)}
                            : (Point){reach, reach - k};
            }
}

static void mark_changes(Lines old, Lines new, int *room)
{
    for (; old.count && new.count &&same_line(old.items, new.items); old.count--, new.count--)
        old.items++, new.items++;
    while (old.count && new.count &&
           same_line(&old.items[old.count - 1], &new.items[new.count - 1]))
        old.count--, new.count--;
    if (!old.count || !new.count) {
        const Lines rest = old.count ? old : new;
        EACH (line, rest)
            line->changed = true;
        return;
    }
    const Point middle = find_middle(old, new, room);
    mark_changes((Lines){old.items, middle.old}, (Lines){new.items, middle.new}, room);
    mark_changes((Lines){old.items + middle.old, old.count - middle.old},
                 (Lines){new.items + middle.new, new.count - middle.new}, room);
}

// A line of the diff's body, and how many lines of each text precede it.
typedef struct {
    char sign;
    const Line *line;
    Point place;
} Edit;

typedef LIST(Edit) Edits;

static Edits list_edits(Arena *arena, Lines old, Lines new)
{
    Edits edits = {0};
    for (Point at = {0}; at.old < old.count || at.new < new.count;) {
        Edit edit = {.sign = ' ', .place = at};
        if (at.old < old.count && old.items[at.old].changed)
            edit.sign = '-';
        else if (at.new < new.count &&new.items[at.new].changed)
            edit.sign = '+';
        edit.line = edit.sign == '+' ? &new.items[at.new] : &old.items[at.old];
        at.old += edit.sign != '+';
        at.new += edit.sign != '-';
        PUSH(arena, edits, edit);
    }
    return edits;
}

// Quotes a name that has special bytes, as diff and patch do.
static void write_name(Text *out, const char *marker, const char *path)
{
    Text escaped = {.arena = out->arena};
    for (const char *at = path; *at; at++)
        if ((unsigned char)*at < ' ')
            text_format(&escaped, "\\%03o", *at);
        else
            text_format(&escaped, "%s%c", *at == '"' || *at == '\\' ? "\\" : "", *at);
    const char *quote = escaped.length != strlen(path) || strchr(path, ' ') ? "\"" : "";
    text_format(out, "%s %s%s%s\n", marker, quote, text_string(&escaped), quote);
}

static void write_hunk(Text *out, Edits hunk)
{
    Point size = {0};
    EACH (edit, hunk) {
        size.old += edit->sign != '+';
        size.new += edit->sign != '-';
    }
    const Point start = hunk.items[0].place;
    text_format(out, "@@ -%d,%d +%d,%d @@\n", start.old + (size.old > 0), size.old,
                start.new + (size.new > 0), size.new);
    EACH (edit, hunk) {
        text_append(out, &edit->sign, 1);
        text_append(out, edit->line->start, edit->line->length);
        if (edit->line->start[edit->line->length - 1] != '\n')
            text_add(out, "\n\\ No newline at end of file\n");
    }
}

void diff_write(Text *out, const char *path, const Text *before, const Text *after)
{
    const Lines old = split_lines(before), new = split_lines(after);
    mark_changes(old, new, NEW_ARRAY(out->arena, int, 2 * (old.count + new.count + 3)));
    const Edits edits = list_edits(out->arena, old, new);
    bool named = false;
    for (int first = 0; first < edits.count; first++) {
        if (edits.items[first].sign == ' ')
            continue;
        if (!named) {
            write_name(out, "---", path);
            write_name(out, "+++", path);
            named = true;
        }
        int last = first;
        for (int k = first; k < edits.count && k <= last + 2 * CONTEXT + 1; k++)
            last = edits.items[k].sign == ' ' ? last : k;
        const int begin = first > CONTEXT ? first - CONTEXT : 0;
        const int end = last + CONTEXT < edits.count ? last + CONTEXT + 1 : edits.count;
        write_hunk(out, (Edits){edits.items + begin, end - begin});
        first = last;
    }
}
