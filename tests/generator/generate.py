#!/usr/bin/env python3
"""Generates annotated programs from seeds, and compares each with its serial build.

    generate.py --stencilcc build/bin/stencilcc --seeds 0:500 --keep kept     a run, with its tally
    generate.py --stencilcc build/bin/stencilcc --shrink 17 --keep kept       a small form of one seed
    generate.py --print 17                                                    the program of one seed
"""

from __future__ import annotations

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
from collections import Counter, defaultdict
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

sys.dont_write_bytecode = True

from choices import Choices  # noqa: E402
from program import Program, generate  # noqa: E402
from shrink import shrink  # noqa: E402
from trial import HERE, Tools, Verdict, judge  # noqa: E402


def seed_range(text: str) -> range:
    first, _, limit = text.partition(":")
    return range(int(first), int(limit) if limit else int(first) + 1)


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--stencilcc", default="stencilcc")
    parser.add_argument("--cc", default="cc", help="the real compiler")
    parser.add_argument("--mpirun", default="mpirun")
    parser.add_argument("--seeds", type=seed_range, default=range(20), metavar="FIRST:LIMIT")
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="for programs that fail or stay serial")
    parser.add_argument("--shrink", type=int, nargs="+", metavar="SEED")
    parser.add_argument("--print", type=int, metavar="SEED")
    parser.add_argument("--at-least", type=float, default=0, metavar="SHARE",
                        help="fail if a smaller share of the programs is wholly distributed")
    return parser.parse_args()


def symptom(verdict: Verdict) -> str:
    """What needs looking into, if anything."""
    if verdict.fault or verdict.is_excused:
        return verdict.fault
    return f"serial: {verdict.serial}" if verdict.serial else ""


def outcome(verdict: Verdict) -> str:
    if verdict.fault:
        return "failed"
    if verdict.serial:
        return "right, partly distributed" if verdict.has_points else "right, but serial"
    return "right, wholly distributed" if verdict.has_points else "right, with empty loops"


def keep(folder: Path, program: Program, verdict: Verdict) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "other.c").unlink(missing_ok=True)
    for name, text in {**program.files, "log": "\n".join([symptom(verdict), *verdict.log]) + "\n"}.items():
        (folder / name).write_text(text)
    for name in ("harness.c", "harness.h"):
        shutil.copy(HERE / name, folder)


def shrink_seed(tools: Tools, seed: int, folder: Path) -> None:
    original = Choices(seed)
    wanted = symptom(judge(tools, original)[1])
    if not wanted:
        print(f"seed {seed} shows nothing wrong")
        return
    forced = shrink(seed, original.made, lambda attempt: symptom(judge(tools, attempt)[1]) == wanted)
    keep(folder / f"{seed}-small", *judge(tools, Choices(seed, forced)))
    print(f"{folder / f'{seed}-small'}: {wanted}", flush=True)


def run_seeds(tools: Tools, arguments: argparse.Namespace) -> bool:
    tally: Counter[str] = Counter()
    seeds_by_symptom = defaultdict(list)
    with ThreadPoolExecutor(arguments.jobs) as pool:
        trials = pool.map(lambda seed: judge(tools, Choices(seed)), arguments.seeds)
        for seed, (program, verdict) in zip(arguments.seeds, trials):
            tally[outcome(verdict)] += 1
            if symptom(verdict):
                seeds_by_symptom[symptom(verdict)].append(seed)
                if arguments.keep:
                    keep(arguments.keep / str(seed), program, verdict)
    for kind, seeds in sorted(seeds_by_symptom.items()):
        print(f"{len(seeds):5}  {kind}  (seeds {' '.join(map(str, seeds[:8]))})")
    total = len(arguments.seeds)
    for kind, count in tally.most_common():
        print(f"{count:5}  {count / total:6.1%}  {kind}")
    return not tally["failed"] and tally["right, wholly distributed"] >= arguments.at_least * total


def main() -> int:
    arguments = parse_arguments()
    if arguments.print is not None:
        for name, text in generate(Choices(arguments.print)).files.items():
            print(f"// {name}\n{text}")
        return 0
    stencilcc = shutil.which(arguments.stencilcc)
    if not stencilcc:
        sys.exit(f"cannot run '{arguments.stencilcc}'; name the compiler with --stencilcc")
    with tempfile.TemporaryDirectory(prefix="stencil-harness-") as folder:
        tools = Tools(os.path.abspath(stencilcc), arguments.cc, arguments.mpirun, Path(folder) / "harness.o")
        subprocess.run([tools.cc, "-O2", "-c", HERE / "harness.c", "-o", tools.harness], check=True)
        for seed in arguments.shrink or []:
            shrink_seed(tools, seed, arguments.keep or Path("kept"))
        return 0 if arguments.shrink or run_seeds(tools, arguments) else 1


if __name__ == "__main__":
    sys.exit(main())
