#!/usr/bin/env python3
"""Generates annotated programs from seeds, and compares each with its serial build.

    generate.py --stencilcc build/bin/stencilcc --seeds 0:500 --keep kept     a run, with its tally
    generate.py --stencilcc build/bin/stencilcc --shrink 17 --keep kept       a small form of one seed
    generate.py --print 17                                                    the program of one seed
"""

from __future__ import annotations

import argparse
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

sys.dont_write_bytecode = True

from batch import Batch, join  # noqa: E402
from choices import BATCH_SEEDS, Choices  # noqa: E402
from ledger import FAILED, WHOLLY_DISTRIBUTED, Entry, Ledger, fingerprint  # noqa: E402
from program import Program, generate  # noqa: E402
from shrink import shrink  # noqa: E402
from trial import HERE, Oracle, Tools, Verdict, judge  # noqa: E402


def seed_range(text: str) -> range:
    first, _, limit = text.partition(":")
    return range(int(first), int(limit) if limit else int(first) + 1)


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--stencilcc", default="stencilcc")
    parser.add_argument("--cc", nargs="+", default=[name for name in ("gcc", "clang") if shutil.which(name)] or ["cc"],
                        help="the real compilers; the first is chosen most often")
    parser.add_argument("--oracle", type=Path, metavar="LIBRARY", help="libstencil_oracle.so, to run under it too")
    parser.add_argument("--ledger", type=Path, metavar="FILE", help="records each seed, and skips those that it has")
    parser.add_argument("--mpirun", default="mpirun")
    parser.add_argument("--seeds", type=seed_range, default=range(BATCH_SEEDS), metavar="FIRST:LIMIT")
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="for programs that fail or stay serial")
    parser.add_argument("--shrink", type=int, nargs="+", metavar="SEED")
    parser.add_argument("--print", type=int, metavar="SEED")
    parser.add_argument("--at-least", type=float, default=0, metavar="SHARE",
                        help="fail if a smaller share of the programs is wholly distributed")
    return parser.parse_args()


@dataclass
class Finding:
    entry: Entry
    files: dict[str, str]  # of its batch, and a log


def finding(seed: int, program: Program, batch: Batch, verdict: Verdict) -> Finding:
    symptom = verdict.fault or (f"serial: {verdict.serial}" if verdict.serial and not program.excuses else "")
    outcome = WHOLLY_DISTRIBUTED
    if verdict.fault:
        outcome = FAILED
    elif verdict.serial:
        outcome = "right, with a serial loop" + (" that the generator meant" if program.excuses else "")
    log = "\n".join([symptom, *verdict.log, ""])
    return Finding(Entry(seed, outcome, symptom, verdict.comes_home), {**batch.files, "log": log})


def examine(tools: Tools, programs: dict[int, Program]) -> list[Finding]:
    """Builds the programs together. After a fault in that, builds its suspects alone, or else each half."""
    batch = join(programs)
    trial = judge(tools, batch, Choices(batch.seeds[0]))
    if not trial.is_built and len(programs) > 1:
        parts = [[seed] for seed in sorted(trial.suspects)] or [batch.seeds[:len(programs) // 2]]
        rest = [seed for seed in batch.seeds if not any(seed in part for part in parts)]
        findings = [found for part in [*parts, rest] if part
                    for found in examine(tools, {seed: programs[seed] for seed in part})]
        if any(found.entry.outcome == FAILED for found in findings):
            return findings
    return [finding(seed, program, batch, trial.verdicts[seed]) for seed, program in programs.items()]


def batches(seeds: list[int]) -> list[list[int]]:
    return [list(group) for _, group in groupby(seeds, lambda seed: seed // BATCH_SEEDS)]


def keep(folder: Path, found: Finding) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for stale in [folder / "other.c", folder / "plain.c", *folder.glob("solver*.h")]:
        stale.unlink(missing_ok=True)
    for name, text in found.files.items():
        (folder / name).write_text(text)
    for name in ("harness.c", "harness.h"):
        shutil.copy(HERE / name, folder)
    print(f"{folder}: {found.entry.symptom}", flush=True)


def shrink_seed(tools: Tools, seed: int, folder: Path) -> None:
    def attempt(choices: Choices) -> Finding:
        program = generate(choices)
        batch = join({seed: program})
        return finding(seed, program, batch, judge(tools, batch, choices).verdicts[seed])

    original = Choices(seed)
    wanted = attempt(original).entry.symptom
    if not wanted:
        print(f"seed {seed} shows nothing wrong")
        return
    forced = shrink(seed, original.made, lambda choices: attempt(choices).entry.symptom == wanted)
    keep(folder / f"{seed}-small", attempt(Choices(seed, forced)))


def name_of_build(tools: Tools) -> str:
    root = Path(tools.stencilcc).resolve().parent.parent
    parts = [*root.glob("libexec/stencil/*"), *root.glob("lib/libstencil.a"), *HERE.glob("*.py"), *HERE.glob("harness.*")]
    return fingerprint([Path(tools.stencilcc), *filter(Path.is_file, parts),
                        *([tools.oracle.library] if tools.oracle else [])])


def run_seeds(tools: Tools, arguments: argparse.Namespace) -> bool:
    ledger = Ledger(arguments.ledger, name_of_build(tools) if arguments.ledger else "")
    remaining = [seed for seed in arguments.seeds if seed not in ledger.entries]

    def try_batch(seeds: list[int]) -> list[Finding]:
        return examine(tools, {seed: generate(Choices(seed)) for seed in seeds})

    with ThreadPoolExecutor(arguments.jobs) as pool:
        for findings in pool.map(try_batch, batches(remaining)):
            for found in findings:
                if found.entry.symptom and arguments.keep:
                    keep(arguments.keep / str(found.entry.seed), found)
            ledger.add([found.entry for found in findings])
    tally = ledger.print_tally(arguments.seeds, tools.oracle is not None)
    return not tally[FAILED] and tally[WHOLLY_DISTRIBUTED] >= arguments.at_least * len(arguments.seeds)


def prepare(arguments: argparse.Namespace, stencilcc: Path, folder: Path) -> Tools:
    oracle = Oracle(stencilcc, arguments.oracle.resolve()) if arguments.oracle else None
    watched = oracle.compile([HERE / "harness.c"], [], folder) if oracle else []
    subprocess.run([arguments.cc[0], "-O2", "-c", HERE / "harness.c", "-o", folder / "plain.o"], check=True)
    return Tools(str(stencilcc), arguments.cc, arguments.mpirun, folder / "plain.o", oracle, watched)


def main() -> int:
    arguments = parse_arguments()
    if arguments.print is not None:
        for name, text in generate(Choices(arguments.print)).files.items():
            print(f"// {name}\n{text}")
        return 0
    stencilcc = shutil.which(arguments.stencilcc)
    if not stencilcc:
        sys.exit(f"cannot run '{arguments.stencilcc}'; name the compiler with --stencilcc")
    if arguments.oracle and not arguments.oracle.is_file():
        sys.exit(f"there is no '{arguments.oracle}'; build the target stencil_oracle")
    with tempfile.TemporaryDirectory(prefix="stencil-harness-") as folder:
        tools = prepare(arguments, Path(stencilcc).absolute(), Path(folder))
        for seed in arguments.shrink or []:
            shrink_seed(tools, seed, arguments.keep or Path("kept"))
        return 0 if arguments.shrink or run_seeds(tools, arguments) else 1


if __name__ == "__main__":
    sys.exit(main())
