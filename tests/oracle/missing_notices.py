#!/usr/bin/env python3
"""Shows that the oracle passes each scene of inputs/scenes.c as emitted, and stops at the right line without
its notices."""

from __future__ import annotations

import re
import sys
import tempfile
from pathlib import Path

from oracle import HERE, SUMMARY, Oracle, complaint, observe, tool_parser

INPUTS = HERE / "inputs"


def main() -> int:
    options = tool_parser(__doc__).parse_args()
    oracle = Oracle(options.stencilcc, options.oracle)
    scenes = [(number, *found.groups()) for number, line in enumerate((INPUTS / "scenes.c").read_text().splitlines(), 1)
              if (found := re.search(r"[;}] // (\w+): (.*)", line))]
    faults = []
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        *objects, stubs = oracle.compile([INPUTS / each for each in ("scenes.c", "plain.c", "no_notices.c")], [], folder)
        intact = oracle.link(objects, [], folder / "intact")
        stripped = oracle.link([*objects, stubs], [], folder / "stripped")
        for line, scene, wanted in scenes:
            errors = observe([intact, scene]).stderr
            if complaint(intact, errors) or not SUMMARY.search(errors):
                faults.append(f"{scene}, as emitted: {complaint(intact, errors) or 'no launch'}")
            message = complaint(stripped, observe([stripped, scene]).stderr)
            kind, elsewhere, _ = wanted.partition(", elsewhere")
            if not message.startswith(kind) or not (elsewhere or f"at scenes.c:{line}\n" in message + "\n"):
                faults.append(f"{scene}, without notices: not '{kind}' at line {line}, but: {message or 'nothing'}")
    print("\n".join(faults) or f"{len(scenes)} missing notices found")
    return int(bool(faults) or not scenes)


if __name__ == "__main__":
    sys.exit(main())
