"""Makes a program smaller while it still shows the same symptom."""

from __future__ import annotations

from typing import Callable

from choices import Choices


def shrink(seed: int, made: dict[str, int], still_shows: Callable[[Choices], bool]) -> dict[str, int]:
    """Gives decisions with as many set to 0 as it could: whole steps first, then by halves."""
    forced = dict(made)
    live = set(made)

    def lower(names: list[str]) -> None:
        nonlocal live
        names = [name for name in names if forced[name] and name in live]
        if not names:
            return
        attempt = Choices(seed, {**forced, **dict.fromkeys(names, 0)})
        if still_shows(attempt):
            forced.update(attempt.made, **dict.fromkeys(names, 0))
            live = set(attempt.made)
        elif len(names) > 1:
            lower(names[:len(names) // 2])
            lower(names[len(names) // 2:])

    lower(["run.mpi"] if "run.mpi" in forced else [])
    lower([name for name in made if name.endswith(".present")])
    lower(list(forced))
    return forced
