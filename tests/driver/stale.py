"""Emitted C compiles, without warnings, only under the macros and types that it was written for."""
import shlex
import unittest

from workspace import COMPILERS, Workspace

HEADER = """\
#ifndef CONFIG_H
#define CONFIG_H
#include <math.h>
#ifndef N
#define N 100
#endif
#define DT 0.25
#define NOTHING
#define AT(i, j) ((i) * N + (j))
#define SQUARE(N) (NOTHING (N) * (N))
#define REAL(x) x##f
#define PLUS(a, b) \\
    ((a) + (b)/* touching */\\
*\\
1)
#define SUM(...) PLUS(__VA_ARGS__)
#define NAME(x) sizeof #x
#define fabs(x) fabs((double)(x))
typedef float real;
typedef struct { real density; int kind; char mark; union { double a; long b; } extra; } Cell;
struct grid { int n; Cell *cells; };
enum { WALL = 2, BACK = -1 };
static const double rate = 0.5, weight[2] = {0.25, 0.75};
extern double field[4][8];
#ifdef UPWIND
static double flux(double a) { return a; }
#else
static double flux(double a) { return -a; }
#endif
#endif
"""
SOLVER = """\
#include "config.h"
#ifndef LOCAL
#define LOCAL 3
#endif
void step(struct grid *g, real *u, real *v);
void step(struct grid *g, real *u, real *v)
{
    int i;
#pragma stencil
    for (i = 1; i < N; i++) {
        v[AT(i, 0)] = (real)(DT * rate * weight[i & 1] * flux(SQUARE(u[i + BACK])) + REAL(0.5) * LOCAL);
        g->cells[i].density = (real)(SUM(g->cells[i].kind == WALL, fabs(field[1][2])) + NAME(u) + RAND);
#if ORDER > 2
        v[AT(i, 0)] *= 3;
#elif ORDER > 1
#ifdef DAMPED
        v[AT(i, 0)] *= 2;
#endif
#endif
    }
}
#undef LOCAL
int other(void);
int other(void) { return UNREACHED; }
"""
FLAGS = ["-DORDER=2", "-DRAND=1", "-DUNREACHED=1"]


class Stale(Workspace):
    def setUp(self):
        super().setUp()
        self.write("config.h", HEADER)
        self.write("solver.c", SOLVER)
        self.cc("--emit", *FLAGS, "solver.c", "-o", "emitted.c")
        self.flags = [*shlex.split(self.cc("--cflags").stdout), *FLAGS, "-fsyntax-only", "emitted.c"]

    def assert_stale(self, *flags, compilers=COMPILERS):
        for compiler in compilers:
            self.assertRegex(self.call(compiler, *self.flags, *flags, status=1).stderr, "emit it again|EMIT_AGAIN")

    def test_the_text_does_not_depend_on_the_compiler(self):
        self.cc("clang", "--check", *FLAGS, "-O2", "solver.c", "-o", "emitted.c")

    def test_correct_builds_pass(self):
        assertions = self.read("emitted.c").decode().split("#undef LOCAL")[1]
        self.write("alone.c", "#include <stencil.h>\n" + SOLVER + assertions.split("UNREACHED; }")[1])
        for compiler in COMPILERS:
            self.call(compiler, *self.flags, "-DN=100", "-UUNREACHED", "-DUNREACHED=2", "-DVERBOSE")
            for standard in ("c89", "c99", "gnu2x"):
                self.call(compiler, *self.flags[:-1], "alone.c", f"-std={standard}", "-O2", "-Wall", "-Wextra",
                          "-pedantic", "-Wno-variadic-macros", "-Wno-unknown-pragmas", "-Wundef", "-Wfloat-equal", "-Werror")

    def test_other_macros_fail(self):
        for flags in (["-DN=200"], ["-DUPWIND"], ["-DDAMPED"], ["-DLOCAL=4"], ["-UORDER", "-DORDER=3"],
                      ["-UORDER", "-DORDER=1"], ["-URAND", "-DRAND=1.0"], ["-fpack-struct", "-fshort-enums"]):
            with self.subTest(flags):
                self.assert_stale(*flags)
        self.assert_stale("-fsingle-precision-constant", compilers=["gcc"])

    def test_edited_headers_fail(self):
        for old, new in (("DT 0.25", "DT 0.5"), ("(i) * N + (j)", "(j) * N + (i)"), ("x##f", "x"), ("define NOTHING", "define NOTHING -"),
                         ("(N) * (N)", "(N) + (N)"), ("(a) + (b)", "(a) - (b)"), ("float real", "int real"),
                         ("real density; int kind;", "int kind; real density;"), ("int kind", "unsigned kind"),
                         ("double a;", "double a[2];"), ("WALL = 2", "WALL = 3"), ("BACK = -1", "BACK = 1"),
                         ("rate = 0.5", "rate = 0.6"), ("[4][8]", "[8][4]")):
            with self.subTest(new):
                self.write("config.h", HEADER.replace(old, new))
                self.assert_stale()
        self.write("config.h", HEADER.replace("0.75}", "0.7}"))
        self.assert_stale(compilers=["gcc"])


if __name__ == "__main__":
    unittest.main()
