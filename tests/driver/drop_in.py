"""stencilcc in place of cc."""
import unittest

from workspace import ANSWER, COMPILERS, MAIN, SMOOTH, STENCILCC, Workspace


class PassingThrough(Workspace):
    def test_the_real_compiler_runs_once_with_the_same_arguments(self):
        spy = self.write("spy cc", '#!/bin/sh\necho "$@" >> calls\nexit 3\n', executable=True)
        arguments = ["-O2", "-D", "A=1", "-MD", "main.c", "-o", "stencil", "-lm"]
        self.cc(*arguments, status=3, STENCIL_CC=str(spy))
        self.assertEqual(self.read("calls").decode(), " ".join(arguments) + "\n")

    def test_same_object_and_no_mpi(self):
        self.write("plain.c", SMOOTH.replace("#pragma stencil", "#if 0\n#pragma stencil\n#endif"))
        self.call("cc", "-g", "-O2", "main.c", "plain.c", "-o", "theirs")
        self.cc("-g", "-O2", "main.c", "plain.c", "-o", "ours")
        self.assertEqual(self.read("ours"), self.read("theirs"))

    def test_the_command_loads_no_large_library(self):
        self.assertNotRegex(self.call("ldd", STENCILCC).stdout, "clang|LLVM|glpk|mpi")

    def test_preprocessing_keeps_the_directive(self):
        self.assertEqual(self.cc("-E", "smooth.c").stdout, self.call("cc", "-E", "smooth.c").stdout)

    def test_standard_input(self):
        self.cc("-x", "c", "-", "-o", "empty", stdin="int main(void) { return 7; }")
        self.call("./empty", status=7)
        self.refused("pipe", "-x", "c", "-c", "-", stdin=SMOOTH)

    def test_directives_outside_c_are_refused(self):
        for name in ("smooth.cpp", "smooth.i"):
            self.write(name, SMOOTH)
            self.refused("C source", "-c", name)


class Compiling(Workspace):
    def test_one_call_and_separate_calls(self):
        for compiler in COMPILERS:
            strict = ["-Wall", "-Wextra", "-Werror"]
            self.cc(*strict, "main.c", "smooth.c", "-o", "one", "-lm", STENCIL_CC=compiler)
            self.assert_distributed("one")
            self.cc(*strict, "-c", "main.c", "smooth.c", STENCIL_CC=compiler)
            self.cc(*strict, "main.o", "smooth.o", STENCIL_CC=compiler)
            self.assert_distributed("a.out")

    def test_standards(self):
        for compiler in COMPILERS:
            for standard in ("c89", "c99", "c11", "c17"):
                self.cc(f"-std={standard}", "-pedantic", "-Wall", "-Wextra", "-Werror", "-c",
                        "smooth.c", STENCIL_CC=compiler)
                self.assertIn(b"stencil_enter", self.read("smooth.o"))

    def test_assembly_and_syntax_only(self):
        self.cc("-fsyntax-only", "smooth.c")
        self.assertEqual(sorted(path.name for path in self.root.iterdir()), ["main.c", "smooth.c"])
        self.cc("-S", "smooth.c")
        self.cc("main.c", "smooth.s")
        self.assert_distributed("a.out")

    def test_language_option_and_response_files(self):
        self.write("my solver.txt", SMOOTH)
        self.write("inner", "-x c 'my solver.txt' main.c")
        self.write("outer", "@inner -o \"my program\"\n" + "-DPADDING=1234567890 " * 4500)
        self.cc("@outer")
        self.assert_distributed("my program")

    def test_libraries(self):
        self.cc("-c", "-fPIC", "smooth.c")
        self.call("ar", "rcs", "libfat.a", "smooth.o")
        self.call("ar", "rcsT", "libthin.a", "smooth.o")
        for inputs in (["-L.", "-lfat"], ["libthin.a"], ["-Wl,--whole-archive,libfat.a,--no-whole-archive"]):
            self.cc("main.c", *inputs)
            self.assert_distributed("a.out")
        self.cc("-shared", "smooth.o", "-o", "libshared.so")
        self.cc("main.c", "-L.", "-lshared", f"-Wl,-rpath,{self.root}")
        self.assert_distributed("a.out", ranks=2)

    def test_link_time_optimisation(self):
        self.cc("-O2", "-flto", "-c", "smooth.c", "main.c")
        self.cc("-O2", "-flto", "smooth.o", "main.o")
        self.assert_distributed("a.out")

    def test_defines_and_preludes(self):
        self.write("prelude.h", "#ifndef PRELUDE\n#define PRELUDE\n#define LEFT u[i - 1]\n#endif\n")
        self.write("smooth.c", SMOOTH.replace("u[i - 1] + u[i + 1]", "(LEFT + RIGHT) * sizeof TEXT"))
        self.cc("-include", "prelude.h", "-Wp,-DRIGHT=u[i+1]", '-DTEXT="a \'b\\""', "main.c", "smooth.c")
        self.assert_distributed("a.out", "252\n")

    def test_the_real_compilers_macros_decide(self):
        self.write("smooth.c", "#ifdef __clang__\n#define K 2\n#else\n#define K 3\n#endif\n" +
                   SMOOTH.replace("u[i + 1]", "K * u[i + 1]"))
        for compiler, answer in (("gcc", "86\n"), ("clang", "64\n")):
            self.cc("main.c", "smooth.c", STENCIL_CC=compiler)
            self.assert_distributed("a.out", answer)

    def test_contraction_is_off_for_regions_unless_chosen(self):
        def recorded(*flags):
            self.cc("-g", "-c", "smooth.c", "main.c", *flags, STENCIL_CC="gcc")
            return [b"-ffp-contract=off" in self.read(name) for name in ("smooth.o", "main.o")]
        self.assertEqual(recorded(), [True, False])
        self.assertEqual(recorded("-ffp-contract=fast"), [False, False])

    def test_odd_bytes(self):
        variants = (b"\xef\xbb\xbf" + SMOOTH.encode(), SMOOTH.replace("\n", "\r\n").encode(),
                    b"/* caf\xe9 */\n" + SMOOTH.replace("    ", "\t").rstrip().encode(),
                    SMOOTH.replace("#pragma stencil", "# /**/ pragma \\\n  stencil").encode())
        for variant in variants:
            self.write("a folder/my solver.c", variant)
            self.assertEqual(self.cc("-Wall", "main.c", "a folder/my solver.c").stderr, "")
            self.assert_distributed("a.out")
        self.write("wide.c", SMOOTH.encode("utf-16"))
        self.refused("UTF-16", "-c", "wide.c")
        self.refused("UTF-16", "--emit", "wide.c")


class Headers(Workspace):
    def test_a_pragma_from_a_headers_macro(self):
        for definition in ('#define REGION _Pragma("stencil")\n',
                           "#define SAY(x) _Pragma(#x)\n#define REGION SAY(stencil)\n"):
            self.write("inc/deep/macros.h", definition)
            self.write("inc/outer.h", '#include "deep/macros.h"\n')
            self.write("smooth.c", "#include <outer.h>\n" + SMOOTH.replace("#pragma stencil", "REGION"))
            self.cc("-Iinc", "main.c", "smooth.c")
            self.assert_distributed("a.out")

    def test_a_region_in_a_header_is_never_ignored(self):
        self.write("inc/smooth.h", SMOOTH)
        own_region = SMOOTH.replace("smooth", "other")
        for prefix, flags, variables in (
                ('#include "inc/smooth.h"\n', [], {}),
                ('#include "inc/smooth.h"\n' + own_region, [], {}),
                ("#include <smooth.h>\n", ["-Wp,-Iinc"], {}),
                ("#include <smooth.h>\n", [], {"CPATH": "inc"}),
                ("#include NAME\n", ['-DNAME="inc/smooth.h"'], {})):
            self.write("main.c", prefix + MAIN)
            self.cc("main.c", *flags, **variables)
            self.assert_distributed("a.out")
        for prefix, flags in (("#include <smooth.h>\n", ["-isystem", "inc"]), ("", ["-include", "inc/smooth.h"])):
            self.write("main.c", prefix + MAIN)
            self.refused("smooth.h:5:", "main.c", *flags)

    def test_pure_in_a_header_needs_no_runtime(self):
        self.write("pure.h", "#pragma stencil pure\ndouble twice(double x);\n")
        self.write("alone.c", '#include "pure.h"\nint main(void) { return 0; }\n')
        self.cc("-Wall", "-Werror", "alone.c")
        self.assertNotIn(b"libmpi", self.read("a.out"))

    def test_includes_and_file_names_mean_what_they_did(self):
        self.write("src/value.h", "static const char *const beside = __FILE__;\n")
        self.write("inc/value.h", 'static const char *const nested = "from inc";\n')
        self.write("lib/outer.h", '#include "value.h"\n')
        self.write("inc/stencil.h", "#define USERS_OWN 5\n")
        self.write("up.h", "static const char *const above = __FILE__;\n")
        report = 'printf("%s %s %s %s %s %d %d\\n", beside, nested, above, __FILE__, __BASE_FILE__, __LINE__, USERS_OWN);'
        self.write("src/all.c", '#include "value.h"\n#include <outer.h>\n#include "../up.h"\n'
                   '#include "stencil.h"\n' + SMOOTH + MAIN.replace("return 0;", report))
        for compiler in COMPILERS:
            for source in ("src/all.c", self.root / "src/all.c"):
                self.call(compiler, "-Iinc", "-Ilib", source, "-o", "serial")
                self.cc("-Iinc", "-Ilib", source, STENCIL_CC=compiler)
                self.assert_distributed("a.out", self.call("./serial").stdout)

    def test_dependency_files_are_those_of_the_real_compiler(self):
        self.write("src/a b.h", "\n")
        self.write("src/smooth.c", '#include "a b.h"\n#include <stdio.h>\n' + SMOOTH)
        (self.root / "out").mkdir()
        for compiler in COMPILERS:
            for flags, name in ((["-MD"], "smooth.d"), (["-MMD", "-MP", "-o", "out/x$.o"], "out/x$.d"),
                                (["-MMD", "-MT", "target", "-MF", "deps"], "deps"),
                                (["-Wp,-MMD,wrapped", "-o", "out/y.o"], "wrapped")):
                self.call(compiler, "-c", "src/smooth.c", *flags)
                expected = self.read(name)
                (self.root / name).unlink()
                self.cc("-c", "src/smooth.c", "-Werror", *flags, STENCIL_CC=compiler)
                self.assertEqual(self.read(name), expected)


class Places(Workspace):
    def test_compiler_messages_name_the_source(self):
        self.write("src/late.c", SMOOTH + "void late(void)\n{\n    int unused;\n}\n")
        self.assertRegex(self.cc("-Wall", "-c", "src/late.c").stderr, r"(?m)^src/late.c:11:9: warning")

    def test_objects_are_reproducible_and_debuggable(self):
        self.cc("-g", "-c", "smooth.c")
        first = self.read("smooth.o")
        self.cc("-g", "-c", "smooth.c")
        self.assertEqual(self.read("smooth.o"), first)
        self.cc("main.c", "smooth.o")
        self.assertEqual(self.call("./a.out").stdout, ANSWER)
        listing = self.call("gdb", "-nx", "-batch", "-ex", "info line smooth", "a.out").stdout
        self.assertRegex(listing, r'Line [23] of "smooth.c"')


if __name__ == "__main__":
    unittest.main()
