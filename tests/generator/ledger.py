"""Records the outcome of each seed as it comes, so that a run can be resumed, and adds them up."""

from __future__ import annotations

import hashlib
import json
import sys
from collections import Counter, defaultdict
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Iterable

FAILED = "failed"
WHOLLY_DISTRIBUTED = "right, wholly distributed"


@dataclass
class Entry:
    seed: int
    outcome: str
    symptom: str  # what needs looking into, if anything
    comes_home: bool  # serial code in a region brought everything home


def fingerprint(files: Iterable[Path]) -> str:
    digest = hashlib.sha256()
    for file in sorted(files):
        digest.update(file.read_bytes())
    return digest.hexdigest()[:16]


class Ledger:
    """Its file has a line that names the build, and then one for each seed."""

    def __init__(self, path: Path | None, build: str) -> None:
        self.path = path
        self.entries: dict[int, Entry] = {}
        if not path:
            return
        *lines, _unfinished = path.read_text().split("\n") if path.exists() else [""]
        if lines and lines[0] != build:
            sys.exit(f"{path} is of another build or generator; remove it, or name another ledger")
        self.entries = {entry.seed: entry for entry in (Entry(**json.loads(line)) for line in lines[1:])}
        with path.open("a") as file:
            file.truncate(sum(len(line) + 1 for line in lines))
            file.write("" if lines else build + "\n")

    def add(self, entries: list[Entry]) -> None:
        self.entries.update({entry.seed: entry for entry in entries})
        if self.path:
            with self.path.open("a") as file:
                file.write("".join(json.dumps(asdict(entry)) + "\n" for entry in entries))

    def print_tally(self, seeds: range, has_oracle: bool) -> Counter[str]:
        entries = [self.entries[seed] for seed in seeds]
        seeds_by_symptom = defaultdict(list)
        for entry in entries:
            if entry.symptom:
                seeds_by_symptom[entry.symptom].append(entry.seed)
        for symptom, found in sorted(seeds_by_symptom.items()):
            print(f"{len(found):5}  {symptom}  (seeds {' '.join(map(str, found[:8]))})")
        tally = Counter(entry.outcome for entry in entries)
        home = [("of all, bring everything home within a region", sum(entry.comes_home for entry in entries))]
        for kind, count in tally.most_common() + home * has_oracle:
            print(f"{count:5}  {count / len(entries):6.1%}  {kind}")
        return tally
