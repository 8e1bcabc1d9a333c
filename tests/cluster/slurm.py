"""Jobs under Debian's Slurm, whose daemons run on the loopback interface for the test's length."""
import os
import socket
import unittest

from jobs import Jobs, require_packages

CONFIGURATION = """\
ClusterName=test
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
AuthInfo=socket={folder}/munge.socket
SlurmUser=root
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0
MpiDefault=none
MailProg=/bin/true
NodeName={host} NodeAddr=127.0.0.1 CPUs=8
PartitionName=all Nodes=ALL Default=YES
"""


def free_ports():
    with socket.create_server(("127.0.0.1", 0)) as first, socket.create_server(("127.0.0.1", 0)) as second:
        return first.getsockname()[1], second.getsockname()[1]


class SlurmJobs(Jobs):
    def start_slurm(self):
        require_packages("slurmctld", "slurmd", "slurm-client", "munge")
        folder = self.temporary
        settings = CONFIGURATION.format(host=socket.gethostname().split(".")[0], ports=free_ports(), folder=folder)
        self.environment["SLURM_CONF"] = str(self.write("slurm.conf", settings))
        self.write("munge.key", os.urandom(128)).chmod(0o600)
        self.start("munged", "--foreground", "--force", f"--key-file={self.root}/munge.key",
                   *(f"--{name}={folder}/munge.{name}" for name in ("socket", "pid-file", "seed-file")), log="munged.log")
        self.wait_until((folder / "munge.socket").exists, "munged")
        (folder / "spool").mkdir()
        self.start("slurmctld", "-D", log="slurmctld.log")
        self.start("slurmd", "-D", log="slurmd.log")
        self.wait_until(lambda: "idle" in self.call("sh", "-c", "sinfo -h || :").stdout, "the node")
        self.addCleanup(self.cancel_jobs)

    def cancel_jobs(self):
        self.call("scancel", "--partition=all")
        self.wait_until(lambda: not self.call("squeue", "-h").stdout, "the jobs to end")


class Slurm(SlurmJobs):
    PMIX = ("srun", "--mpi=pmix", "-n", 3)

    def setUp(self):
        super().setUp()
        self.start_slurm()
        self.build()

    def test_samples(self):
        self.expect_samples(self.PMIX)

    def test_launchers(self):
        self.expect_ranks(3, "salloc", "-n", 3, "mpirun", "./solver")
        result = self.expect_failure("srun", "-n", 2, "./solver")
        self.assertEqual(result.stdout, "42\n")
        self.assertIn("task 1 of 2 stops", result.stderr)
        self.assertEqual(self.expect_failure("srun", "--mpi=pmi2", "-n", 2, "./solver").stdout, "")

    def test_a_job_submits_its_successor(self):
        self.write("next", "#!/bin/sh\n./solver\nsrun --mpi=pmix -n 2 ./solver\nmpirun -n 2 ./solver\n", executable=True)
        for launcher in self.PMIX, ("salloc", "-n", 2, "mpirun"):
            self.call(*launcher, "./solver", "shell", "sbatch --wait -n 2 -o output next", STENCIL_SUMMARY="1")
            output = self.read("output").decode()
            self.assertEqual(output.splitlines().count("42"), 3, output)
            self.assertRegex(output, r"(?s)stencil: 1 rank.*stencil: 2 ranks.*stencil: 2 ranks")

    def test_signals(self):
        job, _ = self.start_waiting(self.PMIX, "catch")
        self.call("scancel", "--signal=USR1", self.call("squeue", "-h", "-t", "R", "-o", "%i").stdout.strip())
        self.assertEqual((job.wait(100), self.read("output")), (0, b"42\nwaiting\ncheckpoint\n"))
        self.expect_end_without_handler(self.PMIX)


if __name__ == "__main__":
    unittest.main()
