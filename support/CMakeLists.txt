file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.c)
add_library(stencil_support STATIC ${sources})
target_include_directories(stencil_support PUBLIC ${PROJECT_SOURCE_DIR})
