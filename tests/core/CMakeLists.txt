stencil_add_unit_test(fold SOURCES fold.c LIBRARIES stencil_internals RANKS 0 3)
