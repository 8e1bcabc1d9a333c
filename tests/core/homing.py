"""What comes home, and what a run says about it."""
import array
import json
import unittest
from pathlib import Path

from workspace import Workspace

INPUTS = Path(__file__).resolve().with_name("inputs")


class Ending(Workspace):
    CELLS, STEPS = 100000, 5

    def setUp(self):
        super().setUp()
        self.call("cc", "-c", *self.cc("--cflags").stdout.split(), INPUTS / "ending.c")
        self.cc("-O1", "ending.o", INPUTS / "advance.c")

    def bytes_home(self, *arguments):
        result = self.call("mpirun", "-n", 2, "./a.out", *arguments, status=7, STENCIL_REPORT="report.json")
        self.assertNotIn("stencil:", result.stderr)
        report = json.loads(self.read("report.json"))
        self.assertEqual([rank["points"] for rank in report["ranks"]], [self.CELLS * self.STEPS] * 2)
        return report["bytes_home"]

    def test_the_end_of_the_program_brings_home_only_what_a_file_holds(self):
        half = self.CELLS * 8 // 2
        for how in "return", "exit":
            self.assertEqual(self.bytes_home(how), 0)
            self.assertEqual(self.bytes_home(how, how), half)
            self.assertEqual((self.root / how).read_bytes(),
                             array.array("d", range(0, self.CELLS * self.STEPS, self.STEPS)).tobytes())
        self.assertEqual(self.bytes_home("nested"), 2 * half)


if __name__ == "__main__":
    unittest.main()
