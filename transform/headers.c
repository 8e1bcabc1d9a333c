// A header that has edits is no longer included: its text stands in the place of its #include. So
// do the headers on the way to it, and the user's files stay as they are.
#include "transform/rewriter.h"

static Splicer *splicer_of(const Rewriter *r, const Source *source)
{
    EACH (splicer, r->splicers)
        if ((*splicer)->source == source)
            return *splicer;
    return NULL;
}

bool is_edited(const Rewriter *r, const Source *source)
{
    return splicer_of(r, source) != NULL;
}

void select_source(Rewriter *r, const Source *source)
{
    r->source = source;
    r->splicer = splicer_of(r, source);
    if (r->splicer)
        return;
    r->splicer = NEW(r->arena, Splicer);
    *r->splicer = (Splicer){.arena = r->arena, .source = source, .unit = r->unit};
    PUSH(r->arena, r->splicers, r->splicer);
}

static const Span *once_pragma(const Unit *unit, const Source *header)
{
    EACH (once, unit->once_pragmas)
        if (once->source == header)
            return once;
    return NULL;
}

// The compiler never opens such a header, so it cannot know to skip it under #pragma once.
static bool is_replaced(const Rewriter *r, const Inclusion *inclusion)
{
    return is_edited(r, inclusion->header) &&
           (inclusion->enters || once_pragma(r->unit, inclusion->header));
}

static void replace(Splicer *splicer, Span directive, const char *text, bool is_header)
{
    add_splice(splicer, (Splice){directive.begin, directive.end - directive.begin, INNERMOST, text,
                                 .is_lines = is_header, .is_header = is_header});
}

static void write_source(Text *out, const Rewriter *r, Splicer *splicer);

static const char *header_text(const Rewriter *r, const Source *header)
{
    Text text = {.arena = r->arena};
    text_format(&text, "STENCIL_HEADER /* %s */\n", comment_text(r->arena, header->path));
    write_source(&text, r, splicer_of(r, header));
    text_add(&text, "\nSTENCIL_UNHUSH\n");
    return text_string(&text);
}

static void write_source(Text *out, const Rewriter *r, Splicer *splicer)
{
    const Span *once = once_pragma(r->unit, splicer->source);
    if (once)
        replace(splicer, *once, "", false);
    EACH (inclusion, r->unit->inclusions) {
        if (inclusion->span.source != splicer->source)
            continue;
        if (is_replaced(r, inclusion))
            replace(splicer, inclusion->span,
                    inclusion->enters ? header_text(r, inclusion->header) : "", inclusion->enters);
        else if (inclusion->respelt)
            replace(splicer, inclusion->span,
                    arena_format(r->arena, "#include \"%s\"", inclusion->respelt), false);
    }
    write_spliced(out, splicer, r->is_marked);
}

void write_unit(Text *out, Rewriter *r)
{
    for (int known = 0; known < r->splicers.count;) {
        known = r->splicers.count;
        EACH (inclusion, r->unit->inclusions)
            if (is_replaced(r, inclusion))
                select_source(r, inclusion->span.source);
    }
    write_source(out, r, splicer_of(r, r->unit->source));
}
