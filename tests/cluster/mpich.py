"""The runtime built with MPICH, under Hydra and Slurm; and the two MPIs mixed up."""
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

from jobs import INPUTS, SOURCE, require_packages
from slurm import SlurmJobs
from workspace import STENCILCC

HYDRA = ("mpiexec.mpich", "-n", 3)
PORT = ("mpiexec.mpich", "-pmi-port", "-n", 2)


class Mpich(SlurmJobs):
    @classmethod
    def setUpClass(cls):
        require_packages("mpich", "libmpich-dev")
        folder = Path(tempfile.mkdtemp())
        cls.addClassCleanup(shutil.rmtree, folder)
        subprocess.run(["cmake", "-S", SOURCE, "-B", folder, "-DMPI_EXECUTABLE_SUFFIX=.mpich",
                        "-DSTENCIL_BUILD_TESTS=OFF", "-DCMAKE_BUILD_TYPE=None"], check=True, stdout=subprocess.DEVNULL)
        subprocess.run(["cmake", "--build", folder, "--parallel", "2", "--target", "stencilcc"], check=True,
                       stdout=subprocess.DEVNULL)
        cls.compiler = folder / "bin/stencilcc"

    def setUp(self):
        super().setUp()
        self.build()

    def test_samples(self):
        self.expect_samples(HYDRA, PORT)

    def test_signals(self):
        self.expect_checkpoint(HYDRA)
        self.expect_end_without_handler(HYDRA)

    def test_a_job_within_a_job(self):
        self.expect_ranks(3, *HYDRA, "./solver", "shell", "./solver && mpiexec.mpich -n 2 ./solver", output="42\n" * 3)

    def test_only_the_clock(self):
        self.build("-DCLOCK", STENCIL_CC="mpicc.mpich")
        self.expect_ranks(3, *HYDRA, "./solver")

    def test_srun(self):
        self.start_slurm()
        srun = ("srun", "--mpi=pmi2", "-n", 3)
        self.expect_ranks(3, *srun, "./solver")
        self.expect_checkpoint(srun)
        self.expect_end_without_handler(srun)

    def test_mixed_up(self):
        self.assertIn("but MPI sees one", self.expect_failure("mpirun.openmpi", "-n", 2, "./solver").stderr)
        self.call(STENCILCC, INPUTS / "solver.c", "-o", "open")
        for launcher in HYDRA, PORT:
            result = self.expect_failure(*launcher, "./open")
            self.assertEqual(result.stdout, "")
            self.assertIn("but MPI sees one", result.stderr)
        self.call(STENCILCC, "-DCLOCK", "-DRANKS", INPUTS / "solver.c", STENCIL_CC="mpicc.mpich")
        self.assertIn("has two MPI libraries", self.expect_failure(*HYDRA, "./a.out").stderr)


if __name__ == "__main__":
    unittest.main()
