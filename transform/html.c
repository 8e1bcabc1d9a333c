// The explanation as one web page.
#include "transform/explain.h"

void explain_html(Text *out, const Plan *plan)
{
    Text text = {.arena = out->arena};
    EACH (region, plan->regions)
        explain_text(&text, plan, *region);
    text_add(out, "<!DOCTYPE html>\n<pre>");
    for (const char *c = text_string(&text); *c; c++)
        text_format(out, *c == '<' || *c == '&' ? "&#%d;" : "%c", *c);
    text_add(out, "</pre>\n");
}
