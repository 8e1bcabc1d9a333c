"""STENCIL_CHECK on a compiled program with planted faults. Arguments: stencilcc, mpiexec."""
import os
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

STENCILCC, MPIEXEC = sys.argv[1:3]
HERE = Path(__file__).resolve().parent


class Promises(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        folder = tempfile.TemporaryDirectory()
        cls.addClassCleanup(folder.cleanup)
        cls.program = Path(folder.name) / "promises"
        subprocess.run([STENCILCC, "-O1", "-Werror=stencil", "promises.c", "promised.c", "-o", cls.program],
                       cwd=HERE, check=True)

    def run_with(self, fault, ranks, check="1"):
        launcher = [MPIEXEC, "-n", str(ranks)] if ranks else []
        return subprocess.run([*launcher, self.program, fault], env=dict(os.environ, STENCIL_CHECK=check),
                              stdin=subprocess.DEVNULL, capture_output=True, text=True, timeout=100)

    def expect_failure(self, fault, message, layouts=(0, 2)):
        for ranks in layouts:
            result = self.run_with(fault, ranks)
            self.assertNotEqual(result.returncode, 0)
            self.assertRegex(result.stderr, message)

    def test_kept_promises_pass_with_the_same_output(self):
        for ranks in (0, 3):
            result = self.run_with("none", ranks)
            self.assertEqual((result.returncode, result.stdout), (0, self.run_with("none", 0, "0").stdout))

    def test_a_pure_function_with_a_counter(self):
        self.expect_failure("counter", r"promises.c:\d+: check failed: next\[81\] is \d{4}\.\d+ in the original")
        self.expect_failure("integer", r"check failed: hits\[81\] is \d{4} in the original loop, but \d+ in")

    def test_a_pure_function_that_reads_a_setting(self):
        self.expect_failure("setting", r"check failed: next\[\d+\] is ", layouts=(2,))

    def test_a_shallow_function_that_touches_a_field(self):
        for fault in ("read", "write"):
            self.expect_failure(fault, r"promises.c:\d+: check failed: 'log_step' is declared shallow.*'u'")


if __name__ == "__main__":
    unittest.main(argv=sys.argv[:1])
