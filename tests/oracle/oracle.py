#!/usr/bin/env python3
"""Runs annotated programs under the oracle, which stops at any unannounced access to a field.

A program is a C file or a folder of them, with the `// KEY: VALUE` lines of tests/programs/run.py.
"""

from __future__ import annotations

import argparse
import re
import shlex
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from os import environ
from pathlib import Path

HERE = Path(__file__).resolve().parent
# Every access, scope and frame becomes a call. Without optimisation none is dropped or moved.
INSTRUMENT = ["-O0", "-w", "-USTENCIL_LANES", "-gline-tables-only", "-gdwarf-4", "-fPIE", "-finstrument-functions",
              "-fsanitize=address", "-fsanitize-address-use-after-scope",
              "-fsanitize-address-use-after-return=never",
              *(word for option in ("instrumentation-with-call-threshold=0", "max-inline-poisoning-size=0", "opt=0",
                                    "globals=0") for word in ("-mllvm", f"-asan-{option}"))]
WRAPPED = re.findall(r"(?m)^WRAP\([^,]*, (\w+)", (HERE / "library.c").read_text())
SUMMARY = re.compile(r"oracle: (\d+) launches; everything came home (\d+) times")


class BuildError(Exception):
    pass


class NotForClang(Exception):
    """The serial program cannot be built."""


@dataclass(frozen=True)
class Oracle:
    stencilcc: Path
    library: Path

    def link(self, objects: list[Path], flags: list[str], program: Path) -> Path:
        threads = [flag for flag in flags if flag in ("-fopenmp", "-pthread")]
        succeed(["clang", "-pie", *threads, *objects, self.library, f"-Wl,-rpath,{self.library.parent}",
                 *(f"-Wl,--wrap={name}" for name in WRAPPED), "-lm", "-o", program], program.parent)
        return program

    def compile(self, sources: list[Path], flags: list[str], folder: Path) -> list[Path]:
        succeed([self.stencilcc, *flags, *INSTRUMENT, "-c", *sources], folder)
        return [folder / f"{source.stem}.o" for source in sources]


def succeed(words: list[str | Path], folder: Path) -> str:
    done = subprocess.run(words, cwd=folder, env={**environ, "STENCIL_CC": "clang"}, capture_output=True, text=True,
                          errors="replace", check=False)
    if done.returncode:
        raise BuildError(done.stderr)
    return done.stdout


def complaint(program: Path, errors: str) -> str:
    """The oracle's message, if any, and below it the lines of the calls that led there."""
    found = re.search(r"oracle: error: (.*)", errors)
    if not found:
        return ""
    offsets = re.findall(r"oracle: call (\w+)", errors) or ["0"]
    places = succeed(["addr2line", "-s", "-e", program, *offsets], program.parent)
    return "\n".join([found[1], *(f"    at {place}" for place in re.findall(r"(?m)^[^?\s]+:\d+", places))])


def observe(words: list[str | Path], stdin: str = "") -> subprocess.CompletedProcess[str]:
    with tempfile.TemporaryDirectory() as folder:
        return subprocess.run(words, cwd=folder, input=stdin, capture_output=True, text=True, errors="replace",
                              timeout=200, check=False, env={"OMP_NUM_THREADS": "2", "OMP_WAIT_POLICY": "passive",
                                                             **environ})


def examine(oracle: Oracle, path: Path, folder: Path) -> str:
    """Gives what is wrong, if anything."""
    sources = sorted(path.glob("*.c")) if path.is_dir() else [path]
    text = "".join(source.read_text(errors="replace") for source in sources)

    def stated(key: str) -> list[str]:
        return re.findall(rf"(?m)^// {key}: *(.*?) *$", text)

    if stated("error"):
        return ""
    flags = ["-std=gnu11", "-ffp-contract=off", *shlex.split(" ".join(stated("flags")))]
    try:
        succeed(["clang", *flags, "-O0", "-w", *sources, "-lm", "-o", "serial"], folder)
    except BuildError as error:
        raise NotForClang(str(error)) from None
    watched = oracle.link(oracle.compile(sources, flags, folder), flags, folder / "watched")
    arguments, stdin = shlex.split(" ".join(stated("arguments"))), "".join(f"{line}\n" for line in stated("stdin"))
    got, expected = observe([watched, *arguments], stdin), observe([folder / "serial", *arguments], stdin)
    if message := complaint(watched, got.stderr):
        return message
    if (got.returncode, got.stdout) != (expected.returncode, expected.stdout):
        return f"status {got.returncode}, and not what the serial build does: unseen code may have read a field"
    return "" if got.returncode or SUMMARY.search(got.stderr) else "nothing was launched"


def tool_parser(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)
    for name, default in (("stencilcc", "build/bin/stencilcc"), ("oracle", "build/tests/oracle/libstencil_oracle.so")):
        parser.add_argument(f"--{name}", type=lambda path: Path(path).resolve(), default=default)
    return parser


def main() -> int:
    parser = tool_parser(__doc__)
    parser.add_argument("--all", type=Path, metavar="FOLDER", help="the programs in each subfolder")
    parser.add_argument("programs", nargs="*", type=Path)
    options = parser.parse_args()
    found = sorted(options.all.glob("*/*")) if options.all else []
    failures = 0
    for path in options.programs + [path for path in found if path.suffix == ".c" or any(path.glob("*.c"))]:
        with tempfile.TemporaryDirectory() as folder:
            try:
                fault = examine(Oracle(options.stencilcc, options.oracle), path.resolve(), Path(folder))
            except NotForClang as error:
                print(f"{path}: skipped, since clang cannot build it:\n{error}", flush=True)
                continue
            except BuildError as error:
                fault = f"no build:\n{error}"
        print(f"{path}: FAILED: {fault}" if fault else f"{path}: passed", flush=True)
        failures += bool(fault)
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
