file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.c)
add_library(stencil_analysis STATIC ${sources})
target_link_libraries(stencil_analysis PUBLIC stencil_frontend stencil_support)
