// Runs libclang so that it sees the program that the real compiler sees, and reports invalid C.
#include "frontend/reader.h"

#include "support/text.h"

#include <string.h>

// Coming first, this and the prelude also keep libclang from gcc's .gch files.
#define DECLARATIONS_PATH "/<implicit declarations>"

enum { MOST_ERRORS = 20 };

typedef LIST(const char *) Arguments;
typedef LIST(struct CXUnsavedFile) MemoryFiles;

// These take a value, attached or as the next argument.
static const char *const valued_flags[] = {
    "-I",           "-D",       "-U",        "-isystem",  "-iquote",  "-idirafter",
    "-include",     "-imacros", "-isysroot", "--sysroot", "-iprefix", "-iwithprefixbefore",
    "-iwithprefix", "-target",  NULL};
// These change the language or the layout of types. Others act through predefined macros alone.
static const char *const language_flags[] = {"-std=",
                                             "--std=",
                                             "-ansi",
                                             "-nostdinc",
                                             "-nostdlibinc",
                                             "-ftrigraphs",
                                             "-malign-double",
                                             "-fno-ms-extensions",
                                             "-fno-pack-struct",
                                             "-trigraphs",
                                             "-m32",
                                             "-m64",
                                             "-mx32",
                                             "-mlong-double-",
                                             "-mms-bitfields",
                                             "-funsigned-char",
                                             "-fsigned-char",
                                             "-fno-signed-char",
                                             "-fno-unsigned-char",
                                             "-fshort-enums",
                                             "-fno-short-enums",
                                             "-fshort-wchar",
                                             "-fpack-struct",
                                             "-fms-extensions",
                                             "-fgnu89-inline",
                                             "-ffreestanding",
                                             "-fno-builtin",
                                             "-fno-asm",
                                             "-fwrapv",
                                             "--target=",
                                             NULL};
static const char *const macro_flags[] = {"-O", "-march=", "-pthread", "-ffast-math", NULL};

static const char *matching_prefix(const char *flag, const char *const *prefixes)
{
    for (; *prefixes; prefixes++)
        if (!strncmp(flag, *prefixes, strlen(*prefixes)))
            return *prefixes;
    return NULL;
}

bool has_single_precision_constants(const ParseOptions *options)
{
    for (int i = 0; i < options->flag_count; i++)
        if (!strcmp(options->flags[i], "-fsingle-precision-constant"))
            return !options->predefined || !strstr(options->predefined, "#define __clang__ ");
    return false;
}

// Those that start with one of the prefixes, and the macro if the real compiler defines it.
static const char *given_flags(Arena *arena, const ParseOptions *options,
                               const char *const *prefixes, const char *macro)
{
    Text given = {.arena = arena};
    for (int i = 0; i < options->flag_count; i++)
        if (matching_prefix(options->flags[i], prefixes) &&
            !strstr(text_string(&given), options->flags[i]))
            text_format(&given, "%s ", options->flags[i]);
    if (options->predefined &&
        strstr(options->predefined, arena_format(arena, "#define %s ", macro)))
        text_add(&given, macro);
    return text_string(&given);
}

const char *arithmetic_flags(Arena *arena, const ParseOptions *options)
{
    static const char *const flags[] = {"-fwrapv",
                                        "-fno-strict-overflow",
                                        "-ftrapv",
                                        "-ffast-math",
                                        "-funsafe-math-optimizations",
                                        "-ffinite-math-only",
                                        "-fassociative-math",
                                        "-freciprocal-math",
                                        "-fno-signed-zeros",
                                        "-frounding-math",
                                        "-fcx-",
                                        "-fsingle-precision-constant",
                                        "-funsigned-char",
                                        "-mfpmath",
                                        "-mlong-double-",
                                        NULL};
    return given_flags(arena, options, flags, "__FAST_MATH__");
}

const char *folding_flags(Arena *arena, const ParseOptions *options)
{
    static const char *const flags[] = {"-fno-builtin", "-ffreestanding", NULL};
    return given_flags(arena, options, flags, "__OPTIMIZE__");
}

// What glibc and gcc's own headers expect of a compiler that says it is gcc.
static const char gcc_dialect[] = "#if defined __GNUC__ && !defined __clang__\n"
                                  "#define __malloc__(...) __malloc__\n"
                                  "#if __GNUC__ >= 7\n"
                                  "#define _Float32 float\n"
                                  "#define _Float32x double\n"
                                  "#define _Float64 double\n"
                                  "#define _Float64x long double\n"
                                  "#if __LDBL_MANT_DIG__ == 64\n"
                                  "#define _Float128 __float128\n"
                                  "#define __float80 long double\n"
                                  "#else\n"
                                  "#define _Float128 long double\n"
                                  "#endif\n"
                                  "#endif\n"
                                  "#endif\n";

// libclang's stdatomic.h hands over to the next of its name, the real compiler's, which needs that
// compiler's builtins. This stands in for it, and hands back.
static const char atomic_header[] = "#pragma push_macro(\"__STDC_HOSTED__\")\n"
                                    "#undef __STDC_HOSTED__\n"
                                    "#undef __CLANG_STDATOMIC_H\n"
                                    "#include <stdatomic.h>\n"
                                    "#pragma pop_macro(\"__STDC_HOSTED__\")\n";

// What libclang's own headers expect it to predefine.
static void add_atomic_macros(Text *text)
{
    static const char *const types[] = {"BOOL",  "CHAR", "CHAR16_T", "CHAR32_T", "WCHAR_T",
                                        "SHORT", "INT",  "LONG",     "LLONG",    "POINTER"};
    for (size_t i = 0; i < sizeof types / sizeof *types; i++)
        text_format(text, "#define __CLANG_ATOMIC_%s_LOCK_FREE __GCC_ATOMIC_%s_LOCK_FREE\n",
                    types[i], types[i]);
}

// What the text that asks a pragma's questions, or tries a premise, needs.
static const char question_helpers[] =
    "int __stencil_ask(int, ...);\n"
    "#define __stencil_nothing\n"
    "#define __stencil_assert(...) _Static_assert __stencil_nothing(__VA_ARGS__)\n"
    "#define __stencil_quote(...) #__VA_ARGS__\n"
    "#define __stencil_text(...) __stencil_quote(__VA_ARGS__)\n";

// An error is the one trace of a pragma that a program cannot switch off.
static const char pragma_reporter[] =
    "#undef _Pragma\n"
    "#define _Pragma(text) __pragma(GCC error \"" PRAGMA_MARK "\" text)\n";

// The user's flags, with those inside -Wp, and after -Xpreprocessor set free.
static Arguments plain_flags(Arena *arena, const ParseOptions *options)
{
    Arguments flags = {0};
    for (int i = 0; i < options->flag_count; i++) {
        const char *flag = options->flags[i];
        if (!strncmp(flag, "-Wp,", 4)) {
            char *rest = arena_format(arena, "%s", flag + 4);
            while (rest)
                PUSH(arena, flags, strsep(&rest, ","));
        } else if (strcmp(flag, "-Xpreprocessor") != 0) {
            PUSH(arena, flags, flag);
        }
    }
    return flags;
}

static void add_user_flags(Arena *arena, const ParseOptions *options, Arguments *arguments)
{
    const Arguments flags = plain_flags(arena, options);
    for (int i = 0; i < flags.count; i++) {
        const char *flag = flags.items[i], *valued = matching_prefix(flag, valued_flags);
        if (valued && !strcmp(valued, flag)) {
            if (++i < flags.count) {
                PUSH(arena, *arguments, flag);
                PUSH(arena, *arguments, flags.items[i]);
            }
        } else if (valued || matching_prefix(flag, language_flags) ||
                   (!options->predefined && matching_prefix(flag, macro_flags))) {
            PUSH(arena, *arguments, flag);
        } else if (!strcmp(flag, "-fsingle-precision-constant")) {
            if (has_single_precision_constants(options))
                PUSH(arena, *arguments, "-cl-single-precision-constant");
        } else if (!strcmp(flag, "-fopenmp") && !options->predefined) {
            PUSH(arena, *arguments, "-D_OPENMP=201511");
        }
    }
}

// Warnings are the real compiler's job; among them are those that only clang makes errors.
static Arguments clang_arguments(Arena *arena, const ParseOptions *options, ParseMode mode)
{
    static const char *const fixed[] = {"-xc",
                                        "-Wno-everything",
                                        "-w",
                                        "-include",
                                        PRELUDE_PATH,
                                        "-fspell-checking",
                                        "-fbracket-depth=1024",
                                        "-ferror-limit=0",
                                        "-include",
                                        DECLARATIONS_PATH};
    Arguments arguments = {0};
    for (size_t i = 0; i < sizeof fixed / sizeof *fixed; i++)
        PUSH(arena, arguments, fixed[i]);
    if (options->predefined)
        PUSH(arena, arguments, "-undef");
    if (options->predefined && strstr(options->predefined, "#define __STDC_VERSION__ 202"))
        PUSH(arena, arguments, "-std=gnu2x"); // the default of newer compilers
    if (mode == PARSE_PRAGMA_OPERATORS)
        PUSH(arena, arguments, "-fms-extensions");
    add_user_flags(arena, options, &arguments);
    return arguments;
}

static const char *prelude(const Input *input, ParseMode mode)
{
    const char *predefined = input->options->predefined;
    Text text = {.arena = input->arena};
    text_format(&text, "#pragma GCC system_header\n%s\n%s%s%s%s", predefined ? predefined : "",
                gcc_dialect, question_helpers, input->feature_text ? input->feature_text : "",
                mode == PARSE_PRAGMA_OPERATORS ? pragma_reporter : "");
    add_atomic_macros(&text);
    return text_string(&text);
}

static Text text_with_insertions(const Reader *reader)
{
    const File *file = reader->input->main;
    const char *bytes = file->renamed ? file->renamed : file->source.text;
    Text text = {.arena = reader->arena};
    size_t copied = 0;
    EACH (insertion, reader->insertions) {
        text_append(&text, bytes + copied, insertion->at - copied);
        text_add(&text, insertion->text);
        copied = insertion->at;
    }
    text_append(&text, bytes + copied, file->source.length - copied);
    return text;
}

// What libclang must not read from disk.
static MemoryFiles memory_files(const Reader *reader, const char *main_path, ParseMode mode)
{
    const Input *input = reader->input;
    const char *macros = prelude(input, mode);
    const Text text = text_with_insertions(reader), *declarations = &input->declarations;
    MemoryFiles files = {0};
    PUSH(reader->arena, files, {main_path, text_string(&text), text.length});
    PUSH(reader->arena, files, {PRELUDE_PATH, macros, strlen(macros)});
    PUSH(reader->arena, files,
         {DECLARATIONS_PATH, text_string(declarations), declarations->length});
    if (input->options->compiler_folder)
        PUSH(reader->arena, files,
             {arena_format(reader->arena, "%s/stdatomic.h", input->options->compiler_folder),
              atomic_header, strlen(atomic_header)});
    EACH (file, input->files)
        if ((*file)->renamed && *file != input->main)
            PUSH(reader->arena, files,
                 {(*file)->source.path, (*file)->renamed, (*file)->source.length});
    return files;
}

bool open_reader(Reader *reader, Input *input, ParseMode mode, Insertions insertions)
{
    Arena *arena = input->arena;
    *reader = (Reader){.input = input, .arena = arena, .insertions = insertions};
    const char *path = input->options->path;
    if (path[0] == '-' || path[0] == '@')
        path = arena_format(arena, "./%s", path);
    const MemoryFiles files = memory_files(reader, path, mode);
    const Arguments arguments = clang_arguments(arena, input->options, mode);
    const unsigned detail = mode == PARSE_PROGRAM ? CXTranslationUnit_DetailedPreprocessingRecord
                                                  : CXTranslationUnit_SkipFunctionBodies;
    if (clang_parseTranslationUnit2(input->index, path, arguments.items, arguments.count,
                                    files.items, (unsigned)files.count, detail,
                                    &reader->parsed) != CXError_Success) {
        diagnose(input->diagnostics, SEVERITY_ERROR, (Span){0},
                 "libclang cannot parse '%s' with these flags; check -std and the target",
                 input->options->path);
        return false;
    }
    table_put(arena, &reader->files, clang_getFile(reader->parsed, path), input->main);
    if (mode == PARSE_PROGRAM)
        reader->top_level = children_of(reader, clang_getTranslationUnitCursor(reader->parsed));
    return true;
}

void close_reader(Reader *reader)
{
    clang_disposeTranslationUnit(reader->parsed);
    reader->parsed = NULL;
}

// The function, if the diagnostic says that its void declaration came after an implicit one.
static const char *late_void_function(Reader *reader, CXDiagnostic diagnostic)
{
    CXDiagnosticSet notes = clang_getChildDiagnostics(diagnostic);
    if (!clang_getNumDiagnosticsInSet(notes))
        return NULL;
    const CXString note = clang_getDiagnosticSpelling(clang_getDiagnosticInSet(notes, 0));
    if (!strstr(take_string(reader->arena, note), "previous implicit declaration"))
        return NULL;
    const CXCursor function =
        clang_getCursor(reader->parsed, clang_getDiagnosticLocation(diagnostic));
    const CXType result = clang_getCanonicalType(clang_getCursorResultType(function));
    return result.kind == CXType_Void ? cursor_name(reader, function) : NULL;
}

bool declare_late_functions(Reader *reader)
{
    Text *declarations = &reader->input->declarations;
    const size_t known = declarations->length;
    for (unsigned i = 0; i < clang_getNumDiagnostics(reader->parsed); i++) {
        CXDiagnostic diagnostic = clang_getDiagnostic(reader->parsed, i);
        const char *name = late_void_function(reader, diagnostic);
        if (name)
            text_format(declarations, "void %s();\n", name);
        clang_disposeDiagnostic(diagnostic);
    }
    return declarations->length > known;
}

static void report(Reader *reader, CXDiagnostic diagnostic, Severity severity)
{
    const CXSourceLocation location = clang_getDiagnosticLocation(diagnostic);
    const char *message = take_string(reader->arena, clang_getDiagnosticSpelling(diagnostic));
    const Span span = diagnostic_span(reader, location);
    if (!strncmp(message, "use -fbracket-depth", strlen("use -fbracket-depth")))
        return;
    if (span.source || severity == SEVERITY_ERROR)
        diagnose(reader->input->diagnostics, severity, span, "%s%s",
                 insertion_at(reader, location) ? "in this directive's clauses: " : "", message);
}

static bool is_error(CXDiagnostic diagnostic)
{
    return clang_getDiagnosticSeverity(diagnostic) >= CXDiagnostic_Error;
}

// Whether the real compiler has accepted the file. It is asked once libclang finds an error.
static bool is_accepted(Reader *reader)
{
    Input *input = reader->input;
    const ParseOptions *options = input->options;
    bool has_errors = false;
    for (unsigned i = 0; i < clang_getNumDiagnostics(reader->parsed); i++) {
        CXDiagnostic diagnostic = clang_getDiagnostic(reader->parsed, i);
        has_errors |= is_error(diagnostic);
        clang_disposeDiagnostic(diagnostic);
    }
    if (has_errors && options->accepts && !reader->insertions.count)
        input->is_accepted = options->accepts(options->context, options->path);
    return input->is_accepted;
}

bool report_invalid_c(Reader *reader)
{
    const bool is_valid = is_accepted(reader);
    int errors = 0;
    for (unsigned i = 0; i < clang_getNumDiagnostics(reader->parsed) && errors < MOST_ERRORS; i++) {
        CXDiagnostic diagnostic = clang_getDiagnostic(reader->parsed, i);
        if (is_error(diagnostic) &&
            (!is_valid || insertion_at(reader, clang_getDiagnosticLocation(diagnostic)))) {
            errors++;
            report(reader, diagnostic, SEVERITY_ERROR);
            CXDiagnosticSet notes = clang_getChildDiagnostics(diagnostic);
            for (unsigned j = 0; j < clang_getNumDiagnosticsInSet(notes); j++)
                report(reader, clang_getDiagnosticInSet(notes, j), SEVERITY_NOTE);
        }
        clang_disposeDiagnostic(diagnostic);
    }
    return errors > 0;
}
