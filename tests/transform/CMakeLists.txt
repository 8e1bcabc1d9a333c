stencil_add_unit_test(transform_rewrite SOURCES rewrite.c ../analysis/planning.c ../frontend/parsing.c
                      LIBRARIES stencil_transform ARGUMENTS ${PROJECT_SOURCE_DIR}/tests/programs)
