"""Large arrays ask for huge pages before they are filled. Arguments: stencilcc, mpiexec."""
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

STENCILCC, MPIEXEC = sys.argv[1:3]
HAS_HUGE_PAGES = Path("/sys/kernel/mm/transparent_hugepage").exists()


class Pages(unittest.TestCase):
    def expect(self, flags, launcher, advised):
        with tempfile.TemporaryDirectory() as folder:
            program = Path(folder) / "pages"
            subprocess.run([STENCILCC, "-O1", *flags, Path(__file__).with_suffix(".c"), "-o", program], check=True)
            output = subprocess.check_output([*launcher, program], stdin=subprocess.DEVNULL, text=True, timeout=100)
        self.assertEqual(output.split()[1], "0")
        if HAS_HUGE_PAGES:
            self.assertRegex(output.split()[0], advised)

    def test_every_origin_asks_and_ranks_compute_in_readied_pages(self):
        self.expect([], [MPIEXEC, "-n", "2"], "11111")

    def test_with_link_time_optimisation(self):
        self.expect(["-flto"], [], "11111")

    def test_a_wrapper_of_the_program_s_own_is_kept(self):
        self.expect(["-DOWN_WRAPPER", "-Wl,--wrap=malloc"], [], "10111")


if __name__ == "__main__":
    unittest.main(argv=sys.argv[:1])
