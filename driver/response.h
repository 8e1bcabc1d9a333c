// Response files (@file), in the syntax that gcc and clang share.
#ifndef DRIVER_RESPONSE_H
#define DRIVER_RESPONSE_H

#include "driver/system.h"

// Space separates words. Either kind of quote groups them, and a backslash protects any byte.
Words response_split(Arena *arena, const char *text);
void response_join(Text *out, Words words);

// Appends the words, with each @file that can be read replaced by its own. Reports failure.
bool response_expand(Arena *arena, Words words, Words *out);

#endif
