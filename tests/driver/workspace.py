"""A folder to build in, and a small solver to build there."""
import json
import os
import subprocess
import tempfile
import unittest
from pathlib import Path

STENCILCC = os.environ["STENCILCC"]
COMPILERS = ("gcc", "clang")

# Valid from C89 on.
SMOOTH = """\
void smooth(int n, const double *u, double *v);
void smooth(int n, const double *u, double *v)
{
    int i;
#pragma stencil
    for (i = 1; i < n - 1; i++)
        v[i] = u[i - 1] + u[i + 1];
}
"""
MAIN = """\
#include <stdio.h>
void smooth(int n, const double *u, double *v);
int main(void)
{
    static double u[100000], v[100000];
    int i;
    for (i = 0; i < 100000; i++)
        u[i] = i;
    smooth(100000, u, v);
    printf("%g\\n", v[21]);
    return 0;
}
"""
ANSWER = "42\n"
SERIAL_LOOP = """\
#include <stdlib.h>
void noisy(int n, double *u, double *v)
{
#pragma stencil
    {
        for (int i = 1; i < n; i++)
            v[i] = u[i - 1];
        for (int i = 0; i < n; i++)
            u[i] = rand();
    }
}
"""


class Workspace(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.root = Path(folder.name).resolve() / "work"
        self.temporary = Path(folder.name) / "tmp"
        self.temporary.mkdir()
        self.environment = dict(os.environ, TMPDIR=str(self.temporary), LC_ALL="C")
        self.environment.pop("STENCIL_CC", None)
        self.write("smooth.c", SMOOTH)
        self.write("main.c", MAIN)

    def tearDown(self):
        self.assertEqual(list(self.temporary.glob("stencilcc*")), [])

    def write(self, name, content, executable=False):
        path = self.root / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        if executable:
            path.chmod(0o755)
        return path

    def read(self, name):
        return (self.root / name).read_bytes()

    def call(self, *command, status=0, stdin="", **variables):
        result = subprocess.run([str(word) for word in command], cwd=self.root, input=stdin,
                                env={**self.environment, **variables}, capture_output=True,
                                text=True, errors="replace", timeout=200)
        self.assertEqual(result.returncode, status, f"{command}\n{result.stdout}{result.stderr}")
        return result

    def cc(self, *arguments, **options):
        return self.call(STENCILCC, *arguments, **options)

    def refused(self, word, *arguments, **options):
        self.assertIn(word, self.cc(*arguments, status=1, **options).stderr)

    def assert_distributed(self, program, answer=ANSWER, ranks=0):
        """The program prints the answer, and each rank computes a share of it in stages."""
        launcher = ["mpirun", "-n", ranks] if ranks else []
        report = self.root / "report.json"
        report.unlink(missing_ok=True)
        result = self.call(*launcher, self.root / program, STENCIL_REPORT=str(report))
        self.assertEqual(result.stdout, answer)
        points = [rank["points"] for rank in json.loads(report.read_text())["ranks"]]
        self.assertEqual(len(points), max(ranks, 1))
        self.assertGreater(min(points), 0)
