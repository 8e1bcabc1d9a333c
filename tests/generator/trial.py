"""Builds a batch of programs with cc and with stencilcc, runs both, and judges the result."""

from __future__ import annotations

import json
import math
import os
import re
import signal
import subprocess
import sys
import tempfile
from dataclasses import dataclass, field
from pathlib import Path

from batch import Batch
from choices import BATCH_SEEDS, Choices
from program import uses_openmp

HERE = Path(__file__).resolve().parent
sys.path.append(str(HERE.parent / "oracle"))
from oracle import SUMMARY, BuildError, Oracle, complaint  # noqa: E402

FLAGS = ["-ffp-contract=off", "-Wall", "-Wextra", "-Wno-unknown-pragmas", "-Wno-unused-parameter",
         "-Wno-sign-compare", f"-I{HERE}"]
SCHEDULES = ["", "halo", "overlap", "swept", "swept,3", "async", "async,2"]
MPI_ENVIRONMENT = {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
                   "OMPI_MCA_rmaps_base_oversubscribe": "1", "OMPI_MCA_hwloc_base_binding_policy": "none",
                   "OMPI_MCA_pml": "ob1", "OMPI_MCA_btl": "self,vader", "OMP_WAIT_POLICY": "passive",
                   "OMPI_MCA_odls_base_sigkill_timeout": "0"}
SERIAL_ENVIRONMENT = {"OMP_NUM_THREADS": "2"}
TEAM_WARNING = "a region was entered"  # it names no line
SECONDS = 200
LEVELS = {"-O0": 11, "-O1": 1.5, "-O2": 3, "-O3": 1, "-Os": 0.5, "-Og": 0.5}  # the higher ones take several times as long
Results = tuple[int, list[str], bytes]  # status, lines printed, file written


@dataclass(frozen=True)
class Tools:
    stencilcc: str
    compilers: list[str]
    mpirun: str
    harness: Path  # its object file
    oracle: Oracle | None
    watched_harness: list[Path]  # its object file for the oracle


@dataclass
class Verdict:
    """Of one program."""

    fault: str = ""  # its kind, the same for the same fault in a smaller program
    serial: str = ""  # why a loop was not distributed
    comes_home: bool = False  # whether everything came home within a region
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


def results(output: Output, folder: Path) -> Results:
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


def differences(expected: Results, got: Results) -> list[str]:
    """Empty if they agree."""
    if (expected[0], expected[2]) == (got[0], got[2]) and agree(expected[1], got[1]):
        return []
    return [f"expected {a}, got {b}" for a, b in zip(expected[1], got[1]) if a != b][:5] or ["the rest differs"]


class Trial:
    """One batch, built once. `choices` are those of any program in it."""

    def __init__(self, tools: Tools, batch: Batch, choices: Choices, folder: Path) -> None:
        self.tools, self.batch, self.choices, self.folder = tools, batch, choices, folder
        self.flags = FLAGS + ["-fopenmp"] * uses_openmp(choices)
        self.sources = [name for name in batch.files if name.endswith(".c")]
        self.verdicts = {seed: Verdict() for seed in batch.seeds}
        self.is_built = False
        self.suspects: set[int] = set()  # seeds at whose lines the build complains

    def note(self, seeds: list[int], lines: list[str], fault: str = "") -> None:
        for seed in seeds:
            self.verdicts[seed].log += lines
            self.verdicts[seed].fault = self.verdicts[seed].fault or fault

    def note_serial(self, file: str, line: str, cause: str) -> None:
        verdict = self.verdicts[self.batch.owners[file][int(line) - 1]]
        verdict.serial = verdict.serial or cause

    def build(self) -> str:
        """Gives the fault, if any."""
        tools, choices = self.tools, self.choices.shared("build", BATCH_SEEDS)
        for name, text in self.batch.files.items():
            (self.folder / name).write_text(text)
        cc = choices.pick("compiler", tools.compilers, plain=2)
        own = (["-Wno-unused-function"] if "clang" in cc
               else ["-Wno-clobbered", *choices.pick("lanes", [[], ["-DSTENCIL_LANES=1"]], plain=2)])
        common = [*self.flags, choices.among("optimise", LEVELS), *own, *self.sources]
        serial = run([cc, *common, str(tools.harness), "-lm", "-o", "serial"], self.folder)
        built = run([tools.stencilcc, *common, str(tools.harness), "-lm", "-o", "staged"], self.folder, {"STENCIL_CC": cc})
        self.note(self.batch.seeds, [" ".join([f"STENCIL_CC={cc} stencilcc", *common, "harness.c -lm"]), built.errors])
        for file, line, rest in re.findall(r"(\w+\.[ch]):(\d+):\d+: warning: (.*\[-Wstencil\]\n(?:.*\n){0,3})", built.errors):
            self.note_serial(file, line, gist(rest, r"note: (.*)") or gist(rest, r"(.*)"))
        if serial.status:
            return "the generator wrote invalid C: " + gist(serial.errors, r"error: (.*)")
        new_warnings = compiler_warnings(built) - compiler_warnings(serial)
        blamed = "|".join(["error: ", *map(re.escape, new_warnings)])
        self.suspects = {self.batch.owners[file][int(line) - 1]
                         for file, line in re.findall(rf"(\w+\.[ch]):(\d+):\d+: .*(?:{blamed})", built.errors)
                         if int(line) <= len(self.batch.owners.get(file, []))}
        if built.status:
            cause = gist(built.errors, r"error: (.*)") or f"status {built.status}"
            return f"no build: {cause}; {gist(built.errors[built.errors.find('error: '):], r'note: (.*)')}"
        return f"the rewrite causes {min(new_warnings)}" if new_warnings else self.build_for_oracle()

    def build_for_oracle(self) -> str:
        if not (oracle := self.tools.oracle):
            return ""
        try:
            objects = oracle.compile([Path(name) for name in self.sources], self.flags, self.folder)
            oracle.link(objects + self.tools.watched_harness, self.flags, self.folder / "watched")
        except BuildError as error:
            self.note(self.batch.seeds, [str(error)])
            return "no build for the oracle: " + gist(str(error), r"(?:error:|undefined) (.*)")
        return ""

    def observe(self, command: list[str], seeds: list[int], environment: dict[str, str]) -> tuple[Results, str]:
        output = run([*command, *map(str, seeds)], self.folder, environment)
        return results(output, self.folder), output.errors

    def consult_oracle(self, seed: int) -> None:
        expected, _ = self.observe(["./serial"], [seed], SERIAL_ENVIRONMENT)
        got, errors = self.observe(["./watched"], [seed], SERIAL_ENVIRONMENT)
        self.verdicts[seed].comes_home = any(int(times) for _, times in SUMMARY.findall(errors))
        if message := complaint(self.folder / "watched", errors):
            self.note([seed], [message], "oracle: " + message.partition(" (")[0])
        elif wrong := differences(expected, got):
            self.note([seed], wrong, "oracle: wrong " + ("result" if got[0] == expected[0] else f"status {got[0]}"))

    def compare(self, seeds: list[int], log: list[str]) -> str:
        """Runs on threads alone, and then on ranks. Gives the fault, if any."""
        choices = self.choices.shared("run", BATCH_SEEDS)
        expected, _ = self.observe(["./serial"], seeds, SERIAL_ENVIRONMENT)
        if expected[0] < 0:
            return f"the serial program dies of signal {-expected[0]}"
        earlier = None
        uses_mpi = choices.chance("mpi", 1)  # a decision, so that shrinking can drop it
        for ranks in [0, choices.pick("ranks", [2, 3, 4, 5, 6, 7], plain=2)] if uses_mpi else [0]:
            environment = settings(choices.within("on_ranks" if ranks else "on_threads"), ranks)
            command = [self.tools.mpirun, "-n", str(ranks), "./staged"] if ranks else ["./staged"]
            got, errors = self.observe(command, seeds,
                                       {**environment, "STENCIL_REPORT": "report.json", "TMPDIR": str(self.folder)})
            log += [" ".join([*(f"{name}={value}" for name, value in environment.items()), *command, *map(str, seeds)]),
                    errors, *differences(expected, got)]
            where = "on ranks" if ranks else "on threads"
            if got[0] != expected[0]:
                return f"wrong status {where}: {gist(errors, r'(?:error|Signal): (.*)') or got[0]}"
            if differences(expected, got):
                return f"wrong result {where}"
            if earlier not in (None, got[1]):
                return "a sum depends on the layout"
            if fault := self.read_report(seeds, errors):
                return fault
            earlier = got[1]
        return ""

    def read_report(self, seeds: list[int], errors: str) -> str:
        path = self.folder / "report.json"
        report = json.loads(path.read_text()) if path.exists() else {"ranks": [], "serial_fallbacks": 0}
        path.unlink(missing_ok=True)
        warnings = re.findall(r"warning: (?:\S*/)?(\w+\.[ch]):(\d+): (.*)", errors)
        for file, line, message in warnings:
            self.note_serial(file, line, gist(message, r"(.*)"))
        if TEAM_WARNING in errors:
            for seed in set(seeds) & set(self.batch.in_teams):
                self.verdicts[seed].serial = TEAM_WARNING
        elif report["serial_fallbacks"] and not warnings:
            return "a loop ran serially without a warning"
        is_idle = len(seeds) > 4 and not any(rank["points"] for rank in report["ranks"])
        return "no stage computed anything" if is_idle else ""

    def run_together(self, seeds: list[int]) -> None:
        """After a fault, by halves. If neither half shows it, all are to blame."""
        log: list[str] = []
        fault = self.compare(seeds, log)
        if fault and len(seeds) > 1:
            self.run_together(seeds[:len(seeds) // 2])
            self.run_together(seeds[len(seeds) // 2:])
            if any(self.verdicts[seed].fault for seed in seeds):
                return
        self.note(seeds, log, fault)

    def run_all(self) -> None:
        for seed in self.batch.seeds if self.tools.oracle else []:
            self.consult_oracle(seed)
        for group in self.batch.groups([seed for seed, verdict in self.verdicts.items() if not verdict.fault]):
            self.run_together(group)


def judge(tools: Tools, batch: Batch, choices: Choices) -> Trial:
    with tempfile.TemporaryDirectory(prefix="stencil-generated-") as folder:
        trial = Trial(tools, batch, choices, Path(folder))
        fault = trial.build()
        trial.is_built = not fault
        if fault:
            trial.note(batch.seeds, [], fault)
        else:
            trial.run_all()
        return trial
