"""Loops, shells, temporary files, signals and full disks."""
import os
import signal
import subprocess
import unittest

from workspace import SMOOTH, STENCILCC, Workspace

# Stands in for the real compiler, and stalls when it is given a rewritten file.
STALLING = """#!/bin/sh
case "$*" in *stencilcc-*) echo $$; exec sleep 60 ;; esac
exec cc "$@"
"""


class Safety(Workspace):
    def test_a_compiler_that_leads_back_is_an_error(self):
        wrapper = self.write("wrapper", f'#!/bin/sh\nexec "{STENCILCC}" "$@"\n', executable=True)
        for compiler in (STENCILCC, str(wrapper)):
            for source in ("main.c", "smooth.c"):
                self.refused("leads back", "-c", source, STENCIL_CC=compiler)

    def test_a_missing_or_crashing_compiler(self):
        self.refused("cannot run 'no-such-cc'", "-c", "main.c", STENCIL_CC="no-such-cc")
        crashing = self.write("crashing", "#!/bin/sh\nkill -KILL $$\n", executable=True)
        self.refused("ended by a signal", "-c", "smooth.c", STENCIL_CC=str(crashing))

    def test_a_response_file_that_names_itself(self):
        self.write("again", "@again")
        self.refused("name itself", "@again")

    def test_file_names_stay_text(self):
        name = "$(touch ran) `touch ran`;'\"\\=*/ x.c"
        self.write(os.path.dirname(name) + "/beside.h", "\n")
        self.write(name, '#include "beside.h"\n' + SMOOTH)
        self.cc("main.c", name)
        self.assert_distributed("a.out")
        self.assertFalse((self.root / "ran").exists())

    def test_a_signal_ends_the_compiler_and_removes_private_files(self):
        self.environment["STENCIL_CC"] = str(self.write("stalling", STALLING, executable=True))
        for ending in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            with subprocess.Popen([STENCILCC, "-c", "smooth.c"], cwd=self.root, env=self.environment,
                                  stdout=subprocess.PIPE,
                                  preexec_fn=lambda: signal.signal(ending, signal.SIG_DFL)) as process:
                compiler = int(process.stdout.readline())
                [folder] = self.temporary.iterdir()
                self.assertEqual(folder.stat().st_mode & 0o777, 0o700)
                process.send_signal(ending)
                self.assertEqual(process.wait(timeout=20), -ending)
            self.assertFalse(os.path.exists(f"/proc/{compiler}"))
            self.assertFalse(folder.exists())

    def test_a_full_disk(self):
        self.refused("No space left", "--emit", "smooth.c", "-o", "/dev/full")
        self.refused("cannot write", "--emit", "smooth.c", "-o", "absent/out.c")

    def test_a_failed_write_keeps_the_old_file(self):
        self.write("smooth.c", SMOOTH + "/* padding */\n" * 20000)
        self.write("out.c", "kept")
        before = set(self.root.iterdir())
        result = self.call("sh", "-c", 'trap "" XFSZ; ulimit -f 200; exec "$@"', "sh", STENCILCC,
                           "--emit", "smooth.c", "-o", "out.c", status=1)
        self.assertIn("cannot write 'out.c'", result.stderr)
        self.assertEqual((set(self.root.iterdir()), self.read("out.c")), (before, b"kept"))


if __name__ == "__main__":
    unittest.main()
