// Compares the ranks' math functions on samples. C does not fix their last bit, and glibc picks its
// code by processor.
#include "interface/libm.h"

#include "base/base.h"
#include "base/hash.h"
#include "base/imports.h"
#include "transport/transport.h"

#include <dlfcn.h>
#include <fenv.h>
#include <stdio.h>
#include <string.h>

// Two versions of a function may agree on all but one argument in a thousand.
enum { SAMPLES = 8192, NAME_BYTES = 16 };

typedef struct {
    const char *name;
    bool binary;
    const char *users[8]; // functions of other shapes that are built on it
} Function;

static const Function functions[] = {
    {"exp", false, {"cexp", "cpow", "csin", "ccos", "csinh", "ccosh"}},
    {"sin", false, {"sincos", "cexp", "cpow", "csin", "ccos", "ctan", "ctanh"}},
    {"log", false, {"clog", "cpow"}},
    {"atan2", true, {"carg", "clog"}},
    {"hypot", true, {"cabs", "csqrt"}},
    {"pow", true, {0}},
    {"cos", false, {0}},
    {"tan", false, {0}},
    {"asin", false, {0}},
    {"acos", false, {0}},
    {"atan", false, {0}},
    {"sinh", false, {0}},
    {"cosh", false, {0}},
    {"tanh", false, {0}},
    {"asinh", false, {0}},
    {"acosh", false, {0}},
    {"atanh", false, {0}},
    {"exp2", false, {0}},
    {"exp10", false, {0}},
    {"expm1", false, {0}},
    {"log2", false, {0}},
    {"log10", false, {0}},
    {"log1p", false, {0}},
    {"cbrt", false, {0}},
    {"erf", false, {0}},
    {"erfc", false, {0}},
    {"tgamma", false, {0}},
    {"j0", false, {0}},
    {"j1", false, {0}},
    {"y0", false, {0}},
    {"y1", false, {0}}};

// Each function comes for double, and then for float.
enum { VARIANTS = 2 * sizeof functions / sizeof *functions };

typedef struct {
    char text[NAME_BYTES];
} Name;

static Name name_in(int variant, const char *stem)
{
    Name name;
    snprintf(name.text, sizeof name.text, "%s%s", stem, variant % 2 ? "f" : "");
    return name;
}

static bool is_imported(int variant, const char *stem)
{
    const Name name = name_in(variant, stem);
    return stencil_program_imports((const char *const[]){name.text, NULL});
}

static bool is_used(int variant)
{
    const Function *function = &functions[variant / 2];
    bool used = is_imported(variant, function->name);
    for (const char *const *user = function->users; *user && !used; user++)
        used = is_imported(variant, *user);
    return used;
}

static double evaluate(int variant, void *code, double x, double y)
{
    const bool binary = functions[variant / 2].binary;
    if (variant % 2)
        return binary ? ((float (*)(float, float))code)((float)x, (float)y)
                      : ((float (*)(float))code)((float)x);
    return binary ? ((double (*)(double, double))code)(x, y) : ((double (*)(double))code)(x);
}

// The function is looked up by name, since an import of it would count as the program's.
static long fingerprint(int variant)
{
    void *code = dlsym(RTLD_DEFAULT, name_in(variant, functions[variant / 2].name).text);
    uint64_t hash = 0;
    for (int i = 1; code && i <= SAMPLES; i++) {
        const double x = (i % 2 ? 1.0 : 10.0) * i / (SAMPLES + 1);
        const double result = evaluate(variant, code, x, 1.7);
        uint64_t bits = 0;
        if (result == result) // the sign of a NaN may differ
            memcpy(&bits, &result, sizeof bits);
        hash = hash_word(hash, bits);
    }
    return (long)hash;
}

// The greatest fingerprint is also the least only if all are equal.
void stencil_compare_math_libraries(void)
{
    long extremes[VARIANTS][2];
    fenv_t environment;
    feholdexcept(&environment);
    for (int v = 0; v < VARIANTS; v++) {
        extremes[v][0] = is_used(v) ? fingerprint(v) : 0;
        extremes[v][1] = ~extremes[v][0];
    }
    fesetenv(&environment);
    stencil_all_max(&extremes[0][0], 2 * VARIANTS);
    for (int v = 0; v < VARIANTS && stencil_rank() == 0; v++)
        if (extremes[v][0] != ~extremes[v][1]) {
            stencil_warn("the ranks' math libraries give different bits for %s, so results may "
                         "depend on the layout; use nodes with the same processors and libraries",
                         name_in(v, functions[v / 2].name).text);
            return;
        }
}
