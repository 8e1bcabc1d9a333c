"""A program keeps within the limits that a site sets, and runs under them."""
import os
import re
import resource
import unittest
from pathlib import Path

from jobs import INPUTS, Jobs
from workspace import STENCILCC

# Before 2.33, glibc's headers turned these into calls of other names.
ONCE_INLINE = {"stat", "lstat", "fstat", "fstatat"}
LATER_THREADS = """\
#include <omp.h>
#include <stdio.h>
void smooth(int n, const double *u, double *v);
static double u[1000000], v[1000000];
int main(void)
{
    char line[99];
    int threads = 0;
    smooth(9, u, v);
    omp_set_num_threads(2);
    smooth(1000000, u, v);
    for (FILE *status = fopen("/proc/self/status", "r"); fgets(line, sizeof line, status);)
        sscanf(line, "Threads: %d", &threads);
    printf("%d\\n", threads);
}
"""


class Limits(Jobs):
    def threads(self, *command, **variables):
        return [rank["threads"] for rank in self.report(*command, **variables)[1]]

    def skip_if_sanitized(self):
        if "-fsanitize" in self.cc("--libs").stdout:
            self.skipTest("the sanitizer needs terabytes of addresses, and one stack")

    def test_any_stack_limit(self):
        self.skip_if_sanitized()
        self.call("cc", "-w", "-ffp-contract=off", INPUTS / "lines.c", "-o", "serial")
        self.cc("-Werror=stencil", INPUTS / "lines.c")
        expected = self.call("./serial").stdout
        limits = ["ulimit -s 512"]
        if resource.getrlimit(resource.RLIMIT_STACK)[1] == resource.RLIM_INFINITY:
            limits += ["ulimit -s unlimited", "ulimit -s 4000000000", "ulimit -s unlimited; ulimit -v 300000"]
        for limit in limits:
            self.expect_ranks(1, "sh", "-c", f"{limit}; exec ./a.out", output=expected, OMP_NUM_THREADS="3")
        self.expect_ranks(2, "mpirun", "-n", 2, "sh", "-c", f"{limits[0]}; exec ./a.out", output=expected)

    def test_stacks_leave_the_program_its_addresses(self):
        self.skip_if_sanitized()
        self.build()
        self.assertEqual(self.threads("sh", "-c", "ulimit -v 120000; exec ./solver", OMP_NUM_THREADS=""), [1])

    def test_the_affinity_mask(self):
        self.build()
        core = min(os.sched_getaffinity(0))
        self.assertEqual(self.threads("taskset", "-c", core, "./solver", OMP_NUM_THREADS=""), [1])
        self.call("taskset", "-c", core, "strace", "-f", "-o", "trace", "-e", "trace=sched_setaffinity", "./solver",
                  OMP_NUM_THREADS="2")
        self.assertLessEqual(set(re.findall(r"\[([\d ]+)\]", self.read("trace").decode())), {str(core)})

    def test_omp_set_num_threads(self):
        self.build("-DTHREADS=3")
        self.assertEqual(self.threads("mpirun", "-n", 2, "./solver", OMP_NUM_THREADS="1"), [3, 3])
        self.cc(self.write("later.c", LATER_THREADS), "smooth.c")
        self.assertEqual(self.call("./a.out", OMP_NUM_THREADS="5").stdout, "2\n")

    def test_the_runtime_needs_nothing_after_glibc_2_28(self):
        self.build()
        oldest = {}
        for library in re.findall(r"=> (\S+/lib[cm]\.so\S+)", self.call("ldd", "solver").stdout):
            for minor, name in re.findall(r"GLIBC_2\.(\d+)\S*\s+(\w+)$", self.call("objdump", "-T", library).stdout, re.M):
                oldest[name] = min(int(minor), oldest.get(name, int(minor)))
        needed = self.call("nm", "--undefined-only", Path(STENCILCC).parents[1] / "lib/libstencil.a").stdout.split()
        needed = {name.removeprefix("__isoc23_") for name in needed} & oldest.keys()
        self.assertIn("memcpy", needed)
        self.assertEqual({name for name in needed if oldest[name] > 28} - ONCE_INLINE, set())


if __name__ == "__main__":
    unittest.main()
