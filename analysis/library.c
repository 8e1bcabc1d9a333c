#include "analysis/library.h"

#include <string.h>

// Each also comes with the suffixes f and l.
static const char math[] =
    " acos asin atan atan2 cos sin tan acosh asinh atanh cosh sinh tanh exp exp2 exp10 expm1 ilogb"
    " ldexp log log10 log1p log2 logb scalbn scalbln cbrt fabs hypot pow sqrt erf erfc tgamma "
    "lgamma"
    " ceil floor nearbyint rint lrint llrint round lround llround trunc fmod remainder copysign"
    " nextafter fdim fmax fmin fma j0 j1 jn y0 y1 yn cabs carg creal cimag conj cproj cexp clog "
    "cpow"
    " csqrt csin ccos ctan csinh ccosh ctanh casin cacos catan isnan isinf isinf_sign isfinite "
    "finite"
    " isnormal signbit fpclassify isgreater isgreaterequal isless islessequal islessgreater"
    " isunordered inf huge_val nan abs labs llabs expect popcount popcountl clz clzl ctz ctzl "
    "complex ";

static const struct {
    LibraryKind kind;
    const char *names;
} groups[] = {
    {LIBRARY_PLAIN,
     " malloc calloc realloc aligned_alloc posix_memalign alloca rand srand random srandom rand_r"
     " drand48 lrand48 mrand48 erand48 srand48 time clock difftime ctime asctime localtime gmtime"
     " mktime strftime clock_gettime gettimeofday timespec_get getrusage times sleep usleep "
     "nanosleep"
     " omp_get_wtime omp_get_thread_num omp_get_num_threads omp_get_max_threads omp_get_num_procs"
     " omp_set_num_threads sprintf snprintf vsprintf vsnprintf sscanf strlen strcpy strncpy strcat"
     " strncat strcmp strncmp strchr strrchr strstr strtok strdup strerror memcmp memchr atoi atol"
     " atoll atof strtol strtoul strtoll strtoull strtod strtof getenv getpid div ldiv frexp frexpf"
     " modf modff sincos sincosf toupper tolower isalpha isdigit isspace __ctype_b_loc"
     " __errno_location va_start va_end va_copy __assert_fail abort unreachable prefetch"
     " assume_aligned "},
    {LIBRARY_INPUT, " scanf fscanf fgets getc fgetc getchar getline read pread ungetc "},
    {LIBRARY_OUTPUT,
     " printf fprintf vprintf vfprintf dprintf puts fputs putc fputc putchar perror fflush fopen"
     " freopen fdopen fclose popen pclose fseek ftell rewind feof ferror fileno remove rename "
     "system"
     " open close write pwrite lseek fsync mkdir unlink "},
    {LIBRARY_FWRITE, " fwrite "},
    {LIBRARY_FREAD, " fread "},
    {LIBRARY_COPY, " memcpy memmove "},
    {LIBRARY_SET, " memset "},
    {LIBRARY_FREE, " free "},
};

static bool is_listed(const char *names, const char *name, size_t length)
{
    for (const char *word = names + 1; *word; word += strcspn(word, " ") + 1)
        if (strcspn(word, " ") == length && strncmp(word, name, length) == 0)
            return true;
    return false;
}

bool never_returns(const Function *function)
{
    return function->is_system && is_listed(" exit _Exit _exit quick_exit abort __assert_fail ",
                                            function->name, strlen(function->name));
}

bool may_set_errno(const Function *function)
{
    static const char *const total[] = {"abs",  "fmax", "fmin",  "floor",    "ceil", "trunc",
                                        "rint", "is",   "creal", "copysign", "cimag"};
    for (size_t i = 0; i < sizeof total / sizeof *total; i++)
        if (strstr(function->name, total[i]) && !strstr(function->name, "cabs"))
            return false;
    return library_kind(function) == LIBRARY_PURE;
}

bool reads_exception_flags(const Function *function)
{
    return function->is_system &&
           is_listed(" fetestexcept fegetexceptflag ", function->name, strlen(function->name));
}

LibraryKind library_kind(const Function *function)
{
    if (!function || !function->is_system)
        return LIBRARY_UNKNOWN;
    static const char builtin[] = "__builtin_";
    const char *name = function->name;
    if (strncmp(name, builtin, sizeof builtin - 1) == 0)
        name += sizeof builtin - 1;
    const size_t length = strlen(name);
    for (size_t i = 0; i < sizeof groups / sizeof *groups; i++)
        if (is_listed(groups[i].names, name, length))
            return groups[i].kind;
    const bool suffixed = length && strchr("fl", name[length - 1]);
    const bool pure =
        is_listed(math, name, length) || (suffixed && is_listed(math, name, length - 1));
    return pure ? LIBRARY_PURE : LIBRARY_UNKNOWN;
}
