"""Joins programs into one, since starting the compilers and MPI costs more than a small program."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

from program import Program


@dataclass
class Batch:
    files: dict[str, str] = field(default_factory=dict)
    owners: dict[str, list[int]] = field(default_factory=dict)  # for each line of each file, its seed

    def add(self, seed: int, name: str, text: str) -> None:
        self.files[name] = self.files.get(name, "") + text
        self.owners.setdefault(name, []).extend([seed] * text.count("\n"))


def must_run_alone(program: Program) -> bool:
    return "exit(" in program.files["main.c"]


def with_own_names(text: str, names: set[str], seed: int) -> str:
    text = re.sub(r"(?<![%\\])\b\w+", lambda word: f"{word[0]}_{seed}" if word[0] in names else word[0], text)
    return text + "".join(f"#undef {macro}\n" for macro in re.findall(r"#define (\w+)", text))


def join(programs: dict[int, Program]) -> Batch:
    """One program stays as it is."""
    batch = Batch()
    is_alone = len(programs) == 1
    for seed, program in programs.items():
        for name, text in program.files.items():
            batch.add(seed, name, text if is_alone else with_own_names(text, program.names, seed))
    if not is_alone:
        calls = "".join(f'    printf("seed {seed}: %d\\n", main_{seed}());\n    start_afresh();\n' for seed in programs)
        batch.add(next(iter(programs)), "main.c", f"int main(void)\n{{\n{calls}}}\n")
    return batch
