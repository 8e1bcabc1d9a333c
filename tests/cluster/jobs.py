"""What the tests of launchers share: a solver, ways to watch its job, and the samples."""
import contextlib
import json
import os
import shlex
import signal
import subprocess
import time
from pathlib import Path

from workspace import STENCILCC, Workspace

SOURCE = Path(__file__).resolve().parents[2]
INPUTS = Path(__file__).resolve().parent / "inputs"
SAMPLES = {"heat1d": [], "heat2d": [], "heat3d": [], "euler3d": [14, 5], "poisson_cg": [40],
           "shallow_water": [SOURCE / "samples/shallow_water/basin-4.1.msh", "recovered"],
           "multiphase": ["stirred", 1, 12, 4]}


def require_packages(*names):
    """Installs those that are missing, and keeps the default MPI as it is."""
    missing = [name for name in names if "ok installed" not in
               subprocess.run(["dpkg-query", "-W", "-f", "${Status}", name], capture_output=True, text=True).stdout]
    if not missing:
        return
    defaults = {name: os.readlink(f"/etc/alternatives/{name}") for name in ("mpi", "mpirun")}
    subprocess.run(["apt-get", "update", "-qq"], check=True)
    subprocess.run(["apt-get", "install", "-y", "-qq", "--no-install-recommends", *missing], check=True,
                   env=dict(os.environ, DEBIAN_FRONTEND="noninteractive"))
    for name, path in defaults.items():
        if os.readlink(f"/etc/alternatives/{name}") != path:
            subprocess.run(["update-alternatives", "--set", name, path], check=True)


def stop(process):
    process.terminate()
    try:
        process.wait(20)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()


class Jobs(Workspace):
    compiler = STENCILCC

    def build(self, *flags, **variables):
        self.call(self.compiler, "-O1", INPUTS / "solver.c", "-o", "solver", *flags, **variables)

    def report(self, *command, **variables):
        """The command's result, and the report's list of ranks."""
        path = self.root / "report.json"
        path.unlink(missing_ok=True)
        result = self.call(*command, STENCIL_REPORT=str(path), **variables)
        return result, json.loads(path.read_text())["ranks"]

    def expect_ranks(self, count, *command, output="42\n", **variables):
        """One main runs, and that many ranks have a share. Gives standard error."""
        result, ranks = self.report(*command, **variables)
        self.assertEqual(result.stdout, output)
        self.assertEqual([rank["points"] > 0 for rank in ranks], [True] * count)
        return result.stderr

    def expect_failure(self, *command, **variables):
        result = subprocess.run([str(word) for word in command], cwd=self.root, env={**self.environment, **variables},
                                stdin=subprocess.DEVNULL, capture_output=True, text=True, timeout=100)
        self.assertNotEqual(result.returncode, 0, result.stderr)
        return result

    def wait_until(self, condition, what):
        deadline = time.monotonic() + 100
        while not condition():
            self.assertLess(time.monotonic(), deadline, f"waited in vain for {what}")
            time.sleep(0.05)

    def start(self, *command, log, **variables):
        with (self.root / log).open("w") as output:
            process = subprocess.Popen([str(word) for word in command], cwd=self.root, stdin=subprocess.DEVNULL,
                                       stdout=output, stderr=subprocess.STDOUT, env={**self.environment, **variables})
        self.addCleanup(stop, process)
        return process

    def start_waiting(self, launcher, *arguments, **variables):
        """Gives the launcher's process and the ids of the ranks, once the solver awaits a signal."""
        self.write("ids", "")
        rank = f"echo $$ >>ids; exec ./solver {shlex.join(map(str, arguments))}"
        job = self.start(*launcher, "sh", "-c", rank, log="output", **variables)
        self.wait_until(lambda: b"waiting" in self.read("output") or job.poll() is not None, "the solver")
        self.assertIsNone(job.poll(), self.read("output"))
        return job, [int(word) for word in self.read("ids").split()]

    def expect_checkpoint(self, launcher, how="catch", number=signal.SIGUSR1, **variables):
        job, ranks = self.start_waiting(launcher, how, int(number), **variables)
        for rank in reversed(ranks):
            os.kill(rank, number)
        self.assertEqual((job.wait(100), self.read("output")), (0, b"42\nwaiting\ncheckpoint\n"))

    def expect_end_without_handler(self, launcher):
        job, ranks = self.start_waiting(launcher, "forever")
        for rank in ranks:
            with contextlib.suppress(ProcessLookupError):
                os.kill(rank, signal.SIGTERM)
        self.assertNotEqual(job.wait(100), 0)

    def expect_samples(self, *launchers):
        """Each sample prints on several ranks what it prints on one thread."""
        for name, arguments in SAMPLES.items():
            with self.subTest(name):
                self.call(self.compiler, "-O1", *sorted((SOURCE / "samples" / name).glob("*.c")), "-o", name, "-lm")
                alone = self.call(f"./{name}", *arguments, OMP_NUM_THREADS="1").stdout
                for launcher in launchers:
                    result, ranks = self.report(*launcher, f"./{name}", *arguments, OMP_NUM_THREADS="1")
                    self.assertEqual(result.stdout, alone)
                    self.assertGreater(sum(rank["points"] > 0 for rank in ranks), 1)
