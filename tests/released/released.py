"""C that earlier releases emitted still works with this runtime. Arguments: stencilcc, mpiexec."""
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

STENCILCC, MPIEXEC = sys.argv[1:3]
INPUTS = Path(__file__).resolve().parent / "inputs"


def output(*command):
    return subprocess.run(command, check=True, stdin=subprocess.DEVNULL, capture_output=True, timeout=100)


def words(option):
    return output(STENCILCC, option).stdout.decode().split()


class Released(unittest.TestCase):
    def test_each_interface_gives_the_serial_bytes_without_a_fallback(self):
        emitted = sorted(INPUTS.glob("solver-*.c"))
        self.assertTrue(emitted)
        with tempfile.TemporaryDirectory() as folder:
            program = Path(folder) / "solver"
            output("cc", "-ffp-contract=off", INPUTS / "solver.c", "-o", program, "-lm")
            serial = output(program).stdout
            for source in emitted:
                output("cc", "-O1", "-DSTENCIL_LANES=1", *words("--cflags"), source, "-o", program, *words("--libs"))
                for launcher in ([], [MPIEXEC, "-n", "3"]):
                    result = output(*launcher, program)
                    self.assertEqual((result.stdout, result.stderr), (serial, b""), source.name)


if __name__ == "__main__":
    unittest.main(argv=sys.argv[:1])
