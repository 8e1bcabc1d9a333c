// The ranks' math libraries.
#ifndef STENCIL_INTERFACE_LIBM_H
#define STENCIL_INTERFACE_LIBM_H

// Warns if a math function that the program calls gives other bits on some rank. Collective.
void stencil_compare_math_libraries(void);

#endif
