"""What comes home, and what a run says about it."""
import array
import json
import re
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


class Warnings(Workspace):
    SOURCE = INPUTS / "slow.c"
    UNSEEN = "void unseen(const double *u) { (void)u; }\nvoid (*const hook)(const double *) = unseen;\n"
    ADVICE = {"unseen": "shallow", "pointer": "by name", "serial": "can be distributed",
              "outside": "put the pragma on the time loop", "repeat": "every rank repeats this loop"}

    def setUp(self):
        super().setUp()
        self.call("cc", "-c", self.write("unseen.c", self.UNSEEN))
        self.call("cc", "-O2", "-ffp-contract=off", self.SOURCE, "unseen.o", "-o", "serial")
        self.cc("-O2", self.SOURCE, "unseen.o")

    def expect(self, blamed, ranks, *arguments, **settings):
        """The run is the serial one, and warns once of the line that is marked `blamed`, if any."""
        with self.subTest(ranks=ranks, arguments=arguments):
            result = self.call(*(["mpirun", "-n", ranks] if ranks else []), "./a.out", *arguments, **settings)
            self.assertEqual(result.stdout, self.call("./serial", *arguments).stdout)
            lines = [number for number, text in enumerate(self.SOURCE.read_text().splitlines(), 1)
                     if text.endswith(f"// {blamed}")]
            self.assertEqual(re.findall(r"warning: (\S+): ", result.stderr),
                             [f"{self.SOURCE}:{line}" for line in lines])
            self.assertIn(self.ADVICE.get(blamed, ""), result.stderr)

    def test_on_ranks(self):
        for extra in self.ADVICE:
            self.expect(extra, 3, extra, 300, 24)
        self.expect("repeat", 2, "once", 600, 1)
        for extra in "once", "snapshot", "probe", "edge", "residual":
            self.expect(None, 3, extra, 400, 600)
        self.expect(None, 2, "unseen", 300, 4)
        self.expect(None, 2, "unseen", 20, 24)
        self.expect(None, 2, "unseen", 200, 24, STENCIL_CHECK="1")

    def test_on_threads_only_where_steps_would_be_tiled(self):
        for extra in self.ADVICE:
            self.expect(None, 0, extra, 300, 24)
        for extra in "unseen", "outside":
            self.expect(extra, 0, extra, 1600, 12)
        self.expect(None, 0, "probe", 1600, 12)
        self.expect(None, 0, "unseen", 1600, 12, STENCIL_SCHEDULE="halo")


class Memory(Workspace):
    SOURCE = INPUTS / "whole.c"
    FIELD = 2000 * 2000 * 8

    def peak(self, output):
        """The first rank's peak resident bytes, in a run on 4 ranks that writes the serial program's file."""
        self.call("./serial", output, "expected")
        result = self.call("mpirun", "-n", 4, "./a.out", output, "actual", STENCIL_REPORT="report.json")
        self.assertTrue(self.read("actual") == self.read("expected"))
        self.assertRegex(result.stderr, r"\Apeak \d+\n\Z")
        return 1024 * int(result.stderr.split()[1])

    def build(self, arrays):
        self.call("cc", "-O2", f"-D{arrays}", self.SOURCE, "-o", "serial")
        self.cc("-O2", f"-D{arrays}", self.SOURCE)

    def test_output_holds_a_window_of_the_other_ranks_three_quarters(self):
        for arrays in "FLAT", "STATIC", "ROWS", "TABLE":
            self.build(arrays)
            quiet = self.peak("none")
            for output in "rows", "binary":
                with self.subTest(arrays=arrays, output=output):
                    self.assertLess(self.peak(output) - quiet, 0.4 * self.FIELD)

    def test_a_scan_by_columns_fetches_little_twice(self):
        self.build("FLAT")
        self.peak("columns")
        self.assertLess(json.loads(self.read("report.json"))["bytes_home"], 1.7 * self.FIELD)


if __name__ == "__main__":
    unittest.main()
