file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.c)
add_library(stencil_transform STATIC ${sources})
target_link_libraries(stencil_transform PUBLIC stencil_analysis)
