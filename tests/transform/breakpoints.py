#!/usr/bin/env python3
"""A breakpoint on any line of a distributed loop is hit, in a build without optimisation."""
import os
import re
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

STENCILCC, GDB = sys.argv.pop(1), sys.argv.pop(1)
PROGRAM = """static double u[40][40], v[40][40], w[40];
static int next[40];
int main(void)
{
#pragma stencil
    for (int t = 0; t < 2; t++) {
        for (int i = 1; i < 39; i++) { // stop
            const double *row = u[i]; // stop
            for (int j = 1; j < 39; j++) { // stop
                double sum = row[j - 1] + // stop
                             row[j + 1]; // stop
                double unused = 2 * sum; // stop
                if (j % 7 == 0) // stop
                    continue; // stop
                for (int k = 0; k < 2; k++) // stop
                    sum += k; // stop
                switch (j % 3) { // stop
                case 0:
                    sum += 1; // stop
                    break; // stop
                default:
                    sum += 2; // stop
                }
                v[i][j] = sum; // stop
            }
        }
        for (int i = 0; i < 40; i++) { // stop
            const int *to = &next[i]; // stop
            if (*to >= 0) // stop
                w[*to] += 1; // stop
        }
    }
}
"""


class Breakpoints(unittest.TestCase):
    def test_every_line(self):
        lines = [number for number, line in enumerate(PROGRAM.splitlines(), 1) if "// stop" in line]
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "loop.c").write_text(PROGRAM)
            subprocess.run([STENCILCC, "-O0", "-g", "-Werror=stencil", "loop.c", "-o", "loop"], cwd=folder, check=True)
            commands = [f"tbreak loop.c:{line}" for line in lines] + ["run"] + ["continue"] * len(lines)
            said = subprocess.run([GDB, "-q", "-nx", "-batch", *(f"-ex={command}" for command in commands), "./loop"],
                                  cwd=folder, env={**os.environ, "OMP_NUM_THREADS": "1", "DEBUGINFOD_URLS": ""},
                                  capture_output=True, text=True, timeout=120).stdout
        hit = {lines[int(number) - 1] for number in re.findall(r"Temporary breakpoint (\d+)[.\d]*, ", said)}
        self.assertEqual(sorted(hit), lines)


if __name__ == "__main__":
    unittest.main()
