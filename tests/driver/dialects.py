"""C that the real compiler accepts and libclang, left alone, does not."""
import platform
import unittest

from workspace import COMPILERS, MAIN, SMOOTH, Workspace

NESTED = "int twice(int x) { return 2 * x; }"
# What `prepare` does to `weight` and `u` is hidden from libclang.
HIDDEN = """\
#include <stdio.h>
static double weight[2] = {1, 1}, u[100000], v[100000];
#define WEIGHT weight
static void prepare(int t)
{
    %s
    WEIGHT[1] = twice(t);
    u[20] = v[21] + 1;
}
int main(void)
{
#pragma stencil
    for (int t = 0; t < 3; t++) {
        prepare(t);
        for (int i = 1; i < 100000; i++)
            v[i] = weight[i & 1] * u[i - 1];
    }
    printf("%%g\\n", v[21]);
}
""" % NESTED


class Dialects(Workspace):
    def test_the_compilers_own_headers(self):
        uses = {"stdatomic.h": "static atomic_int k; atomic_store(&k, ATOMIC_INT_LOCK_FREE); k += atomic_load(&k);",
                "stdint.h": "v[0] = (uint64_t)INT32_MAX;", "inttypes.h": "v[0] = sizeof PRId64;",
                "limits.h": "v[0] = LONG_MAX % PATH_MAX;", "float.h": "v[0] = DBL_EPSILON;",
                "tgmath.h": "v[0] = sqrt((float)u[0]);", "omp.h": "v[0] = omp_get_wtime() + omp_is_initial_device();"}
        if platform.machine() == "x86_64":
            uses["immintrin.h"] = "_mm_storeu_pd(v, _mm_loadu_pd(u));"
        for compiler in COMPILERS:
            if compiler == "gcc" and "immintrin.h" in uses:
                chosen = {**uses, "quadmath.h": "__complex128 z = sqrtq(2.0Q); v[0] = (double)crealq(z);"}
            else:
                chosen = uses
            text = "".join(f"#include <{name}>\n" for name in chosen)
            self.write("headers.c", text + SMOOTH.replace("int i;", "int i; " + " ".join(chosen.values())))
            self.assertEqual(self.cc(compiler, "-fopenmp", "-march=native", "-c", "headers.c").stderr, "")

    def test_folded_initializers(self):
        constants = ("#include <math.h>\nstatic const double root = sqrt(4.0);\n"
                     "static struct { double a[2]; } table = {{pow(2, 0), cos(0.0)}};\n")
        text = SMOOTH.replace("int i;", "int i; static double one = exp(0.0);")
        self.write("folded.c", constants + text.replace("u[i + 1]", "u[i + 1] * root / 2 * table.a[i & 1] * one"))
        self.cc("gcc", "folded.c", "main.c", "-lm")
        self.assert_distributed("a.out", ranks=2)

    def test_a_comment_on_the_first_function(self):
        self.write("first.c", "// Smooths.\n" + SMOOTH.split("\n", 1)[1])
        self.assertIn("// Smooths.\nvoid smooth", self.cc("--emit", "first.c").stdout)
        self.cc("-c", "first.c")

    def test_odd_identifiers(self):
        text = SMOOTH.replace("u[", "ρ[").replace("*u", "*ρ").replace("v[", "v$new[").replace("*v", "*v$new")
        self.write("odd.c", "#define Δ 1\nstatic const int \\u00e9 = 1;\n" + text.replace("i + 1", "i + Δ * é"))
        for compiler in COMPILERS:
            self.cc(compiler, "odd.c", "main.c")
            self.assert_distributed("a.out")

    def test_what_no_region_needs_may_be_unreadable(self):
        unreadable = ("typedef _Decimal64 money;\nstatic money price;\nmoney cost(void) { return price; }\n"
                      "int sized(int n) { struct { int a[n]; } s; return sizeof s; }\n")
        self.write("gnu.c", unreadable + SMOOTH + MAIN.replace("int i;", "int i; " + NESTED))
        self.assertEqual(self.cc("gcc", "gnu.c").stderr, "")
        self.assert_distributed("a.out")

    def test_an_unreadable_function_is_unseen(self):
        self.write("hidden.c", HIDDEN)
        self.assertIn("libclang cannot read 'prepare'", self.cc("gcc", "hidden.c").stderr)
        self.assert_distributed("a.out", "12\n", ranks=2)

    def test_text_that_libclang_skips_may_assign(self):
        setter = "static double w[2] = {1, 1};\nvoid set(int k; double x[k], int k) { w[1] = x[k]; }\n"
        text = SMOOTH.replace("u[i + 1]", "w[i & 1] * u[i + 1]").replace("stencil", "stencil halo(1 + 0)")
        self.write("skipped.c", setter + text)
        self.write("main.c", "void set(double *, int);\n" + MAIN.replace("int i;", "int i; set(&(double){2}, 0);"))
        self.cc("gcc", "skipped.c", "main.c")
        self.assert_distributed("a.out", "64\n")

    def test_what_a_region_needs_is_named(self):
        self.write("nested.c", SMOOTH.replace("int i;", "int i; " + NESTED))
        self.refused("real compiler can: it does not support nested functions", "gcc", "-c", "nested.c")
        self.write("decimal.c", "typedef _Decimal64 money;\n#define REAL money\n" + SMOOTH.replace("double", "REAL"))
        self.refused("decimal.c:1:9: error: libclang cannot read", "gcc", "-c", "decimal.c")

    def test_invalid_c_is_still_an_error(self):
        self.write("invalid.c", "int f(void) { return missing; }\n" + SMOOTH)
        self.refused("undeclared identifier 'missing'", "--emit", "invalid.c")


if __name__ == "__main__":
    unittest.main()
