// The explanation as one web page, and the pictures in it.
#ifndef TRANSFORM_HTML_H
#define TRANSFORM_HTML_H

#include "analysis/plan/plan.h"
#include "support/text.h"

// Appends the <svg> element that Graphviz makes of a graph. Gives false if it cannot.
typedef bool GraphLayout(Text *svg, const Text *dot);

// Without a layout, the page shows each graph's DOT text.
void html_page(Text *out, const Plan *plan, GraphLayout *layout);

// html_pictures.c
// The cells that one iteration of a grid loop reads.
void draw_footprint(Text *out, const Stage *stage);
// The cells of a plane that an incidence sequence reaches from the middle one.
void draw_hull(Text *out, const char *sequence, int dims);
// The value graph in DOT, with one node for the values that stay within each stage.
void condensed_dot(Text *out, const Region *region);

#endif
