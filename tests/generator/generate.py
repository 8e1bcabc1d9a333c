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
from dataclasses import dataclass
from itertools import chain, groupby
from pathlib import Path
from typing import Iterator

sys.dont_write_bytecode = True

from batch import join, must_run_alone  # noqa: E402
from choices import Choices  # noqa: E402
from program import Program, generate  # noqa: E402
from shrink import shrink  # noqa: E402
from trial import BATCH_SEEDS, HERE, Tools, Verdict, judge  # noqa: E402

FAILED = "failed"
WHOLLY_DISTRIBUTED = "right, wholly distributed"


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


@dataclass
class Finding:
    seeds: list[int]  # several only for a fault that no part of their batch shows alone
    outcome: str
    symptom: str  # what needs looking into, if anything
    files: dict[str, str]


def finding(programs: dict[int, Program], verdict: Verdict) -> Finding:
    seed, program = next(iter(programs.items()))
    cause = verdict.serial.get(seed)
    symptom = verdict.fault or (f"serial: {cause}" if cause and not program.excuses else "")
    outcome = WHOLLY_DISTRIBUTED
    if verdict.fault:
        outcome = FAILED
    elif cause:
        outcome = "right, with a serial loop" + (" that the generator meant" if program.excuses else "")
    log = "\n".join([symptom, *verdict.log, ""])
    return Finding(list(programs), outcome, symptom, {**join(programs).files, "log": log})


def examine(tools: Tools, programs: dict[int, Program]) -> list[Finding]:
    """Judges the programs together, and after a fault, by halves."""
    if not programs:
        return []
    items = list(programs.items())
    verdict = judge(tools, join(programs), Choices(items[0][0]))
    if not verdict.fault or len(items) == 1:
        return [finding({seed: program}, verdict) for seed, program in items]
    middle = len(items) // 2
    parts = examine(tools, dict(items[:middle])) + examine(tools, dict(items[middle:]))
    return parts if any(part.outcome == FAILED for part in parts) else [finding(programs, verdict)]


def batches(seeds: range) -> Iterator[dict[int, Program]]:
    for _, group in groupby(seeds, lambda seed: seed // BATCH_SEEDS):
        programs = {seed: generate(Choices(seed)) for seed in group}
        yield {seed: program for seed, program in programs.items() if not must_run_alone(program)}
        yield from ({seed: program} for seed, program in programs.items() if must_run_alone(program))


def keep(folder: Path, found: Finding) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "other.c").unlink(missing_ok=True)
    for name, text in found.files.items():
        (folder / name).write_text(text)
    for name in ("harness.c", "harness.h"):
        shutil.copy(HERE / name, folder)
    print(f"{folder}: {found.symptom}", flush=True)


def shrink_seed(tools: Tools, seed: int, folder: Path) -> None:
    def attempt(choices: Choices) -> Finding:
        programs = {seed: generate(choices)}
        return finding(programs, judge(tools, join(programs), choices))

    original = Choices(seed)
    wanted = attempt(original).symptom
    if not wanted:
        print(f"seed {seed} shows nothing wrong")
        return
    forced = shrink(seed, original.made, lambda choices: attempt(choices).symptom == wanted)
    keep(folder / f"{seed}-small", attempt(Choices(seed, forced)))


def run_seeds(tools: Tools, arguments: argparse.Namespace) -> bool:
    tally: Counter[str] = Counter()
    seeds_by_symptom = defaultdict(list)
    with ThreadPoolExecutor(arguments.jobs) as pool:
        for found in chain.from_iterable(pool.map(lambda batch: examine(tools, batch), batches(arguments.seeds))):
            tally[found.outcome] += len(found.seeds)
            if found.symptom:
                seeds_by_symptom[found.symptom] += found.seeds
                if arguments.keep:
                    keep(arguments.keep / str(found.seeds[0]), found)
    for kind, seeds in sorted(seeds_by_symptom.items()):
        print(f"{len(seeds):5}  {kind}  (seeds {' '.join(map(str, seeds[:8]))})")
    total = len(arguments.seeds)
    for kind, count in tally.most_common():
        print(f"{count:5}  {count / total:6.1%}  {kind}")
    return not tally[FAILED] and tally[WHOLLY_DISTRIBUTED] >= arguments.at_least * total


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
