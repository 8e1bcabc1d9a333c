"""Joins programs into one, since starting the compilers and MPI costs more than a small program."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

from program import Program

MAIN = """int main(int count, char **seeds)
{
    for (int i = 1; i < count; i++, start_afresh())
        switch (atoi(seeds[i])) {
CALLS
        }
}
"""


@dataclass
class Batch:
    seeds: list[int]
    exiting: list[int]  # those that may call exit, and so must run last
    in_teams: list[int]  # those that enter a region within an OpenMP team
    files: dict[str, str] = field(default_factory=dict)
    owners: dict[str, list[int]] = field(default_factory=dict)  # for each line of each file, its seed

    def groups(self, seeds: list[int]) -> list[list[int]]:
        """Those that can share a process."""
        last = [[seed] for seed in seeds if seed in self.exiting] or [[]]
        first = [seed for seed in seeds if seed not in self.exiting] + last[0]
        return [first, *last[1:]] if seeds else []

    def add(self, seed: int, name: str, text: str) -> None:
        self.files[name] = self.files.get(name, "") + text
        self.owners.setdefault(name, []).extend([seed] * text.count("\n"))


def with_own_names(text: str, names: set[str], seed: int) -> str:
    text = re.sub(r"(?<![%\\])\b\w+", lambda word: f"{word[0]}_{seed}" if word[0] in names else word[0], text)
    macros = [macro for macro in re.findall(r"#define (\w+)", text) if not macro.endswith(f"_{seed}")]
    return text + "".join(f"#undef {macro}\n" for macro in macros)


def join(programs: dict[int, Program]) -> Batch:
    """The joint program runs the seeds that are its arguments. One program stays as it is."""
    batch = Batch(list(programs), [seed for seed, program in programs.items() if "exit(" in program.files["main.c"]],
                  [seed for seed, program in programs.items() if "relax" in program.names])
    is_alone = len(programs) == 1
    for seed, program in programs.items():
        for name, text in program.files.items():
            if not is_alone:
                name, text = name.replace("solver", f"solver_{seed}"), with_own_names(text, program.names, seed)
            batch.add(seed, name, text)
    if not is_alone:
        calls = "".join(f'        case {seed}: printf("seed {seed}: %d\\n", main_{seed}()); break;\n' for seed in programs)
        batch.add(batch.seeds[0], "main.c", MAIN.replace("CALLS\n", calls))
    return batch
