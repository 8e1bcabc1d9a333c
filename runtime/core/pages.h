// Huge pages under large arrays. They take far fewer faults to fill, and stages run up to a sixth
// faster on them. Many systems give them only to memory that asks before it is first touched.
#ifndef STENCIL_CORE_PAGES_H
#define STENCIL_CORE_PAGES_H

#include <stddef.h>

// Asks for them if the block is large, and gives the block back. It may be null.
void *stencil_prefer_huge_pages(void *block, size_t bytes);

// The same for the static arrays of every module that is loaded.
void stencil_prefer_huge_statics(void);

#endif
