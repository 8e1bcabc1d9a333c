"""Wrappers, search paths, targets, precompiled headers, prefix maps and side files."""
import platform
import shutil
import unittest

from workspace import ANSWER, COMPILERS, MAIN, SMOOTH, STENCILCC, Workspace

TYPED = SMOOTH.replace("double", "real_t")
IS_X86 = platform.machine() == "x86_64"


class Toolchains(Workspace):
    def wrapper(self, compiler, flags):
        return str(self.write("sitecc", f'#!/bin/sh\nexec {compiler} {flags} "$@"\n', executable=True))

    def test_the_search_path_has_the_real_order(self):
        self.write("a site/metis.h", "typedef double real_t;\n")
        self.write("late/metis.h", "typedef float real_t;\n")
        self.write("typed.c", '#include "metis.h"\n' + TYPED)
        for compiler in COMPILERS:
            for flags, variables in (("", {"CPATH": "a site"}), ("", {"C_INCLUDE_PATH": "a site"}),
                                     ("'-Ia site'", {}), ("-isystem 'a site' -idirafter late", {}),
                                     ("-iquote 'a site' -Ilate", {}), ("-nostdinc '-Ia site'", {})):
                emitted = self.cc("--emit", "typed.c", STENCIL_CC=self.wrapper(compiler, flags), **variables)
                self.assertIn("const double *u", emitted.stdout, (compiler, flags, variables))

    def test_a_sysroot_replaces_the_system_folders(self):
        self.write("root/usr/include/metis.h", "typedef double real_t;\n")
        self.write("typed.c", "#include <metis.h>\n" + TYPED)
        emitted = self.cc("--emit", "typed.c", STENCIL_CC=self.wrapper("clang", "--sysroot=root"))
        self.assertIn("const double *u", emitted.stdout)

    def test_a_wrapper_forces_headers_and_macros(self):
        self.write("site.h", "#ifndef SITE_H\n#define SITE_H\ntypedef REAL real_t;\n#endif\n")
        self.write("macros.h", "#ifdef __GNUC__\n#define REAL WIDE\n#endif\n")
        self.write("typed.c", '#include "site.h"\n' + TYPED)
        for compiler in COMPILERS:
            wrapper = self.wrapper(compiler, "-DWIDE=double -imacros macros.h -include site.h -include math.h")
            self.cc("typed.c", "main.c", STENCIL_CC=wrapper)
            self.assert_distributed("a.out")

    def test_spec_and_configuration_files(self):
        self.write("typed.c", TYPED)
        self.write("site.specs", "*cpp:\n+ -Dreal_t=double\n")
        self.write("site.cfg", "-Dreal_t=double\n")
        for command in (["gcc", "-specs=site.specs"], ["clang", "--config", "./site.cfg"]):
            self.assertIn("const double *u", self.cc(*command, "--emit", "typed.c").stdout)

    def test_a_region_in_a_folder_that_only_a_wrapper_knows(self):
        self.write("site/region.h", '#define REGION _Pragma("stencil")\n')
        self.write("hidden.c", "#include <region.h>\n" + SMOOTH.replace("#pragma stencil", "REGION"))
        self.cc("hidden.c", "main.c", STENCIL_CC=self.wrapper("cc", "-Isite"))
        self.assert_distributed("a.out")

    def test_types_follow_the_target(self):
        cases = [("-funsigned-char", "(char)200 / 2", 100), ("-fshort-enums", "sizeof(enum {A}) + 100", 101),
                 ("-fpack-struct", "sizeof(struct {char c; double d;}) + 100", 109)]
        if IS_X86:
            cases += [("-m32", "sizeof(long) + 100", 104), ("-mx32", "sizeof(void *) + 100", 104),
                      ("-mlong-double-64", "sizeof(long double) + 100", 108)]
        compilers = [(compiler, *case) for compiler in COMPILERS for case in cases]
        compilers.append(("gcc", "-fsingle-precision-constant", "sizeof 1.0 + 100", 104))
        if shutil.which("aarch64-linux-gnu-gcc"):
            compilers.append(("aarch64-linux-gnu-gcc", "", "(char)200 / 2", 100))
        for compiler, flags, constant, value in compilers:
            self.write("sized.c", f"enum {{ FIRST = {constant} }};\n" + SMOOTH.replace("i = 1", "i = FIRST"))
            wrapper = self.wrapper(compiler, flags)
            self.assertIn(f"STENCIL_LIST({value},", self.cc("--emit", "sized.c", STENCIL_CC=wrapper).stdout)
            self.cc("-c", "sized.c", STENCIL_CC=wrapper)

    def test_lists_for_the_preprocessor(self):
        self.write("typed.c", TYPED)
        for flags in (["-Wp,-MD,list.d,-Dreal_t=double"], ["-Wp,-Dreal_t=double,-MMD,list.d"],
                      [word for flag in ("-MD", "list.d", "-D", "real_t=double") for word in ("-Xpreprocessor", flag)]):
            self.cc(*flags, "-c", "typed.c")
            self.assertIn(b" typed.c", self.read("list.d"))
            self.assertNotIn(b"stencil", self.read("list.d"))
            (self.root / "list.d").unlink()

    def test_precompiled_headers(self):
        self.write("headers/all.h", "typedef double real_t;\n")
        self.write("typed.c", TYPED)
        self.write("first.c", '#include "all.h"\n' + TYPED)
        (self.root / "made").mkdir()
        self.call("gcc", "-x", "c-header", "headers/all.h", "-o", "made/all.h.gch")
        self.call("clang", "-x", "c-header", "headers/all.h", "-o", "all.pch")
        cmake = [word for flag in ("-include-pch", "all.pch", "-include", "headers/all.h") for word in ("-Xclang", flag)]
        for command in (["gcc", "-Imade", "-fpch-preprocess", "-include", "all.h", "typed.c"],
                        ["gcc", "-Imade", "first.c"], ["clang", "-include-pch", "all.pch", "typed.c"],
                        ["clang", *cmake, "typed.c"]):
            self.assertEqual(self.cc(*command, "-Winvalid-pch", "-c", "-o", "typed.o").stderr, "")
            self.assertIn(b"stencil_enter", self.read("typed.o"))

    def test_prefix_maps_make_objects_reproducible(self):
        for folder in ("one", "other"):
            self.write(f"{folder}/src/name.h", "static inline const char *name(void) { return __FILE__; }\n")
            self.write(f"{folder}/src/f.c", '#include "name.h"\nconst char *f(void) { return name(); }\n' + SMOOTH)
        for compiler in COMPILERS:
            for kinds, is_absolute in ((["file"], True), (["debug", "macro"], True), (["file"], False)):
                for folder in (self.root / "one", self.root / "other"):
                    self.call("env", "-C", folder, STENCILCC, compiler, "-g", "-c",
                              folder / "src/f.c" if is_absolute else "src/f.c",
                              *(f"-f{kind}-prefix-map={folder}=." for kind in kinds))
                self.assertNotIn(bytes(self.root.parent), self.read("one/f.o"))
                self.assertTrue(self.read("one/f.o") == self.read("other/f.o"), (compiler, kinds, is_absolute))

    def side_files(self, *command):
        self.call(*command, "main.c", "smooth.c", "-o", "out/solver")
        self.assertEqual(self.call("out/solver").stdout, ANSWER)
        made = {path for path in self.root.rglob("*") if path.is_file() and path.suffix != ".c"}
        for path in made:
            path.unlink()
        return made

    def test_side_files_survive_a_link(self):
        (self.root / "out").mkdir()
        flags = ["--coverage", "-save-temps", "-g", "-gsplit-dwarf", "-fstack-usage"]
        for compiler, flags in (("gcc", flags), ("clang", flags[:1]), ("clang", flags[1:])):
            self.assertEqual(self.side_files(STENCILCC, compiler, *flags), self.side_files(compiler, *flags))

    def test_a_profile_is_found_again(self):
        self.cc("gcc", "-O1", "-fprofile-generate", "main.c", "smooth.c", "-o", "solver")
        self.call("./solver")
        self.cc("gcc", "-O1", "-fprofile-use", "-Werror=missing-profile", "main.c", "smooth.c", "-o", "solver")

    def test_links_that_the_runtime_cannot_serve(self):
        self.refused("shared library only", "-static", "main.c", "smooth.c")
        self.write("plain.c", "int main(void) { return 0; }\n")
        self.cc("-static", "plain.c")
        if IS_X86:
            self.refused("another target", "-m32", "plain.c", "smooth.c")
            self.cc("-m32", "-c", "plain.c", "smooth.c")
            self.refused("another target", "-m32", "plain.o", "smooth.o")

    def test_a_program_gets_one_openmp_library(self):
        self.assertNotIn("libgomp", self.cc("--libs", "-fopenmp").stdout)
        self.cc("clang", "-fopenmp", "main.c", "smooth.c")
        self.assertNotIn("libgomp", self.call("readelf", "-d", "a.out").stdout)
        self.assert_distributed("a.out")

    def test_the_error_for_cxx_names_the_cure(self):
        self.write("smooth.C", SMOOTH)
        self.refused("-x c", "-c", "smooth.C")
        self.cc("-c", "-x", "c", "smooth.C")

    def test_lone_carriage_returns_end_lines(self):
        self.write("src/real.h", "typedef double real_t;\n")
        text = '// first\n#include "real.h"\n' + TYPED + MAIN.replace("v[21]", "(double)__LINE__")
        self.write("src/old.c", text.replace("\n", "\r"))
        line = text[:text.index("__LINE__")].count("\n") + 1
        for compiler in COMPILERS:
            self.cc(compiler, "src/old.c")
            self.assert_distributed("a.out", f"{line}\n")
        self.cc("--emit", "src/old.c", "-o", "new.c")
        self.assertIn(b"return 0;\r}\r", self.read("new.c"))


if __name__ == "__main__":
    unittest.main()
