find_path(GLPK_INCLUDE_DIR glpk.h REQUIRED)
find_library(GLPK_LIBRARY glpk REQUIRED)

file(GLOB solver CONFIGURE_DEPENDS quarkflow/*.c)
add_library(stencil_quarkflow STATIC ${solver})
target_include_directories(stencil_quarkflow SYSTEM PRIVATE ${GLPK_INCLUDE_DIR})
target_link_libraries(stencil_quarkflow PUBLIC stencil_support PRIVATE ${GLPK_LIBRARY})

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.c)
list(REMOVE_ITEM sources ${solver})
add_library(stencil_analysis STATIC ${sources} analysis.h)
set_target_properties(stencil_analysis PROPERTIES LINKER_LANGUAGE C)
target_link_libraries(stencil_analysis PUBLIC stencil_frontend stencil_quarkflow stencil_support)
# A broken invariant must stop the compiler in every build, not miscompile.
target_compile_options(stencil_analysis PRIVATE -UNDEBUG)
