find_package(LibClang REQUIRED)
find_package(Threads REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS *.c)
add_library(stencil_frontend STATIC ${sources})
target_link_libraries(stencil_frontend
  PUBLIC stencil_support
  PRIVATE LibClang::LibClang Threads::Threads)
