"""The samples under their own Makefiles, and what their serial builds make of their input."""
import re
import unittest
from pathlib import Path

from workspace import STENCILCC, Workspace

SAMPLES = Path(__file__).resolve().parents[2] / "samples"


def in_two_groups(mesh):
    """A mesh of format 2 with each element listed again, under a new tag and physical group."""
    head, rest = mesh.split("$Elements\n")
    rows = [line.split() for line in rest.split("$EndElements")[0].splitlines()[1:]]
    both = [copy for row in rows for copy in (row[1:], [*row[1:3], "77", *row[4:]])]
    lines = "".join(f"{tag} {' '.join(row)}\n" for tag, row in enumerate(both, 1))
    return f"{head}$Elements\n{len(both)}\n{lines}$EndElements\n"


class Samples(Workspace):
    def make(self, name, *words):
        return self.call("make", "-f", SAMPLES / name / "Makefile", *words).stdout

    def test_each_makefile_builds_a_program_that_passes_its_check(self):
        for makefile in SAMPLES.glob("*/Makefile"):
            self.assertRegex(self.make(makefile.parent.name, "check"), "[,:] within")

    def test_make_with_stencilcc(self):
        self.make("heat2d", f"CC={STENCILCC}")
        self.assert_distributed("heat2d", self.make("heat2d", "-s", "check"), ranks=2)

    def test_linear_elements_are_closer_to_buckley_leverett(self):
        self.make("multiphase")
        outputs = [self.call("./multiphase", "channel", order, 16, 160).stdout for order in (0, 1)]
        constant, linear = (float(re.search(r"Leverett: (\S+),", text)[1]) for text in outputs)
        self.assertLess(linear, constant / 2)

    def test_gmsh_formats_agree_and_bad_meshes_are_named(self):
        self.make("shallow_water")
        old, new = ((SAMPLES / "shallow_water" / f"basin-{version}.msh").read_text()
                    for version in ("2.2", "4.1"))
        energies = {self.call("./shallow_water", self.write("basin.msh", text)).stdout.splitlines()[-1]
                    for text in (old, new, "\ufeff" + old, old.replace("\n", "\r"), old.encode("utf-16"),
                                 old.replace("2.2 0", "2 0", 1), in_two_groups(old))}
        self.assertEqual(len(energies), 1)
        for text, word in ((new[:len(new) // 2], "ends early"), ("", "$MeshFormat"),
                           (old.replace("2.2 0", "2.2 1", 1), "text formats"),
                           (old.replace("\n1 0 0 0\n", "\n9999 0 0 0\n"), "does not exist")):
            result = self.call("./shallow_water", self.write("bad.msh", text), status=2)
            self.assertIn(word, result.stderr)


if __name__ == "__main__":
    unittest.main()
