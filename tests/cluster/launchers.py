"""Each launcher's variables lead to one main, or to a message."""
import unittest

from jobs import INPUTS, Jobs

MPIRUN = ("mpirun", "-n", 2)
BATCH = dict(SLURM_JOB_ID="7", SLURM_NTASKS="2", SLURM_PROCID="0")
STEP = dict(BATCH, SLURM_STEP_ID="0", SLURM_STEP_NUM_TASKS="2")
OTHER_MPI = "int PMPI_Init(void) { return 0; }\ndouble MPI_Wtime(void) { return 0; }\n"


class Launchers(Jobs):
    def test_srun_without_a_plug_in(self):
        self.build()
        self.assertEqual(self.expect_ranks(1, "./solver", **BATCH), "")
        self.assertIn("the first of 2 tasks runs alone", self.expect_ranks(1, "./solver", **STEP))
        second = dict(STEP, SLURM_PROCID="1")
        result = self.call("./solver", status=1, **second)
        self.assertEqual(result.stdout, "")
        self.assertIn("--mpi=pmix", result.stderr)
        result = self.call("./solver", STENCIL_MPI="program", **second)
        self.assertEqual((result.stdout, result.stderr), ("42\n", ""))

    def test_the_launcher_of_another_mpi(self):
        self.build()
        for variables in (dict(PMI_RANK="0", PMI_SIZE="2"), dict(PALS_RANKID="1"),
                          dict(PMI_ID="0", PMI_PORT="localhost:0", MPI_LOCALNRANKS="2")):
            result = self.expect_failure("./solver", **variables)
            self.assertEqual(result.stdout, "")
            self.assertIn("but MPI sees one", result.stderr)

    def test_a_job_that_a_job_submitted(self):
        self.build()
        self.expect_ranks(2, *MPIRUN, "./solver", "shell", "export -p >saved", STENCIL_INSIDE_JOB="1")
        self.assertEqual(self.expect_ranks(1, "sh", "-c", ". ./saved; ./solver"), "")
        self.expect_ranks(3, "sh", "-c", ". ./saved; mpirun -n 3 ./solver")
        self.call("mpirun", "-n", 1, "./solver", "shell", "mpirun -n 2 ./solver >inner")
        self.assertEqual(self.read("inner"), b"42\n")

    def test_variables_that_outlive_their_launcher(self):
        self.build()
        self.call("mpirun", "-n", 1, "true", ":", "-n", 1, "sh", "-c", "export -p >saved")
        self.assertIn("out of reach", self.expect_ranks(1, "sh", "-c", ". ./saved; ./solver"))
        self.assertIn("out of reach", self.expect_ranks(1, "./solver", PMI_RANK="1", PMI_SIZE="2", PMI_FD="99"))

    def test_a_program_that_only_reads_the_clock_of_mpi(self):
        self.build("-DCLOCK", STENCIL_CC="mpicc")
        self.assertEqual(self.expect_ranks(2, *MPIRUN, "./solver"), "")
        self.expect_ranks(1, "./solver")
        self.build("-DCLOCK", "-DRANKS", STENCIL_CC="mpicc")
        self.assertIn("calls MPI itself", self.expect_ranks(1, *MPIRUN, "./solver", output="42\n42\n"))

    def test_a_program_with_another_mpi(self):
        self.call("cc", "-shared", "-fPIC", self.write("other.c", OTHER_MPI), "-o", "libmpiother.so")
        self.call(self.compiler, "-c", "-DCLOCK", INPUTS / "solver.c", STENCIL_CC="mpicc")
        self.cc("solver.o", self.root / "libmpiother.so", "-o", "before")
        self.call("cc", "solver.o", *self.cc("--libs").stdout.split(), self.root / "libmpiother.so", "-o", "after")
        for program in "./before", "./after":
            result = self.call(program, status=1)
            self.assertEqual(result.stdout, "")
            self.assertRegex(result.stderr, "has two MPI libraries.*libmpiother")


if __name__ == "__main__":
    unittest.main()
