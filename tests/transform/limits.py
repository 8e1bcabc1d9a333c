#!/usr/bin/env python3
"""Huge or hostile regions get a result or a clear error, within a bounded amount of memory."""
import resource
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

STENCILCC = sys.argv.pop(1)
SHIFT = "for (i = 1; i < n; i++) v[i] = u[i - 1];\n"


def emit(body, before=""):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "huge.c"
        path.write_text(f"{before}void f(int n, double *u, double *v) {{ int i; double s = 0;\n"
                        f"#pragma stencil\nfor (int t = 0; t < 9; t++) {{\n{body}}}\nu[0] = s; }}\n")
        return subprocess.run([STENCILCC, "--emit", path], capture_output=True, text=True, timeout=120)


class Limits(unittest.TestCase):
    def tearDown(self):
        self.assertLess(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss, 4 << 20)

    def test_many_nests(self):
        self.assertEqual(emit(SHIFT * 1000).stdout.count("stencil_begin("), 1000)

    def test_ten_thousand_serial_lines(self):
        result = emit(SHIFT + "".join(f"s += v[{k}];\n" for k in range(10000)))
        self.assertEqual(result.stdout.count("stencil_fetch("), 10000)

    def test_deep_nest(self):
        loops = "".join(f"for (int k{k} = 0; k{k} < n; k{k}++) " for k in range(30))
        self.assertIn("stencil_begin(", emit(SHIFT + loops + "v[k0 + k29] += u[k5];\n").stdout)

    def test_nested_null_tests(self):
        def size(depth):
            links = ["head" + "->next" * k for k in range(depth)]
            body = f"for (i = 1; i < n; i++) if ({' && '.join(links)}) v[i] = u[i] + {links[-1]}->gain;\n"
            result = emit(body, "struct link { struct link *next; double gain; } *head;\n")
            self.assertIn("stencil_begin(", result.stdout)
            return len(result.stdout)
        self.assertLess(size(14), 4 * size(7))

    def test_many_returns(self):
        tests = "".join(f"if (x > {k}) {{ if (x < {k}.5) return {k}; }}" for k in range(60))
        result = emit("for (i = 1; i < n; i++) v[i] = h(u[i]);\n", f"static double h(double x) {{ {tests} return x; }}\n")
        self.assertEqual((result.returncode, result.stderr), (0, ""))

    def test_exponential_inlining(self):
        helpers = "static double q;\nstatic double g0(double x) { return x + q; }\n" + "".join(
            f"static double g{k + 1}(double x) {{ return g{k}(x) + g{k}(x + 1); }}\n" for k in range(40))
        result = emit("for (i = 1; i < n; i++) v[i] = g40(u[i]);\n", helpers)
        self.assertEqual(result.returncode, 1)
        self.assertIn("more than 200000 operations", result.stderr)

    def test_recursive_helper(self):
        helper = "static double q;\nstatic double r(double x) { return x > 1 ? r(x / 2) : q; }\n"
        result = emit(SHIFT + "for (i = 1; i < n; i++) u[i] = r(v[i]);\n", helper)
        self.assertEqual(result.returncode, 0)
        self.assertIn("recursive", result.stderr)


if __name__ == "__main__":
    unittest.main()
