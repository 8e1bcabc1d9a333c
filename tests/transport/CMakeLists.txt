stencil_add_unit_test(transport SOURCES transport.c LIBRARIES stencil_internals RANKS 0 2 11)
stencil_add_test(transport_delayed COMMAND $<TARGET_FILE:test_transport> RANKS 3
                 ENVIRONMENT STENCIL_DELAY=5,100)
stencil_add_test(transport_huge COMMAND $<TARGET_FILE:test_transport> huge RANKS 2)
