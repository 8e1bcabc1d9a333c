"""Neither the compiler nor the runtime leaks. Other tests do not look, since many solvers never free."""
import unittest
from pathlib import Path

from workspace import Workspace

HERE = Path(__file__).resolve().parent
PROGRAMS = HERE.parent / "programs"
FORGETFUL = """\
#include <stdlib.h>
void *volatile block;
int main(void) { for (int i = 0; i < 9; i++) block = malloc(9); }
"""


class Leaks(Workspace):
    def setUp(self):
        super().setUp()
        self.environment["ASAN_OPTIONS"] = "detect_leaks=1"

    def test_a_leak_is_seen(self):
        self.write("forgetful.c", FORGETFUL)
        self.cc("-c", "smooth.c")
        self.cc("forgetful.c", "smooth.o")
        self.assertIn("LeakSanitizer", self.call("./a.out", status=1).stderr)

    def test_the_compiler(self):
        self.write("graph.txt", "4 3  1 5 2 1  1  0 1 1  1 2 0  2 3 1")
        for arguments in (["--plan", "graph.txt"], ["--diff", PROGRAMS / "warnings/causes.c"],
                          ["--explain=html", PROGRAMS / "core/beam1d_atomic.c"]):
            self.assertNotIn("Sanitizer", self.cc(*arguments).stderr)
        for name in ("invalid_c", "unknown_array"):
            self.assertNotIn("Sanitizer", self.cc("-c", PROGRAMS / f"refuse/{name}.c", status=1).stderr)

    def test_the_runtime(self):
        for name in ("core/laplace_converge", "mesh/face_scatter", "ordered/waterflood"):
            self.cc("-include", HERE / "forgiving.h", PROGRAMS / f"{name}.c", "-lm")
            # Open MPI has no frame pointers, so only the slow unwinder reaches its entry points.
            self.call("mpirun", "-n", 2, "./a.out",
                      LSAN_OPTIONS=f"fast_unwind_on_malloc=0:suppressions='{HERE / 'mpi.supp'}'")


if __name__ == "__main__":
    unittest.main()
