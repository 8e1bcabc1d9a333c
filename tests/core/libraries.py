"""The runtime beside other libraries in the process: sanitizers, OpenMP and math."""
import shutil
import unittest
from pathlib import Path

from workspace import Workspace

INPUTS = Path(__file__).resolve().parent / "inputs"
STARTER = "int set_up_and_smooth(void);\nint main(void) { return set_up_and_smooth(); }\n"
WAVY = "#include <math.h>\ndouble wavy(double x) { return tanh(x); }\n"
OTHER_LIBM = "double tanh(double x) { return x; }\n"


class Libraries(Workspace):
    def test_address_sanitizer_reports_the_programs_faults_only(self):
        self.environment["ASAN_OPTIONS"] = "detect_leaks=1:exitcode=9"
        self.call("cc", "-w", INPUTS / "guarded.c", "-o", "serial")
        self.cc("-g", "-fsanitize=address", "-Werror=stencil", INPUTS / "guarded.c")
        result = self.call("mpirun", "-n", 3, "./a.out")
        self.assertEqual((result.stdout, result.stderr), (self.call("./serial").stdout, ""))
        for fault, report in (("grid", r"heap-buffer-overflow \S*guarded.c:29"),
                              ("mesh", r"heap-buffer-overflow \S*guarded.c:38"),
                              ("leak", r"\d+ byte\(s\) leaked in [89] allocation")):
            self.assertRegex(self.call("mpirun", "-n", 2, "./a.out", fault, status=9).stderr, report)

    def expect_teams_undisturbed(self):
        result = self.call("./a.out", OMP_NUM_THREADS="2")
        self.assertEqual(result.stdout, "6 3\n")
        self.assertRegex(result.stderr, r"\A.*inside an OpenMP parallel region.*\n\Z")

    def test_threadprivate_variables_outlast_a_smaller_team(self):
        self.call("gcc", "-fopenmp", "-c", INPUTS / "teams.c")
        self.cc(self.write("starter.c", STARTER), "smooth.c", "teams.o", STENCIL_CC="gcc")
        self.expect_teams_undisturbed()

    def test_a_team_of_llvms_library_is_seen(self):
        self.write("probe.c", "#include <omp.h>\n")
        if not shutil.which("clang") or "omp.h" in self.call("sh", "-c", "clang -fopenmp -c probe.c || :").stderr:
            self.skipTest("needs clang with libomp")
        self.call("clang", "-fopenmp", "-shared", "-fPIC", INPUTS / "teams.c", "-o", "libteams.so")
        self.cc(self.write("starter.c", STARTER), "smooth.c", self.root / "libteams.so")
        self.expect_teams_undisturbed()

    def test_ranks_with_another_math_function_get_one_warning(self):
        self.call("cc", "-shared", "-fPIC", self.write("other.c", OTHER_LIBM), "-o", "other.so")
        unlike = ("mpirun", "-n", 1, "./a.out", ":", "-n", 2, "env", "LD_PRELOAD=./other.so", "./a.out")
        self.environment["ASAN_OPTIONS"] = "detect_leaks=0:verify_asan_link_order=0"
        self.cc("main.c", "smooth.c")
        self.assertEqual(self.call(*unlike).stderr, "")
        self.cc("main.c", "smooth.c", self.write("wavy.c", WAVY), "-lm")
        self.assertEqual(self.call(*unlike).stderr.count("different bits for tanh"), 1)
        self.assertEqual(self.call("mpirun", "-n", 2, "./a.out").stderr, "")


if __name__ == "__main__":
    unittest.main()
