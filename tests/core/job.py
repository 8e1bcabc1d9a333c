"""Whole jobs, as users see them. Arguments: scenarios, own_mpi, the plugin, libstencil, mpiexec."""
import json
import os
import re
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

SCENARIOS, OWN_MPI, PLUGIN, LIBRARY, MPIEXEC = sys.argv[1:6]
HEADERS = sorted((Path(__file__).resolve().parents[2] / "runtime/include").glob("*.h"))


def run(*arguments, ranks=0, program=SCENARIOS, stdin="", cwd=None, **settings):
    launcher = [MPIEXEC, "-n", str(ranks)] if ranks else []
    environment = {k: v for k, v in os.environ.items() if not k.startswith("STENCIL_")}
    return subprocess.run([*launcher, program, *arguments], env={**environment, **settings},
                          input=stdin, cwd=cwd, capture_output=True, errors="replace", timeout=100)


def symbols(*arguments):
    listing = subprocess.check_output(["nm", "--defined-only", "--extern-only", *arguments], text=True)
    names = {line.split()[2] for line in listing.splitlines() if len(line.split()) == 3}
    return {name for name in names if not name.startswith(("_", "."))}


class Job(unittest.TestCase):
    def test_one_process_runs_the_program(self):
        for ranks in (0, 1, 3):
            result = run("echo", ranks=ranks, stdin="a line\n")
            expected = f"hello\n{max(ranks, 1)} ranks read a line\nschedule 3,2\ngoodbye\n"
            self.assertEqual((result.returncode, result.stdout), (3, expected))

    def test_the_environment_overrides_the_schedule(self):
        self.assertIn("schedule 4,16\n", run("echo", STENCIL_SCHEDULE="async,16").stdout)

    def test_a_bad_setting_is_one_error_before_main(self):
        for ranks in (0, 2):
            result = run("echo", ranks=ranks, STENCIL_SCHEDULE="sweep")
            self.assertNotEqual(result.returncode, 0)
            self.assertNotIn("hello", result.stdout)
            self.assertEqual(result.stderr.count("STENCIL_SCHEDULE is 'sweep'; expected auto"), 1)

    def test_ranks_share_the_cores(self):
        self.assertIn("threads 5\n", run("threads", OMP_NUM_THREADS="5").stdout)
        if "OMP_NUM_THREADS" not in os.environ:
            cores = len(os.sched_getaffinity(0))
            self.assertIn(f"threads {cores}\n", run("threads").stdout)
            self.assertIn(f"threads {max(cores // 2, 1)}\n", run("threads", ranks=2).stdout)

    def test_a_failure_on_any_rank_ends_the_job(self):
        for how in ("killed", "abort", "memory"):
            result = run("die", how, ranks=2)
            self.assertNotEqual(result.returncode, 0)
            self.assertNotIn("survived", result.stdout)
        self.assertIn("rank 1: out of memory", result.stderr)

    def test_idle_ranks_sleep(self):
        self.assertIn("slept", run("idle", ranks=2).stdout)

    def test_child_processes_stay_out_of_the_job(self):
        result = run("children", ranks=2, OMP_NUM_THREADS="1")
        self.assertEqual(result.stdout.split("\n"), ["hello", "child serial 1", "goodbye", "hello",
                                                     "threads 1", "goodbye", "statuses 0 0", "goodbye", ""])
        self.assertIn("a region was entered in a forked child", result.stderr)
        self.assertEqual(result.returncode, 0)

    def test_other_ranks_load_a_plugin(self):
        result = run("plugin", str(Path(PLUGIN).parent), f"./{Path(PLUGIN).name}", ranks=2, cwd="/")
        self.assertIn("grid:run grid:evict-all; rank 1 knows plugged", result.stdout, result.stderr)
        self.assertEqual(result.returncode, 0)

    def test_a_program_may_start_mpi_itself(self):
        result = run(program=OWN_MPI, ranks=3)
        self.assertEqual((result.returncode, result.stdout), (0, "total 60 after grid:run grid:evict-all\n"))
        self.assertEqual(result.stderr.count("calls MPI itself"), 1)
        self.assertNotIn("calls MPI", run(program=OWN_MPI, ranks=2, STENCIL_MPI="program").stderr)

    @unittest.skipUnless(os.uname().machine == "x86_64", "sets the mode with an SSE intrinsic")
    def test_flush_to_zero_reaches_every_thread(self):
        self.assertIn("0 flush\n4 flush\n0 flush\n", run("flush", ranks=2, OMP_NUM_THREADS="2").stdout)

    def test_a_memory_stream_may_reach_any_field(self):
        self.assertIn("grid:run grid:modify-all\n", run("stream").stdout)

    def test_an_unlinked_region_warns_once_for_each_line(self):
        result = run("unlinked")
        self.assertEqual(sorted(re.findall(r"warning: (\S+): this region calls other files", result.stderr)),
                         ["a.c:10", "a.c:11", "b.c:10"])
        self.assertEqual(result.returncode, 0)

    def test_another_interface_version_is_an_error(self):
        result = run("version")
        self.assertEqual(result.returncode, 1)
        self.assertIn("emitted for runtime interface", result.stderr)

    def test_the_library_keeps_to_its_names(self):
        self.assertEqual({name for name in symbols(LIBRARY) if not name.startswith("stencil_")}, set())
        interface = "".join(header.read_text() for header in HEADERS)
        declared = set(re.findall(r"^(?!static|.*__asm__)\w[\w *]*\b(stencil_\w+)\(", interface, re.M))
        self.assertEqual(symbols("--dynamic", PLUGIN), declared | {"stencil_held", "stencil_start", "launch_in_plugin"})


class Report(unittest.TestCase):
    def test_json_and_summary(self):
        with tempfile.TemporaryDirectory() as folder:
            result = run("report", ranks=3, cwd=folder, STENCIL_REPORT="r.json", STENCIL_SUMMARY="1")
            report = json.loads((Path(folder) / "r.json").read_text(encoding="utf-8"))
        self.assertEqual((report["serial_fallbacks"], report["bytes_home"]), (3, 64))
        self.assertEqual([(r["points"], r["messages"], r["wait_seconds"]) for r in report["ranks"]],
                         [(5000, 0, 0), (100, 1, 0.25), (100, 2, 0.25)])
        self.assertEqual(report["schedules"], [{"schedule": "halo", "reason": "it is a toy", "launches": 1}])
        scale, refused = report["stages"]
        self.assertEqual((scale["file"], scale["line"], scale["launches"]), ('toy "\xe9\xe9".c', 10, 1))
        self.assertEqual(scale["ranks"][2]["compute_seconds"], 0.5)
        self.assertEqual(refused["fallback_reason"], "'u' overlaps 'v'")
        self.assertEqual(result.stderr.count(":20: this loop runs serially: 'u' overlaps 'v'"), 1)
        self.assertRegex(result.stderr, r"stencil: 3 ranks of .* 3 serial fallbacks")
        self.assertRegex(result.stderr, r"0\.500 +0\.250 +1 +5200 .*:10 scale")
        self.assertRegex(result.stderr, r" 3 +2\.000 +0\.000 .*:10\n")

    def test_an_unwritable_report_is_a_warning(self):
        with tempfile.TemporaryDirectory() as folder:
            result = run("report", STENCIL_REPORT=f"{folder}/absent/r.json")
        self.assertEqual(result.returncode, 0)
        self.assertIn("cannot write the report", result.stderr)


class Check(unittest.TestCase):
    def expect_failure(self, scenario, fault, message):
        self.assertEqual(run(scenario, fault).returncode, 0)
        result = run(scenario, fault, STENCIL_CHECK="1")
        self.assertEqual(result.returncode, 1)
        self.assertRegex(result.stderr, message)

    def test_a_sound_program_is_unchanged(self):
        for scenario in ("fault", "shallow"):
            result = run(scenario, "none", STENCIL_CHECK="1")
            self.assertEqual((result.returncode, result.stdout), (0, run(scenario, "none").stdout))

    def test_a_wrong_cell(self):
        self.expect_failure("fault", "cell", r":10: check failed: u\[2\] is 1 in the original loop, but 2 ")

    def test_a_wrong_sum(self):
        self.expect_failure("fault", "sum", r":20: check failed: sum is 19\.\d+ in .*, but 20\.\d+ ")

    def test_a_false_shallow(self):
        self.expect_failure("shallow", "read", "main.c:30: .*'logger' is declared shallow, but touches .*'u'")
        self.expect_failure("shallow", "write", "'logger' is declared shallow, but changes .*'u'")

    def test_a_false_shallow_in_a_system_call(self):
        for deed in ("send", "receive"):
            self.expect_failure("shallow", deed, "'logger' is declared shallow, but touches .*'u'")

    def test_a_pass_is_one_line(self):
        self.assertRegex(run("shallow", "none", ranks=2, STENCIL_CHECK="1").stderr,
                         r"\Astencil: check passed: \d{4,} values compared in 2 launches, 2 shallow calls watched\n\Z")


if __name__ == "__main__":
    unittest.main(argv=sys.argv[:1] + sys.argv[6:])
