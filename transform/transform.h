// From a plan to text: the rewritten C and the explanation.
#ifndef TRANSFORM_TRANSFORM_H
#define TRANSFORM_TRANSFORM_H

#include "analysis/analysis.h"
#include "support/text.h"

typedef enum {
    REWRITE_FOR_READING,  // --emit, --diff
    REWRITE_FOR_COMPILING // with #line marks that point at the user's file
} RewriteStyle;

typedef enum { EXPLAIN_TEXT, EXPLAIN_JSON, EXPLAIN_DOT } ExplainFormat;

typedef struct {
    const Unit *unit;
    Text text;
    bool has_stages;
} Rewrite;
typedef LIST(Rewrite) Rewrites;

Rewrites transform_rewrite(const Plan *plan, RewriteStyle style); // of the files that change
void transform_explain(Text *out, const Plan *plan, ExplainFormat format);

#endif
