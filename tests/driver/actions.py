"""The actions that are stencilcc's own, and its diagnostics."""
import json
import shlex
import shutil
import unittest
from html.parser import HTMLParser

from workspace import SERIAL_LOOP, SMOOTH, Workspace


class Page(HTMLParser):
    def __init__(self, markup):
        super().__init__()
        self.tags, self.classes, self.text = [], [], ""
        self.feed(markup)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.classes.append(dict(attributes).get("class"))

    def handle_data(self, data):
        self.text += data


class Actions(Workspace):
    def test_help_and_version(self):
        self.assertIn("--explain", self.cc("--help").stdout)
        self.assertRegex(self.cc("--version").stdout, r"^stencilcc \d+\.\d+\.\d+\n.")

    def test_emitted_code_builds_with_a_plain_compiler_and_with_stencilcc(self):
        self.cc("--emit", "smooth.c", "-o", "out.c")
        self.assertEqual(self.read("out.c").decode(), self.cc("--emit", "smooth.c").stdout)
        flags, libraries = (shlex.split(self.cc(word).stdout) for word in ("--cflags", "--libs"))
        self.assertEqual(shlex.split(self.cc("--cflags", "--libs").stdout), flags + libraries)
        self.call("cc", *flags, "out.c", "main.c", "-o", "plain", *libraries)
        self.assert_distributed("plain")
        self.cc("out.c", "main.c", "-o", "ours")
        self.assert_distributed("ours")

    def test_a_file_without_regions_is_its_own_rewrite(self):
        self.assertEqual(self.cc("--emit", "main.c").stdout.encode(), self.read("main.c"))
        self.assertEqual(self.cc("--diff", "main.c").stdout, "")

    def test_patch_turns_the_source_into_its_rewrite(self):
        for name, text in (("smooth.c", SMOOTH), ('a "b".c', SMOOTH.rstrip())):
            self.write(name, text)
            emitted = self.cc("--emit", name).stdout
            self.call("patch", "-p0", stdin=self.cc("--diff", name).stdout)
            self.assertEqual(self.read(name).decode(), emitted)

    def test_check_fails_once_emitted_code_is_stale(self):
        self.refused("cannot read", "--check", "smooth.c", "-o", "out.c")
        self.cc("--emit", "smooth.c", "-o", "out.c")
        self.assertEqual(self.cc("--check", "smooth.c", "-o", "out.c").stdout, "")
        before = self.read("out.c")
        self.write("smooth.c", SMOOTH.replace("] + u", "] - u"))
        result = self.cc("--check", "smooth.c", "-o", "out.c", status=1)
        self.assertIn("out of date", result.stderr)
        self.assertRegex(result.stdout, r"\n\+.*\] - u")
        self.assertEqual(self.read("out.c"), before)

    def test_explanations(self):
        region = json.loads(self.cc("--explain=json", "smooth.c").stdout)["regions"][0]
        self.assertEqual((region["stages"], region["stencil"]), (1, "(C,F,C)"))
        self.assertIn("(C,F,C)", self.cc("--explain", "smooth.c").stdout)
        self.assertIn("#region@", self.cc("--dump", "smooth.c").stdout)
        self.assertIn("digraph", self.cc("--explain=dot", "smooth.c").stdout)

    def test_the_web_page_shows_everything_and_keeps_text_as_text(self):
        name = "<b>&.c"
        probe = "{\n    for (i = 0; i < n; i++) v[i] = 0;\n    n = v[3]; unknown(v);\n    for"
        source = SMOOTH.replace("    for", probe).replace("1];\n}", "1];\n}}")
        self.write(name, b"void unknown(double *); /* </pre><script> caf\xe9 caf\xc3\xa9 */" + source.encode())
        page = Page(self.cc("--explain=html", name).stdout)
        self.assertFalse({"script", "b", "link", "img"} & set(page.tags))
        for text in (name, "</pre><script> caf\xe9 caf\xe9", "STENCIL_KERNEL", "stencil_exchange(u",
                     "What lies at", "All data, for", "outermost region ends"):
            self.assertIn(text, page.text)
        self.assertIn("node", page.classes)  # from Graphviz
        self.assertEqual(page.classes.count("read"), 4)  # two neighbours, in the hull and in the loop
        self.assertEqual(page.classes.count("home"), 2)

    def test_the_web_page_groups_a_large_graph(self):
        loops = "for (i = 1; i < n - 1; i++) v[i] = u[i - 1] + u[i + 1];\n"
        loops += "for (i = 1; i < n - 1; i++) u[i] = v[i - 1] + v[i + 1];\n"
        self.write("long.c", "void f(int n, int i, double *u, double *v) {\n#pragma stencil\n{" + loops * 40 + "}}")
        self.assertRegex(Page(self.cc("--explain=html", "long.c").stdout).text, r"stage 80: \d+ values")

    def test_the_web_page_without_graphviz(self):
        page = Page(self.cc("--explain=html", "smooth.c", PATH="", STENCIL_CC=shutil.which("cc")).stdout)
        self.assertIn("digraph", page.text)

    def test_plan(self):
        self.write("graph.txt", "4 3  1 5 2 1  1  0 1 1  1 2 0  2 3 1")
        self.assertEqual(self.cc("--plan", "graph.txt").stdout, "1 1 1\n1 1 2\n1 2 2\n2 2 3\n")
        self.assertEqual(self.cc("--plan", "-", stdin="\ufeff1 0\r\n1 1").stdout, "1 1 1\n")
        self.refused("cycle", "--plan", "-", stdin="2 2  1 1 1  0 1 0  1 0 0")
        self.refused(":2:1: error: expected a vertex weight", "--plan", "-", stdin="1 0\nx")

    def test_bad_command_lines(self):
        self.refused("unknown option", "--explain=pdf", "smooth.c")
        self.refused("needs a file", "--diff")
        self.refused("cannot read 'absent.c'", "--emit", "absent.c")
        self.refused("another action", "--emit", "--diff", "smooth.c")
        self.refused("needs -o", "--check", "smooth.c")
        self.refused("needs an argument", "smooth.c", "-o")
        self.refused("one output", "-c", "smooth.c", "main.c", "-o", "both.o")
        self.refused("-fno-such-option", "-c", "smooth.c", "-fno-such-option")
        self.refused("source", "--emit", "smooth.c", "-o", "./smooth.c")
        self.refused("source", "smooth.c", "-o", "smooth.c")
        self.assertEqual(self.read("smooth.c").decode(), SMOOTH)

    def test_warning_options(self):
        self.write("noisy.c", SERIAL_LOOP)
        self.refused("noisy.c:8:9: error", "-c", "noisy.c", "-Werror=stencil")
        self.assertFalse((self.root / "noisy.o").exists())
        for flags in ([], ["-Werror"], ["-Werror=stencil", "-Wno-error=stencil"]):
            self.assertIn("noisy.c:8:9: warning", self.cc("-c", "noisy.c", *flags).stderr)
        for flag in ("-w", "-Wno-stencil"):
            self.assertEqual(self.cc("-c", "noisy.c", flag).stderr, "")
        self.cc("-c", "main.c", "-Werror=stencil")

    def test_an_error_writes_nothing(self):
        self.write("bad.c", SMOOTH.replace("stencil", "stencil nonsense"))
        self.write("kept", "kept")
        before = set(self.root.iterdir())
        self.refused("bad.c:5:", "-c", "-MD", "main.c", "smooth.c", "bad.c")
        self.refused("bad.c:5:", "main.c", "bad.c", "-o", "kept")
        self.refused("bad.c:5:", "--emit", "bad.c", "-o", "kept")
        self.assertEqual((set(self.root.iterdir()), self.read("kept")), (before, b"kept"))


if __name__ == "__main__":
    unittest.main()
