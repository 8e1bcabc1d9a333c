"""stencilcc under make, CMake, autoconf and ccache."""
import unittest

from workspace import SMOOTH, STENCILCC, Workspace


class BuildSystems(Workspace):
    def test_parallel_make(self):
        self.write("Makefile", "CFLAGS = -MMD\nmain: main.o smooth.o\n-include *.d\n")
        self.write("factor.h", "#define FACTOR 1\n")
        self.write("smooth.c", '#include "factor.h"\n' + SMOOTH.replace("u[i + 1]", "FACTOR * u[i + 1]"))
        self.call("make", "-j2", f"CC={STENCILCC}")
        self.assert_distributed("main")
        self.write("factor.h", "#define FACTOR 2\n")
        self.call("make", "-j2", f"CC={STENCILCC}", "-W", "factor.h")
        self.assert_distributed("main", "64\n")

    def cmake(self, *settings):
        self.write("CMakeLists.txt", "cmake_minimum_required(VERSION 3.21)\nproject(Solver C)\n"
                   "add_library(smooth smooth.c)\nadd_executable(main main.c)\n"
                   "target_link_libraries(main smooth)\n")
        self.call("cmake", "-B", "build", *settings)
        self.call("cmake", "--build", "build")
        self.assert_distributed("build/main")

    def test_cmake_compiler(self):
        self.cmake(f"-DCMAKE_C_COMPILER={STENCILCC}")

    def test_cmake_launcher(self):
        self.cmake("-DCMAKE_C_COMPILER=clang", f"-DCMAKE_C_COMPILER_LAUNCHER={STENCILCC}",
                   f"-DCMAKE_C_LINKER_LAUNCHER={STENCILCC}")

    def test_autoconf_finds_what_it_finds_with_cc(self):
        self.write("configure.ac", "AC_INIT([solver], [1])\nAC_PROG_CC\nAC_PROG_CPP\n"
                   "AC_CHECK_HEADERS([stencil.h])\nAC_CHECK_FUNCS([cos MPI_Init])\n"
                   "AC_CONFIG_FILES([found])\nAC_OUTPUT\n")
        self.write("found.in", "@DEFS@ @CFLAGS@\n")
        self.call("autoconf")
        self.call("./configure", "CC=cc")
        expected = self.read("found")
        self.call("./configure", f"CC={STENCILCC}")
        self.assertEqual(self.read("found"), expected)

    def test_ccache_outside_and_inside(self):
        self.environment["CCACHE_DIR"] = str(self.root / "cache")
        for _ in range(2):
            self.call("ccache", STENCILCC, "-c", "smooth.c")
        self.assertRegex(self.call("ccache", "--print-stats").stdout, r"_cache_hit\t1")
        self.cc("main.c", "smooth.o")
        self.assert_distributed("a.out")
        self.cc("main.c", "smooth.c", "-o", "inside", STENCIL_CC="ccache gcc -O1")
        self.assert_distributed("inside")


if __name__ == "__main__":
    unittest.main()
