"""Each way of installing the project builds and runs a solver outside the checkout."""
import shlex
import shutil
import unittest
from pathlib import Path

from workspace import STENCILCC, Workspace

SOURCE = Path(__file__).resolve().parents[2]
BUILD = Path(STENCILCC).parents[1]
PROJECT = """\
cmake_minimum_required(VERSION 3.20)
project(Solver C)
{}
add_library(smooth smooth.c)
stencil_enable(smooth)
add_executable(main main.c)
target_link_libraries(main smooth)
"""


class Consumer(Workspace):
    def build_project(self, preamble, *settings):
        self.write("CMakeLists.txt", PROJECT.format(preamble))
        self.call("cmake", "-B", "build", *settings)
        self.call("cmake", "--build", "build", "--parallel", 2)
        self.assert_distributed("build/main", ranks=2)


class Installed(Consumer):
    def install(self):
        """Installs in one place and moves to another."""
        self.call("cmake", "--install", BUILD, "--prefix", self.root / "first")
        return (self.root / "first").rename(self.root / "moved here")

    def test_command_through_a_link(self):
        prefix = self.install()
        (self.root / "linked").symlink_to(prefix / "bin/stencilcc")
        self.call("./linked", "main.c", "smooth.c")
        self.assert_distributed("a.out")
        self.assertIn("moved", self.call("./linked", "--libs").stdout)
        self.assertNotRegex(self.call("ldd", "a.out").stdout, "glpk|clang")
        self.assertTrue((prefix / "share/man/man1/stencilcc.1").exists())

    def test_find_package(self):
        self.build_project("find_package(Stencil 0.1 REQUIRED)", f"-DCMAKE_PREFIX_PATH={self.install()}")

    def test_pkg_config(self):
        flags = self.call("pkg-config", "--cflags", "--libs", "stencil",
                          PKG_CONFIG_PATH=str(self.install() / "lib/pkgconfig")).stdout
        self.cc("--emit", "smooth.c", "-o", "emitted.c")
        self.call("cc", "main.c", "emitted.c", *shlex.split(flags))
        self.assert_distributed("a.out")

    @unittest.skipUnless(shutil.which("dpkg-deb"), "this is not Debian")
    def test_debian_package(self):
        self.call("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", self.root)
        [package] = self.root.glob("stencil_*.deb")
        depends = self.call("dpkg-deb", "--field", package, "Depends").stdout
        for pattern in ("libclang1-", "libclang-common-", "libglpk", r"mpi\w*-dev", "gcc"):
            self.assertRegex(depends, pattern)
        self.call("dpkg-deb", "--extract", package, "root")
        self.call("make", "-f", "root/usr/share/doc/stencil/samples/heat1d/Makefile",
                  "CC=root/usr/bin/stencilcc")
        self.assert_distributed("heat1d", self.call("./heat1d").stdout, ranks=2)


class FromSource(Consumer):
    def test_fetch_content(self):
        commit = self.call("git", "-C", SOURCE, "rev-parse", "HEAD").stdout.strip()
        self.build_project(f'include(FetchContent)\nFetchContent_Declare(Stencil GIT_REPOSITORY '
                           f'"{SOURCE.as_uri()}" GIT_TAG {commit})\nFetchContent_MakeAvailable(Stencil)',
                           "-DCMAKE_BUILD_TYPE=Debug")

    def test_runtime_alone(self):
        shutil.copytree(SOURCE / "runtime", self.root / "runtime")
        self.call("cmake", "-S", "runtime", "-B", "build", "-DCMAKE_BUILD_TYPE=None",
                  "-DSTENCIL_USE_METIS=OFF")
        self.call("cmake", "--build", "build", "--parallel", 2)
        self.call("cmake", "--install", "build", "--prefix", "prefix")
        self.cc("--emit", "smooth.c", "-o", "emitted.c")
        self.call("mpicc", "-ffp-contract=off", "-Iprefix/include", "main.c", "emitted.c",
                  "-Lprefix/lib", "-lstencil", "-fopenmp", "-lm")
        self.assert_distributed("a.out", ranks=2)


if __name__ == "__main__":
    unittest.main()
