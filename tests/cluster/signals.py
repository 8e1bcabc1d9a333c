"""A signal to every rank is the program's to handle."""
import os
import signal
import unittest

from jobs import Jobs

MPIRUN = ("mpirun", "-n", 2)


class Signals(Jobs):
    def setUp(self):
        super().setUp()
        self.build()

    def test_only_the_handler_sees_them(self):
        job, ranks = self.start_waiting(("mpirun", "-n", 1, "./solver", "catch", int(signal.SIGTERM), ":", "-n", 2))
        for name in "USR1", "USR2", "TERM", "INT", "XCPU", "HUP", "QUIT", "ALRM", "RTMIN":
            for rank in ranks:
                os.kill(rank, signal.Signals[f"SIG{name}"])
        [first] = set(map(int, self.call("pgrep", "-P", job.pid).stdout.split())) - set(ranks)
        os.kill(first, signal.SIGTERM)
        self.assertEqual((job.wait(100), self.read("output")), (0, b"42\nwaiting\ncheckpoint\n"))

    def test_a_blocked_signal_waits_for_the_program(self):
        self.expect_checkpoint(MPIRUN, "block", OMP_NUM_THREADS="2", OMP_DYNAMIC="false")

    def test_a_job_without_a_handler_ends(self):
        self.expect_end_without_handler(MPIRUN)

    def test_the_others_notice_the_death_of_the_first(self):
        hidden = "timeout -s KILL 100 ./solver shell 'kill -KILL $PPID'; exec sleep 200"
        job = self.start("mpirun", "-n", 1, "sh", "-c", hidden, ":", "-n", 1, "./solver", log="output")
        self.assertNotEqual(job.wait(100), 0)


if __name__ == "__main__":
    unittest.main()
