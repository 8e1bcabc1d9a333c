"""Folders form layers: includes and calls run one way. Takes `runtime` or `analysis`, and its build folder."""
import re
import subprocess
import sys
import unittest
from pathlib import Path

PART, BUILD = sys.argv.pop(1), Path(sys.argv.pop(1))
ROOT = Path(__file__).resolve().parents[2] / PART
SOURCES = sorted(path.relative_to(ROOT) for path in ROOT.rglob("*.[ch]") if "CMakeFiles" not in path.parts)

# Each folder may use itself, the folders listed for it, and all that those may use.
RUNTIME_USES = {
    "include": [],
    "base": ["include"],
    "transport": ["base"],
    "ranks": ["transport"],
    "memory": ["base"],
    "reduce": ["transport"],
    "order": ["transport"],
    "grid/geometry": ["ranks", "memory", "reduce"],
    "grid/schedule": ["grid/geometry"],
    "grid": ["grid/schedule"],
    "mesh/common": ["ranks", "memory"],
    "mesh/inspect": ["mesh/common", "order"],
    "mesh/partition": ["mesh/inspect", "reduce"],
    "mesh/run": ["mesh/partition"],
    "mesh": ["mesh/run"],
    "interface": ["grid", "mesh"],
}
ANALYSIS_USES = {
    "tree": [],
    "quarkflow": [],
    "program": ["tree"],
    "survey": ["program"],
    "kernel": ["survey"],
    "openmp": ["kernel"],
    "lower": ["kernel"],
    "stage": ["kernel"],
    "plan": ["stage", "quarkflow"],
    "region": ["plan", "lower", "openmp"],
    "flow": ["region"],
    ".": ["flow"],
}
USES = RUNTIME_USES if PART == "runtime" else ANALYSIS_USES
INCLUDE = r'#include "(\w+/.+)"' if PART == "runtime" else r'#include "analysis/(.+)"'


def allowed(folder):
    return {folder}.union(*map(allowed, USES[folder]))


def symbols():
    """For each global name of each object: the source, the name, and whether it is undefined."""
    objects = {str(built): source for source in SOURCES for built in BUILD.glob(f"CMakeFiles/*.dir/{source}.o")}
    listing = subprocess.check_output(["nm", "-A", "-P", "-g", *objects], text=True)
    return [(objects[built], name, kind in "Uwv") for built, name, kind in re.findall(r"(.+): (\S+) (\w)", listing)]


class Layers(unittest.TestCase):
    def expect_downward(self, uses):
        self.assertGreater(len(uses), len(SOURCES))
        wrong = [f"{user} uses {what}" for user, used, what in uses if str(used.parent) not in allowed(str(user.parent))]
        self.assertFalse(wrong, "\n" + "\n".join(wrong))

    def test_includes_run_one_way(self):
        self.expect_downward([(source, Path(header), header) for source in SOURCES
                              for header in re.findall(INCLUDE, (ROOT / source).read_text())])

    def test_calls_run_one_way(self):
        table = symbols()
        homes = {name: source for source, name, undefined in table if not undefined and not name.startswith("_")}
        self.expect_downward([(source, homes[name], f"{name} of {homes[name]}")
                              for source, name, undefined in table if undefined and name in homes])


if __name__ == "__main__":
    unittest.main()
