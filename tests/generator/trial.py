"""Builds a batch of programs with cc and with stencilcc, runs both, and judges the result."""

from __future__ import annotations

import json
import math
import os
import re
import signal
import subprocess
import tempfile
from dataclasses import dataclass, field
from pathlib import Path

from batch import Batch
from choices import Choices

HERE = Path(__file__).resolve().parent
FLAGS = ["-ffp-contract=off", "-Wall", "-Wextra", "-Wno-unknown-pragmas", "-Wno-unused-parameter",
         "-Wno-sign-compare", f"-I{HERE}"]
SCHEDULES = ["", "halo", "overlap", "swept", "swept,3", "async", "async,2"]
MPI_ENVIRONMENT = {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
                   "OMPI_MCA_rmaps_base_oversubscribe": "1", "OMPI_MCA_hwloc_base_binding_policy": "none",
                   "OMPI_MCA_pml": "ob1", "OMPI_MCA_btl": "self,vader", "OMP_WAIT_POLICY": "passive",
                   "OMPI_MCA_odls_base_sigkill_timeout": "0"}
SECONDS = 200
BATCH_SEEDS = 10  # these share their flags, ranks, threads and schedules


@dataclass(frozen=True)
class Tools:
    stencilcc: str
    cc: str
    mpirun: str
    harness: Path  # its object file


@dataclass
class Verdict:
    fault: str = ""  # its kind, the same for the same fault in a smaller program
    serial: dict[int, str] = field(default_factory=dict)  # by seed: why a loop was not distributed
    has_points: bool = False  # whether stages computed anything
    log: list[str] = field(default_factory=list)


@dataclass
class Output:
    status: int
    text: str
    errors: str


def run(command: list[str], folder: Path, environment: dict[str, str] | None = None) -> Output:
    with subprocess.Popen(command, cwd=folder, env={**MPI_ENVIRONMENT, **os.environ, **(environment or {})},
                          stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.PIPE,
                          errors="replace", text=True) as process:
        try:
            text, errors = process.communicate(timeout=SECONDS)
        except subprocess.TimeoutExpired:
            process.terminate()  # mpirun then ends its ranks
            return Output(-signal.SIGALRM, "", process.communicate()[1] + "error: no end in sight\n")
        return Output(process.returncode, text, errors)


def gist(errors: str, pattern: str) -> str:
    """The first such message, without the names and numbers of this program."""
    found = re.search(pattern, errors)
    return re.sub(r"\d+", "N", re.sub(r"['‘][^'’]*['’]", "X", found[1]))[:110] if found else ""


def compiler_warnings(output: Output) -> set[str]:
    return set(re.findall(r"\[-W(?!stencil)[\w=-]+\]", output.errors))


def build(tools: Tools, batch: Batch, choices: Choices, folder: Path, verdict: Verdict) -> None:
    for name, text in batch.files.items():
        (folder / name).write_text(text)
    common = [*FLAGS, choices.pick("optimise", ["-O0", "-O1", "-O2", "-O3"], plain=6),
              *choices.pick("lanes", [[], ["-DSTENCIL_LANES=1"]], plain=2), *batch.files]
    libraries = [str(tools.harness), "-lm"]
    serial = run([tools.cc, *common, *libraries, "-o", "serial"], folder)
    built = run([tools.stencilcc, *common, *libraries, "-o", "staged"], folder, {"STENCIL_CC": tools.cc})
    verdict.log += [" ".join(["stencilcc", *common, "harness.c -lm"]), built.errors]
    new_warnings = compiler_warnings(built) - compiler_warnings(serial)
    for name, line, rest in re.findall(r"(\w+\.c):(\d+):\d+: warning: (.*\[-Wstencil\]\n(?:.*\n){0,3})", built.errors):
        verdict.serial.setdefault(batch.owners[name][int(line) - 1], gist(rest, r"note: (.*)") or gist(rest, r"(.*)"))
    if serial.status:
        verdict.fault = "the generator wrote invalid C: " + gist(serial.errors, r"error: (.*)")
    elif built.status:
        cause = gist(built.errors, r"error: (.*)") or f"status {built.status}"
        verdict.fault = f"no build: {cause}; {gist(built.errors, r'note: (.*)')}"
    elif new_warnings:
        verdict.fault = f"the rewrite causes {min(new_warnings)}"


def results(output: Output, folder: Path) -> tuple[int, list[str], bytes]:
    snapshots = folder / "snapshots"
    written = snapshots.read_bytes() if snapshots.exists() else b""
    snapshots.unlink(missing_ok=True)
    return output.status, output.text.splitlines(), written


def agree(expected: list[str], got: list[str]) -> bool:
    return len(expected) == len(got) and all(
        a == b or (a[:1] == b[:1] == "~" and math.isclose(float(a[1:]), float(b[1:]), rel_tol=1e-11))
        for a, b in zip(expected, got))


def settings(choices: Choices, ranks: int) -> dict[str, str]:
    chosen = {"OMP_NUM_THREADS": str(choices.number("threads", 1, 2 if ranks else 4)),
              "STENCIL_SCHEDULE": choices.pick("schedule", SCHEDULES, plain=2),
              "STENCIL_DELAY": choices.pick("delay", ["", "7,100"], plain=8),
              "STENCIL_CHECK": choices.pick("check", ["", "1"], plain=15)}
    return {name: value for name, value in chosen.items() if value}


def compare(tools: Tools, batch: Batch, choices: Choices, folder: Path, verdict: Verdict) -> None:
    """Runs on threads alone, and then on ranks."""
    status, expected, files = results(run(["./serial"], folder), folder)
    earlier = None
    uses_mpi = choices.chance("mpi", 1)  # a decision, so that shrinking can drop it
    for ranks in [0, choices.pick("ranks", [2, 3, 4, 5, 6, 7], plain=2)] if uses_mpi else [0]:
        environment = settings(choices.within("on_ranks" if ranks else "on_threads"), ranks)
        command = [tools.mpirun, "-n", str(ranks), "./staged"] if ranks else ["./staged"]
        output = run(command, folder, {**environment, "STENCIL_REPORT": "report.json", "TMPDIR": str(folder)})
        got_status, got, got_files = results(output, folder)
        assignments = [f"{name}={value}" for name, value in environment.items()]
        verdict.log += [" ".join(assignments + command), output.errors]
        where = "on ranks" if ranks else "on threads"
        if got_status != status:
            cause = gist(output.errors, r"(?:error|Signal): (.*)") or got_status
            verdict.fault = f"wrong status {where}: {cause}"
        elif not agree(expected, got) or got_files != files:
            verdict.fault = f"wrong result {where}"
            verdict.log += [f"expected {a}, got {b}" for a, b in zip(expected, got) if a != b][:5]
        elif earlier not in (None, got):
            verdict.fault = "a sum depends on the layout"
        if verdict.fault:
            return
        earlier = got
        read_report(folder / "report.json", batch, output, verdict)


def read_report(path: Path, batch: Batch, output: Output, verdict: Verdict) -> None:
    report = json.loads(path.read_text()) if path.exists() else {"ranks": [], "serial_fallbacks": 0}
    verdict.has_points = any(rank["points"] for rank in report["ranks"])
    warnings = re.findall(r"warning: (\w+\.c):(\d+): (.*)", output.errors)
    for name, line, message in warnings:
        verdict.serial.setdefault(batch.owners[name][int(line) - 1], gist(message, r"(.*)"))
    if report["serial_fallbacks"] and not warnings:
        verdict.fault = "a loop ran serially without a warning"


def judge(tools: Tools, batch: Batch, choices: Choices) -> Verdict:
    """`choices` are those of any program in the batch."""
    verdict = Verdict()
    with tempfile.TemporaryDirectory(prefix="stencil-generated-") as name:
        build(tools, batch, choices.shared("build", BATCH_SEEDS), Path(name), verdict)
        if not verdict.fault:
            compare(tools, batch, choices.shared("run", BATCH_SEEDS), Path(name), verdict)
    if not (verdict.fault or verdict.serial or verdict.has_points) and len(set(batch.owners["main.c"])) > 1:
        verdict.fault = "no stage computed anything, and nothing said so"
    return verdict
