"""One pragma for a program of several files: the link, its messages, its cache, and the actions."""
import json
import os
import shutil
import unittest

from workspace import COMPILERS, STENCILCC, Workspace

MAIN = """\
#include "solver.h"
#include <stdio.h>
int main(void)
{
    static double u[N], v[N];
    set_rate(0.5);
    for (int i = 0; i < N; i++)
        u[i] = i;
#pragma stencil
    for (int t = 0; t < 10; t++) {
        step(u, v);
        step(v, u);
    }
    printf("%g\\n", u[42]);
    return 0;
}
"""
HEADER = """\
enum { N = 100000 };
void step(const double *u, double *v);
void set_rate(double value);
double mean(double a, double b);
"""
STEP = """\
#include "solver.h"
void step(const double *u, double *v)
{
    for (int i = 1; i < N - 1; i++)
        v[i] = mean(u[i - 1], u[i + 1]);
}
"""
PHYSICS = """\
#include "solver.h"
static double rate;
void set_rate(double value) { rate = value; }
double mean(double a, double b) { return rate * (a + b); }
"""
SOURCES = ("main.c", "step.c", "physics.c")
OBJECTS = ("main.o", "step.o", "physics.o")
# Notes each call that makes an object.
SPY = '#!/bin/sh\ncase " $* " in *" -c "*) echo "$*" >> "$(dirname "$0")/compiled";; esac\nexec gcc "$@"\n'


class Solver(Workspace):
    def setUp(self):
        super().setUp()
        (self.root / "smooth.c").unlink()
        self.environment["STENCIL_CACHE"] = str(self.root.parent / "cache")
        self.write_solver(".")

    def write_solver(self, folder):
        for name, text in zip((*SOURCES, "solver.h"), (MAIN, STEP, PHYSICS, HEADER)):
            self.write(f"{folder}/{name}", text)

    def link(self, *arguments, **options):
        """Links without a word, and the data then stays on the ranks."""
        self.assertEqual(self.cc(*arguments, **options).stderr, "")
        self.assert_whole("a.out")

    def assert_whole(self, program):
        self.assert_distributed(program, ranks=2)
        self.assertLess(json.loads(self.read("report.json"))["bytes_home"], 1000000)


class Links(Solver):
    def test_one_call_and_separate_ones(self):
        for compiler in COMPILERS:
            for flags in (["-O2"], ["-O2", "-flto"]):
                self.link(compiler, *flags, *SOURCES)
                self.cc(compiler, *flags, "-c", *SOURCES)
                self.link(compiler, *flags, *OBJECTS)

    def test_objects_keep_the_code_of_the_real_compiler(self):
        self.cc("-O2", "-g", "-c", *SOURCES)
        before = [self.read(name) for name in OBJECTS]
        self.call("cc", "-O2", "-g", "-c", "step.c", "-o", "plain.o")
        self.assertTrue(self.read("step.o").startswith(self.read("plain.o")))
        self.link(*OBJECTS)
        self.assertEqual([self.read(name) for name in OBJECTS], before)

    def test_archives(self):
        self.write("unused.c", "void absent(void);\nvoid unused(void)\n#pragma stencil\n{ absent(); }\n")
        self.cc("-c", *SOURCES, "unused.c")
        shutil.copy(self.root / "step.o", self.root / "a_name_that_is_longer_than_the_field.o")
        self.call("ar", "rcs", "libsolver.a", "unused.o", "a_name_that_is_longer_than_the_field.o", "physics.o")
        self.call("ar", "rcsT", "libthin.a", "step.o", "physics.o")
        self.call("ar", "rcs", "liball.a", *OBJECTS)
        self.link("main.o", "-L.", "-lsolver", "libsolver.a")
        self.link("main.o", "libthin.a")
        self.link("-Wl,--whole-archive,liball.a,--no-whole-archive")

    def test_the_definition_that_the_linker_takes_is_the_one_inlined(self):
        self.write("other.c", PHYSICS.replace("rate * (a + b)", "a + b - a - b + 7"))
        self.cc("-c", *SOURCES, "other.c")
        self.call("ar", "rcs", "libother.a", "other.o")
        self.call("ar", "rcs", "libphysics.a", "physics.o")
        self.link(*OBJECTS, "libother.a")
        self.assertIn("'mean' may do anything", self.cc("main.o", "step.o", "libother.a", "libphysics.a").stderr)
        self.assertEqual(self.call("./a.out").stdout, "7\n")
        self.write("wrap.c", "double __wrap_mean(double a, double b) { return a - a + b - b + 8; }\n")
        self.assertIn("'mean' may do anything", self.cc(*OBJECTS, "wrap.c", "-Wl,--wrap=mean").stderr)
        self.assertEqual(self.call("./a.out").stdout, "8\n")

    def test_the_library_that_the_linker_takes_is_the_one_read(self):
        self.write("other.c", PHYSICS.replace("rate * (a + b)", "a + b - a - b + 7"))
        self.cc("-c", *SOURCES, "other.c")
        for folder, member in (("x", "physics.o"), ("y", "other.o"), ("z", "physics.o")):
            (self.root / folder).mkdir()
            self.call("ar", "rcs", f"{folder}/libp.a", member)
        self.call("cc", "-shared", "-fPIC", "other.c", "-o", "z/libp.so")
        for flags in (["-Wl,-Lx", "-Ly"], ["-Wl,-L,y", "-Wl,-L,x"],
                      ["-Lz", "-Wl,--push-state,-Bstatic,--pop-state,-rpath,z"]):
            self.cc("main.o", "step.o", *flags, "-lp")
            self.assertEqual(self.call("./a.out").stdout, "7\n", flags)

    def test_a_weak_constant_is_read_where_it_ends_up(self):
        self.write("physics.c", PHYSICS.replace("rate * (a + b)", "rate * (a + b) + bias[0]")
                   .replace("static", "extern const int bias[];\nstatic"))
        self.write("main.c", MAIN + "const int bias[1] = {1};\n#pragma weak bias\n")
        self.write("strong.c", "const int bias[1] = {0};\n")
        self.call("cc", "-c", "strong.c")
        self.link(*SOURCES, "strong.o")

    def test_a_library_function_that_the_program_defines(self):
        self.write("step.c", "#include <math.h>\n" + STEP.replace("mean", "fdim"))
        self.write("physics.c", PHYSICS.replace("mean", "fdim"))
        self.link(*SOURCES)

    def test_an_old_style_definition(self):
        self.write("solver.h", HEADER.replace("double a, double b", ""))
        self.write("physics.c", PHYSICS.replace("mean(double a, double b)", "mean(a, b) float a, b;"))
        self.link(*SOURCES)

    def test_math_calls_that_other_flags_fold_are_not_inlined(self):
        self.write("physics.c", "#include <math.h>\n" + PHYSICS.replace("(a + b)", "(a + b + pow(a, 2) - a * a)"))
        self.cc("-O2", "-c", "main.c", "step.c")
        self.assertIn("may round otherwise", self.cc("main.o", "step.o", "physics.c", "-lm").stderr)
        self.link("-O1", "main.o", "step.o", "physics.c", "-lm")

    def test_files_that_are_only_tested_or_embedded_count_as_inputs(self):
        for text in ('#if __has_include("late.h")\nint late;\n#endif\n', '__asm__(".data; .incbin \\"late.bin\\"; .text");\n'):
            self.write("late.bin", "old")
            self.write("step.c", STEP + text)
            self.cc("-c", *SOURCES)
            self.link(*OBJECTS)
            self.write("late.h", "")
            self.write("late.bin", "new")
            self.assertIn("has changed", self.cc(*OBJECTS).stderr)

    def test_the_link_keeps_the_date_of_the_compilation(self):
        self.write("step.c", STEP + "const char stamp[] = __DATE__;\n")
        self.cc("-c", *SOURCES, SOURCE_DATE_EPOCH="0")
        self.link(*OBJECTS)
        self.assertIn(b"Jan  1 1970", self.read("a.out"))

    def test_each_file_keeps_its_folder_and_flags(self):
        self.write("lib/include/size.h", HEADER)
        self.write("lib/step.c", STEP.replace("solver.h", "size.h").replace("i = 1;", "i = FIRST;"))
        self.call("env", "-C", "lib", STENCILCC, "-DFIRST=1", "-c", "step.c", CPATH="include")
        self.link("main.c", "lib/step.o", "physics.c")

    def test_other_rules_of_arithmetic_are_not_inlined(self):
        self.cc("-c", "main.c", "step.c")
        self.cc("-c", "-O2", "-ffast-math", "physics.c")
        self.assertIn("other rules of arithmetic", self.cc(*OBJECTS).stderr)
        self.write("physics.c", '#pragma GCC optimize("wrapv")\n' + PHYSICS)
        self.assertIn("other rules of arithmetic", self.cc(*SOURCES).stderr)

    def test_names_that_mpi_needs_from_the_c_library(self):
        self.write("names.c", "double time, read, write, open, close, signal, access, kill, unlink, select, stat, poll;\n")
        for linker in filter(lambda name: shutil.which(f"ld.{name}"), ("bfd", "lld")):
            self.link(*SOURCES, "names.c", "-rdynamic", f"-fuse-ld={linker}")

    def test_a_second_link_compiles_nothing(self):
        spy = self.write("spy/cc", SPY, executable=True)
        self.cc("-c", *SOURCES, STENCIL_CC=str(spy))
        self.link(*OBJECTS)
        compiled, program = self.read("spy/compiled"), self.read("a.out")
        self.link(*OBJECTS)
        self.assertEqual((self.read("spy/compiled"), self.read("a.out")), (compiled, program))
        for entry in (self.root.parent / "cache").iterdir():
            entry.write_bytes(entry.read_bytes()[:-1])
        self.link(*OBJECTS)
        self.assertEqual(self.read("a.out"), program)
        self.write("physics.c", PHYSICS.replace("rate * (a + b)", "a + b - a - b + 7"))
        self.cc("-c", "physics.c", STENCIL_CC=str(spy))
        self.cc(*OBJECTS)
        self.assert_distributed("a.out", "7\n")

    def test_a_changed_or_missing_source_is_never_linked(self):
        self.cc("-c", *SOURCES)
        for name, text, message in (("step.c", STEP.replace("v[i] =", "v[i] = 1 +"), "'step.c' or a header of it has changed"),
                                    ("solver.h", HEADER.replace("100000", "30"), "has changed"),
                                    ("step.c", None, "'step.c' is missing"),
                                    ("main.c", None, "'main.c' is missing")):
            self.write(name, text) if text else (self.root / name).unlink()
            self.assertIn(message, self.cc(*OBJECTS).stderr)
            self.assertEqual(self.call("./a.out").stdout, "42\n")
            self.refused(message, *OBJECTS, "-Werror=stencil", "-o", "refused")
            self.assertFalse((self.root / "refused").exists())
            self.write_solver(".")
        self.write("step.c", STEP + "// A comment changes no code.\n")
        self.link(*OBJECTS)

    def test_a_tree_that_has_moved(self):
        self.write_solver("first")
        self.call("env", "-C", "first", STENCILCC, "-c", *SOURCES)
        os.rename(self.root / "first", self.root / "second")
        self.link(*(f"second/{name}" for name in OBJECTS))

    def test_reproducible_builds(self):
        for folder in ("one", "other"):
            top = self.root / folder
            self.write_solver(f"{folder}/src")
            (top / "build").mkdir()
            flags = ["-O2", "-g", f"-ffile-prefix-map={top}=.", f"-I{top}/src"]
            self.call("env", "-C", top / "build", STENCILCC, *flags, "-c", *(top / "src" / name for name in SOURCES))
            self.assertEqual(self.call("env", "-C", top / "build", STENCILCC, *OBJECTS).stderr, "")
        for name in (*OBJECTS, "a.out"):
            self.assertTrue(self.read(f"one/build/{name}") == self.read(f"other/build/{name}"), name)
        self.assert_whole("one/build/a.out")

    def test_coverage_and_profiles(self):
        self.cc("--coverage", "-c", *SOURCES)
        self.cc("--coverage", *OBJECTS)
        self.call("./a.out", OMP_NUM_THREADS="1")
        self.assertRegex(self.call("gcov", "-t", "step.c").stdout, r"19999\d\d\*?: +5:")
        self.cc("-O2", "-fprofile-generate", "-c", *SOURCES)
        self.cc("-fprofile-generate", *OBJECTS)
        for counts in self.root.glob("*.gcda"):
            counts.unlink()
        self.call("./a.out", OMP_NUM_THREADS="1")
        self.cc("-O2", "-fprofile-use", "-c", *SOURCES)
        self.link(*OBJECTS)


class Warnings(Solver):
    def test_a_region_that_reaches_no_stage(self):
        self.assertEqual(self.cc("-Werror=stencil", "-c", "main.c").stderr, "")
        self.call("cc", "-c", "step.c", "physics.c")
        self.refused("main.c:9:1: error: this region reaches no loop", *OBJECTS)
        self.assertIn("the body of 'step'", self.cc("-Wno-error=stencil", *OBJECTS).stderr)
        self.assertEqual(self.cc("-Wno-error=stencil", "-Wno-stencil", *OBJECTS).stderr, "")

    def test_an_unseen_call_in_every_step(self):
        self.write("log.c", "void note(const double *u) { (void)u; }\n")
        self.call("cc", "-c", "log.c")
        for lines, is_warned in (("note(u);", True), ("if (t == 5) note(u);", False),
                                 ("\n#pragma stencil serial\nnote(u);", False)):
            self.write("main.c", "void note(const double *u);" + MAIN.replace("#include", "\n#include", 1)
                       .replace("step(v, u);", "step(v, u); " + lines))
            said = self.cc(*SOURCES, "log.o").stderr
            self.assertEqual("main.c:13:21: warning: all data comes home in every step" in said, is_warned, said)
            said = self.call("mpirun", "-n", "2", "./a.out").stderr
            self.assertTrue(is_warned or said == "", said)

    def test_a_loop_that_calls_unseen_code(self):
        self.write("main.c", "int draw(void);\nstatic double u[9999];\nint main(void)\n{\n#pragma stencil\n"
                             "for (int i = 0; i < 9999; i++)\nu[i] = draw();\nreturn u[0] != 4;\n}\n")
        self.write("draw.c", "int draw(void) { return 4; }\n")
        self.call("cc", "-c", "draw.c")
        self.assertRegex(self.cc("main.c", "draw.o").stderr, r"(?s)main.c:6:1: warning: this loop stays serial.*'draw'")
        self.assertEqual(self.cc("main.c", "draw.c").stderr, "")
        self.assert_distributed("a.out", "")

    def test_the_nest_is_blamed_and_not_the_time_loop(self):
        self.write("physics.c", PHYSICS.replace("static", "static _Thread_local"))
        self.assertRegex(self.cc(*SOURCES).stderr, r"(?s)^step.c:4:5: warning: this loop stays serial.*'rate'")

    def test_loops_of_two_kinds_that_trade_a_field(self):
        self.write("step.c", STEP.replace("{\n", "{\n    static int to[N];\n    for (int i = 0; i < N; i++)\n"
                                                 "        to[i] = (u[i] > 5) * i;\n", 1).replace("v[i] =", "v[to[i]] ="))
        self.cc(*SOURCES)
        self.assertRegex(self.call("mpirun", "-n", "2", "./a.out").stderr, r"step.c:\d: this loop keeps bringing the fields home")

    def test_the_link_repeats_no_warning(self):
        self.write("main.c", MAIN.replace("step(v, u);", "step(v, u);\nfor (int i = 1; i < N; i++) v[i] = __builtin_fabs(rate += u[i]);")
                   .replace("set_rate(0.5);", "set_rate(0.5); double rate = 0;"))
        self.assertEqual(self.cc(*SOURCES).stderr.count("warning:"), 1)

    def test_another_linker(self):
        self.cc("-c", *SOURCES)
        self.call("cc", *OBJECTS, *self.cc("--libs").stdout.split())
        run = self.call("./a.out")
        self.assertEqual(run.stdout, "42\n")
        self.assertRegex(run.stderr, r"main.c:10: .*link with stencilcc")


FORTRAN = """\
subroutine time_loop() bind(c)
  use iso_c_binding
  real(c_double), allocatable, save :: u(:), v(:)
  interface
    subroutine step(u, v) bind(c)
      import
      real(c_double) :: u(*), v(*)
    end subroutine
    subroutine set_rate(rate) bind(c)
      import
      real(c_double), value :: rate
    end subroutine
    subroutine stencil_fetch_all() bind(c)
    end subroutine
  end interface
  allocate(u(0:99999), v(0:99999))
  u = [(i, i = 0, 99999)]
  v = u
  call set_rate(0.5d0)
  do i = 1, 10
    call step(u, v)
    call step(v, u)
  end do
  call stencil_fetch_all()
  print '(i0)', nint(u(99000)) - 98958
end subroutine
program solver
  interface
    subroutine run() bind(c)
    end subroutine
  end interface
  call run()
end program
"""
CPP = """\
extern "C" {
#include "solver.h"
void run(void);
}
#include <cstdio>
#include <vector>
static std::vector<double> u(N), v(N);
extern "C" void time_loop(void)
{
    for (int t = 0; t < 20; t++) {
        step(u.data(), v.data());
        u.swap(v);
    }
}
int main()
{
    set_rate(0.5);
    for (int i = 0; i < N; i++)
        u[i] = i;
    run();
    std::printf("%g\\n", u[99000] - 98958);
}
"""
REGION = "#pragma stencil shallow\nvoid time_loop(void);\nvoid run(void)\n#pragma stencil\n{\n    time_loop();\n}\n"


class Hosts(Solver):
    def setUp(self):
        super().setUp()
        self.write("main.c", REGION)
        self.cc("-O2", "-c", *SOURCES)

    def test_fortran(self):
        self.write("host.f90", FORTRAN)
        self.link("gfortran", "-O2", "host.f90", *OBJECTS)

    def test_cpp(self):
        self.write("host.cpp", CPP)
        self.call("c++", "-O2", "-c", "host.cpp")
        self.link("c++", "host.o", *OBJECTS)
        (self.root / "step.c").unlink()
        self.assertIn("'step.c' is missing", self.cc("c++", "host.o", *OBJECTS).stderr)
        self.assertEqual(self.call("mpirun", "-n", "2", "./a.out").stdout, "42\n")

    def test_a_kernel_that_is_handed_over_as_a_pointer(self):
        self.write("main.c", '#include "solver.h"\n' + REGION + "void (*kernel)(const double *, double *) = step, (*start)(void) = run;\n")
        self.write("main.c", self.read("main.c").decode().replace("    time_loop", "    set_rate(0.5);\n    time_loop"))
        self.write("host.cpp", CPP.replace("step(u", "kernel(u").replace("set_rate(0.5);", "").replace("run();", "start();").replace(
            "static std", 'extern "C" void (*start)(void);\nstatic std', 1).replace(
            "void run(void);", "void run(void);\nextern void (*kernel)(const double *, double *);"))
        self.call("c++", "-O2", "-c", "host.cpp")
        self.cc("-O2", "-c", "main.c")
        self.link("c++", "host.o", *OBJECTS)


class Actions(Solver):
    def test_emit_check_and_build(self):
        self.cc("--emit", *SOURCES, "-o", "out")
        self.cc("--check", *SOURCES, "-o", "out")
        flags = self.cc("--cflags", "--libs").stdout.split()
        self.call("cc", "-I.", "-Wall", "-Wextra", "-Werror", *(f"out/{name}" for name in SOURCES), *flags)
        self.assert_whole("a.out")
        self.write("physics.c", PHYSICS.replace("a + b", "b + a"))
        self.refused("'out/step.c' is out of date", "--check", *SOURCES, "-o", "out")
        self.refused("names the source", "--emit", *SOURCES, "-o", ".")
        self.assertEqual(self.read("main.c").decode(), MAIN)

    def test_diff_applies(self):
        self.cc("--emit", *SOURCES, "-o", "out")
        self.call("patch", "-p0", stdin=self.cc("--diff", *SOURCES).stdout)
        for name in SOURCES:
            self.assertEqual(self.read(name), self.read(f"out/{name}"))

    def test_what_is_shown_is_what_is_compiled(self):
        spy = self.write("spy/cc", '#!/bin/sh\nfor last; do :; done\ncase "$last" in */stencilcc-*.c) cp "$last" spy;; esac\n'
                                   'exec gcc "$@"\n', executable=True)
        self.cc(*SOURCES, STENCIL_CC=str(spy))
        self.cc("--emit=marked", *SOURCES, "-o", "out")
        for name in SOURCES:
            shown, compiled = ([line for line in self.read(f"{folder}/{name}").splitlines() if b"#include" not in line]
                               for folder in ("out", "spy"))
            self.assertEqual(shown, compiled)

    def test_explanations_name_the_files(self):
        self.assertIn("step.c:4, grid loop", self.cc("--explain", *SOURCES).stdout)
        region, = json.loads(self.cc("--explain=json", *SOURCES).stdout)["regions"]
        self.assertEqual((region["file"], region["stages"], region["steps"][0]["file"]), ("main.c", 2, "step.c"))
        self.assertIn("<h3>step.c</h3>", self.cc("--explain=html", *SOURCES).stdout)

    def test_compilation_database(self):
        self.write("lib/step.c", STEP.replace("i = 1;", "i = FIRST;"))
        self.write("build/commands.json", json.dumps([
            {"directory": str(self.root / "build"), "file": "../main.c", "command": f"{STENCILCC} -O2 -c ../main.c -o m.o"},
            {"directory": str(self.root / "lib"), "file": "step.c", "arguments": ["cc", "-I..", "-DFIRST=1", "-c", "step.c"]},
            {"directory": str(self.root), "file": "physics.c", "command": "cc -c physics.c"},
            {"directory": str(self.root), "file": "host.cpp", "command": "c++ -c host.cpp"}]))
        self.assertIn("lib/step.c:4, grid loop", self.cc("--explain", "build/commands.json").stdout)
        self.assertIn("+++ lib/step.c", self.cc("--diff", "build/commands.json").stdout)
        self.assertIn("'mean' may do", self.cc("--explain", "build/commands.json", "main.c", "lib/step.c").stdout)
        self.refused("does not compile 'step.c'", "--explain", "build/commands.json", "step.c")
        self.write("bad.json", "[1")
        self.refused("no compilation database", "--explain", "bad.json")


class BuildSystems(Solver):
    def test_cmake(self):
        self.write("CMakeLists.txt", "cmake_minimum_required(VERSION 3.20)\nproject(S C)\nadd_subdirectory(lib)\n"
                                     "add_executable(solver main.c)\ntarget_link_libraries(solver kernels)\n")
        self.write("lib/CMakeLists.txt", "add_library(kernels STATIC ../step.c ../physics.c)\n")
        self.call("cmake", "-B", "build", f"-DCMAKE_C_COMPILER={STENCILCC}", "-DCMAKE_EXPORT_COMPILE_COMMANDS=ON")
        self.call("cmake", "--build", "build", "-j2")
        self.assert_whole("build/solver")
        self.assertIn("step.c:4", self.cc("--explain", "build/compile_commands.json").stdout)

    def test_a_makefile_that_names_its_compilers(self):
        self.write("Makefile", f"solver: {' '.join(OBJECTS)}\n\tg++ -flto -o $@ $^\n%.o: %.c\n\tgcc -flto -c $<\n")
        path = self.cc("--path").stdout.strip() + ":" + os.environ["PATH"]
        self.assertEqual(self.call("make", PATH=path).stderr, "")
        self.assert_whole("solver")
        self.assertEqual(self.call("env", "gcc", "--version", PATH=path).stdout, self.call("gcc", "--version").stdout)
        self.link(*SOURCES, PATH=path)

    def test_meson(self):
        self.write("meson.build", "project('s', 'c')\nexecutable('solver', 'main.c', link_with: "
                                  "static_library('kernels', 'step.c', 'physics.c'))\n")
        self.call("meson", "setup", "build", CC=STENCILCC)
        self.call("ninja", "-C", "build")
        self.assert_whole("build/solver")

    def test_libtool(self):
        libtool = ["libtool", "--tag=CC"]
        for name in SOURCES:
            self.call(*libtool, "--mode=compile", STENCILCC, "-c", name)
        self.call(*libtool, "--mode=link", STENCILCC, "-o", "libkernels.la", "step.lo", "physics.lo")
        self.call(*libtool, "--mode=link", STENCILCC, "-o", "solver", "main.lo", "libkernels.la")
        self.assert_whole("solver")

    def test_make_with_ccache_and_bear(self):
        self.write("Makefile", f"solver: {' '.join(OBJECTS)}\n\t$(CC) -o $@ $^\n")
        cache = {"CCACHE_DIR": str(self.root / "ccache"), "CCACHE_HARDLINK": "1"}
        for compiler, real in ((f"ccache {STENCILCC}", "cc"), (STENCILCC, "ccache gcc")):
            for comment in ("first", "second"):
                self.write("step.c", f"{STEP}// {comment}\n")
                self.assertEqual(self.call("make", "-B", "-j2", f"CC={compiler}", STENCIL_CC=real, **cache).stderr, "")
                self.assert_whole("solver")
        self.call("bear", "--", "make", "-B", f"CC={STENCILCC}")
        self.assert_whole("solver")
        self.assertIn("step.c:4", self.cc("--explain", "compile_commands.json").stdout)


if __name__ == "__main__":
    unittest.main()
