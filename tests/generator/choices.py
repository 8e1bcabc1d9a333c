"""Named random decisions. Each depends on the seed and its own name alone, and 0 is always the
simplest, so a program shrinks by lowering one decision while the others stay as they were."""

from __future__ import annotations

import zlib
from dataclasses import dataclass, field
from random import Random
from typing import Mapping, Sequence, TypeVar

T = TypeVar("T")
BATCH_SEEDS = 40  # these share their compiler, flags, ranks, threads and schedules


@dataclass
class Choices:
    seed: int
    forced: Mapping[str, int] = field(default_factory=dict)
    prefix: str = ""
    made: dict[str, int] = field(default_factory=dict)

    def within(self, name: str) -> Choices:
        return Choices(self.seed, self.forced, f"{self.prefix}{name}.", self.made)

    def shared(self, name: str, seeds: int) -> Choices:
        """Like `within`, with the same decisions for each run of so many seeds."""
        return Choices(self.seed // seeds, self.forced, f"{self.prefix}{name}.", self.made)

    def weighted(self, name: str, weights: Sequence[float]) -> int:
        name = self.prefix + name
        if name in self.forced:
            index = min(self.forced[name], len(weights) - 1)
        else:
            random = Random(self.seed << 32 | zlib.crc32(name.encode()))
            index = random.choices(range(len(weights)), weights)[0]
        self.made[name] = index
        return index

    def number(self, name: str, least: int, most: int) -> int:
        return least + self.weighted(name, [1] * (most - least + 1))

    def chance(self, name: str, probability: float) -> bool:
        return self.weighted(name, [1 - probability, probability]) == 1

    def pick(self, name: str, options: Sequence[T], plain: float = 1) -> T:
        """One of the options; the first is `plain` times as likely as each other."""
        return options[self.weighted(name, [plain] + [1] * (len(options) - 1))]

    def among(self, name: str, options: Mapping[T, float]) -> T:
        return list(options)[self.weighted(name, list(options.values()))]
