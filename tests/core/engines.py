"""A program links the mesh engine only if it, or a module that it may serve, can have a mesh."""
import json
import unittest

from workspace import ANSWER, MAIN, Workspace

# As smooth.c, through a table.
GATHER = """\
void gather(int n, const double *u, double *v)
{
    static int left[100000], right[100000];
    for (int i = 0; i < n; i++) {
        left[i] = (i + n - 1) % n;
        right[i] = (i + 1) % n;
    }
#pragma stencil
    for (int i = 0; i < n; i++)
        v[i] = u[left[i]] + u[right[i]];
}
"""
OPENER = MAIN.replace("#include <stdio.h>", "#include <dlfcn.h>\n#include <stdio.h>").replace("    return 0;", """\
    v[21] = 0;
    ((void (*)(int, const double *, double *))dlsym(dlopen("./gather.so", RTLD_NOW), "gather"))(100000, u, v);
    printf("%g\\n", v[21]);
    return 0;""")


class Engines(Workspace):
    def has_mesh(self, module):
        names = self.call("nm", "--defined-only", module).stdout
        self.assertIn("stencil_grid_engine", names)
        self.assertEqual("stencil_mesh_engine" in names, "stencil_order_solve" in names)
        return "stencil_mesh_engine" in names

    def expect_distributed(self, output, stages):
        result = self.call("mpirun", "-n", 2, "./a.out", STENCIL_REPORT="report.json")
        self.assertEqual((result.stdout, result.stderr), (output, ""))
        report = json.loads(self.read("report.json"))
        self.assertEqual([(s["launches"], s["serial_fallbacks"]) for s in report["stages"]], [(1, 0)] * stages)

    def test_a_grid_solver_has_no_mesh_engine(self):
        self.cc("-Wl,--no-as-needed", "main.c", "smooth.c")
        self.assertFalse(self.has_mesh("a.out"))
        self.assertNotIn("metis", self.call("readelf", "--dynamic", "a.out").stdout)
        self.expect_distributed(ANSWER, 1)

    def test_a_mesh_solver_has_it(self):
        self.cc("-Dsmooth=gather", "main.c", self.write("gather.c", GATHER))
        self.assertTrue(self.has_mesh("a.out"))
        self.expect_distributed(ANSWER, 1)

    def test_a_grid_solver_serves_the_mesh_of_a_library_that_it_opens(self):
        self.cc("-shared", "-fPIC", self.write("gather.c", GATHER), "-o", "gather.so")
        self.cc("-c", "-fPIC", self.write("opener.c", OPENER), "smooth.c")
        for flag in "-rdynamic", "-Wl,-O1,-E":
            self.cc(flag, "opener.o", "smooth.o")
            self.assertTrue(self.has_mesh("a.out"))
        self.expect_distributed(2 * ANSWER, 2)

        self.cc("-shared", "smooth.o", "-o", "libsmooth.so")
        self.cc("opener.o", self.root / "libsmooth.so", "-ldl")
        self.expect_distributed(2 * ANSWER, 2)

        self.cc("opener.o", "smooth.o")
        self.assertFalse(self.has_mesh("a.out"))
        result = self.call("./a.out")
        self.assertEqual((result.stdout, result.stderr), (2 * ANSWER, ""))

        self.call("cc", "-rdynamic", "opener.o", "smooth.o", *self.cc("--libs").stdout.split())
        result = self.call("./a.out")
        self.assertEqual(result.stdout, 2 * ANSWER)
        self.assertRegex(result.stderr, "gather.c:9: this loop runs serially: .* -u stencil_record")


if __name__ == "__main__":
    unittest.main()
