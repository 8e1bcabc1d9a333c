#!/usr/bin/env python3
"""Builds annotated programs with cc and with stencilcc, and compares what they do.

A program is a C file or a folder of them. It must print the same bytes, write the same files and
exit in the same way on every layout, and must really be distributed. Lines of the form
`// KEY: VALUE` in it expect more, or less:

  arguments: WORDS    for the main run, which is the one that must be distributed
  status: NUMBER      the exit status of every run
  also: ARGUMENTS     a further run with these arguments
  stdin: TEXT         a line of standard input
  flags: FLAGS        for both compilers
  compare: TOLERANCE  printed real numbers may differ from serial ones by this relative amount
  compare: layouts    the output need not be the serial one, but must not depend on the layout
  rebuild: CC FLAGS   a further build with this real compiler, if installed, and these flags
  stages: K           what --explain=json says of the first region
  stencil: (C,F,C)    the same
  warning: LINE       a warning at this line; no others are allowed
  error: LINE WORD    the program is refused, with WORD in a message for this line
  note: TEXT          somewhere in the diagnostics
  emits: TEXT         somewhere in the emitted C
  omits: TEXT         nowhere in the emitted C
  vectorised: COUNT   gcc reports a vectorised loop in at least this many stage functions
  home: BYTES         the most that may come back to the first rank
  fallbacks: allowed  run-time checks may send loops to serial
"""
import argparse
import json
import math
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections import defaultdict, namedtuple
from pathlib import Path

FLAGS = ["-std=gnu11", "-O2", "-march=native", "-ffp-contract=off", "-Wall", "-Wextra"]
MPI_SETTINGS = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1", "OMPI_MCA_hwloc_base_binding_policy": "none",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
    "OMPI_MCA_pml": "ob1", "OMPI_MCA_btl": "self,vader", "OMP_WAIT_POLICY": "passive"}
REAL = re.compile(rb"([-+]?\d+(?:\.\d*(?:[eE][-+]?\d+)?|[eE][-+]?\d+))")

Layout = namedtuple("Layout", "ranks threads")  # 0 ranks: without mpirun
Behaviour = namedtuple("Behaviour", "status output files")


class Mismatch(Exception):
    pass


def require(holds, complaint):
    if not holds:
        raise Mismatch(complaint)


def execute(words, folder, stdin=b"", **variables):
    words = [str(word) for word in words]
    process = subprocess.Popen(words, cwd=folder, env={**os.environ, **MPI_SETTINGS, **variables},
                               stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.PIPE)
    try:
        output, errors = process.communicate(stdin, timeout=120)
    except subprocess.TimeoutExpired:
        process.terminate()
        raise Mismatch(f"{shlex.join(words)} hangs") from None
    return process.returncode, output, errors.decode(errors="replace")


def nearly_equal(expected, found, tolerance):
    """Splitting leaves the real numbers at the odd places."""
    ours, theirs = REAL.split(found), REAL.split(expected)
    return ours[::2] == theirs[::2] and all(
        math.isclose(float(a), float(b), rel_tol=tolerance) for a, b in zip(ours[1::2], theirs[1::2]))


class Program:
    def __init__(self, path, options, folder):
        self.options, self.folder = options, folder
        self.sources = sorted(path.glob("*.c")) if path.is_dir() else [path]
        self.text = "".join(source.read_text(errors="replace") for source in self.sources)
        self.expected = defaultdict(list)
        given = "".join(f"\n// {line}" for line in options.expect)
        for key, value in re.findall(r"(?m)^// (\w+): *(.*?) *$", self.text + given):
            self.expected[key].append(value)
        self.flags = FLAGS + shlex.split(" ".join(self.expected["flags"]))
        self.compiler = "cc"
        self.arguments = shlex.split(" ".join(self.expected["arguments"]))

    def succeed(self, *words):
        variables = {"STENCIL_CC": self.compiler} if self.compiler != "cc" else {}
        status, output, errors = execute(words, self.folder, **variables)
        require(status == 0, f"{Path(words[0]).name} failed:\n{errors}")
        return output.decode(errors="replace"), errors

    def review(self, action, source):
        return self.succeed(self.options.cc, action, *self.flags, source)[0]

    def check_notes(self, diagnostics):
        for text in self.expected["note"]:
            require(text in diagnostics, f"no diagnostic says '{text}':\n{diagnostics}")

    def check_refusal(self):
        status, _, diagnostics = execute([self.options.cc, *self.flags, "-c", *self.sources], self.folder)
        require(status == 1 and "error: " in diagnostics, f"not refused: status {status}\n{diagnostics}")
        require(not any(self.folder.iterdir()), "a refusal left a file")
        for line, word in (error.split(" ", 1) for error in self.expected["error"]):
            require(re.search(rf":{line}:\d+: .*{re.escape(word)}", diagnostics),
                    f"nothing at line {line} says '{word}':\n{diagnostics}")
        self.check_notes(diagnostics)

    def build(self):
        self.succeed(self.compiler, *self.flags, "-w", *self.sources, "-o", "serial", "-lm")
        _, diagnostics = self.succeed(self.options.cc, *self.flags, *self.sources, "-o", "ours", "-lm")
        lines = set(re.findall(r":(\d+):\d+: warning: ", diagnostics))
        require(lines == set(self.expected["warning"]), f"wrong warnings:\n{diagnostics or 'none'}")
        self.check_notes(diagnostics)

    def check_explanation(self):
        keys = [key for key in ("stages", "stencil") if self.expected[key]]
        if keys:
            region = next(region for source in self.sources
                          for region in json.loads(self.review("--explain=json", source))["regions"])
            for key in keys:
                require([str(region[key])] == self.expected[key], f"{key} is {region[key]}")

    def check_emitted(self):
        if not any(self.expected[key] for key in ("emits", "omits", "vectorised")):
            return
        texts = [self.review("--emit", source) for source in self.sources]
        code = re.sub(r"(?m)^// (emits|omits):.*$", "", "".join(texts))
        for text in self.expected["emits"]:
            require(text in code, f"the emitted C lacks '{text}'")
        for text in self.expected["omits"]:
            require(text not in code, f"the emitted C has '{text}'")
        for least in self.expected["vectorised"]:
            count = sum(map(self.count_vectorised, self.sources, texts))
            require(count >= int(least), f"only {count} stage functions are vectorised")

    def count_vectorised(self, source, emitted):
        (self.folder / "emitted.c").write_text(emitted)
        flags = shlex.split(self.succeed(self.options.cc, "--cflags")[0])
        _, report = self.succeed("gcc", *self.flags, *flags, "-iquote", source.parent, "-w", "-c",
                                 "-fopt-info-vec-optimized", "emitted.c")
        lines = [int(line) for line in re.findall(r"emitted\.c:(\d+):.*loop vectorized", report)]
        stages = [(emitted.count("\n", 0, found.start()), emitted.count("\n", 0, found.end()) + 1)
                  for found in re.finditer(r"(?ms)^STENCIL_KERNEL.*?^}", emitted)]
        return sum(any(first < line <= last for line in lines) for first, last in stages)

    def observe(self, words, **variables):
        stdin = "".join(line + "\n" for line in self.expected["stdin"]).encode()
        with tempfile.TemporaryDirectory() as folder:
            status, output, errors = execute(words, folder, stdin, **variables)
            files = {path.name: path.read_bytes() for path in Path(folder).iterdir()}
        return Behaviour(status, output, files), errors

    def check_report(self, report, layout):
        points = [rank["points"] for rank in report["ranks"]]
        require(len(points) == max(layout.ranks, 1) and min(points) > 0, f"points by rank: {points}")
        require(self.expected["fallbacks"] or not report["serial_fallbacks"], "a loop ran serially")
        for most in self.expected["home"]:
            require(report["bytes_home"] <= float(most), f"{report['bytes_home']} bytes came home")

    def compare(self, serial, arguments, layout, schedule):
        """Gives our output."""
        report = self.folder / "report.json"
        report.unlink(missing_ok=True)
        variables = {"OMP_NUM_THREADS": str(layout.threads), "STENCIL_REPORT": str(report)}
        if schedule:
            variables["STENCIL_SCHEDULE"] = schedule
        launcher = ["mpirun", "-n", layout.ranks] if layout.ranks else []
        ours, errors = self.observe([*launcher, self.folder / "ours", *arguments], **variables)
        try:
            require(ours.status == serial.status, f"status {ours.status}, not {serial.status}")
            require(ours.output == serial.output or any(
                tolerance == "layouts" or nearly_equal(serial.output, ours.output, float(tolerance))
                for tolerance in self.expected["compare"]),
                f"printed {ours.output[:400]}, not {serial.output[:400]}")
            require(ours.files == serial.files, "the files differ")
            if arguments is self.arguments:
                require(report.exists(), "there is no report")
                self.check_report(json.loads(report.read_text()), layout)
        except Mismatch as mismatch:
            raise Mismatch(f"{mismatch}\n{layout} {schedule} {arguments}\n{errors}") from None
        return ours.output

    def check(self):
        if self.expected["error"]:
            return self.check_refusal()
        self.build()
        self.check_explanation()
        self.check_emitted()
        for arguments in [self.arguments, *map(shlex.split, self.expected["also"])]:
            serial, errors = self.observe([self.folder / "serial", *arguments])
            require(self.expected["status"] in ([], [str(serial.status)]),
                    f"serial status {serial.status} for {arguments}:\n{serial.output[:400]}{errors}")
            layouts = self.options.layouts
            outputs = {self.compare(serial, arguments, layout, schedule)
                       for layout in (layouts if arguments is self.arguments else [layouts[0], layouts[-1]])
                       for schedule in self.options.schedules.split(",")}
            require(len(outputs) == 1 or "stencil upwind" in self.text, "the layout changes the output")
        self.check_rebuilds()

    def check_rebuilds(self):
        flags = self.flags
        layouts = self.options.layouts if "layouts" in self.expected["compare"] else self.options.layouts[:1]
        for self.compiler, *more in map(shlex.split, self.expected["rebuild"]):
            if not shutil.which(self.compiler):
                continue
            self.flags = flags + more
            try:
                self.build()
                serial, _ = self.observe([self.folder / "serial", *self.arguments])
                outputs = {self.compare(serial, self.arguments, layout, "") for layout in layouts}
                require(len(outputs) == 1, "the layout changes the output")
            except Mismatch as mismatch:
                raise Mismatch(f"with {self.compiler} {shlex.join(more)}: {mismatch}") from None


def read_layouts(text):
    return [Layout(*map(int, layout.split("x"))) for layout in text.split(",")]


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--cc", type=lambda path: Path(path).resolve(), default="build/bin/stencilcc")
    parser.add_argument("--layouts", type=read_layouts, default=os.getenv("TEST_LAYOUTS", "0x2,2x2,3x1"),
                        help="RANKSxTHREADS,...; 0 ranks means no mpirun")
    parser.add_argument("--schedules", default=os.getenv("TEST_SCHEDULES", ""), help="halo,swept,...")
    parser.add_argument("--expect", action="append", default=[], metavar="'KEY: VALUE'")
    parser.add_argument("programs", nargs="+", type=Path)
    options = parser.parse_args()
    failures = 0
    for path in options.programs:
        with tempfile.TemporaryDirectory() as folder:
            try:
                Program(path.resolve(), options, Path(folder)).check()
                print(f"{path}: passed", flush=True)
            except Mismatch as mismatch:
                failures += 1
                print(f"{path}: FAILED: {mismatch}", flush=True)
    return failures > 0


if __name__ == "__main__":
    sys.exit(main())
