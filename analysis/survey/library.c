#include "analysis/survey/library.h"

#include "analysis/tree/tree.h"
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

// Each name is followed by a letter for each argument, up to the last that matters:
//
//     .  nothing is touched through it          n  a factor of the count of bytes
//     r  what it points to is read              R  that count of bytes is read
//     w  what it points to is written           W  that count of bytes is written
//     s  a string is read                       S  a string of any length is written
//     f  a format of printf, then its values    v  the same, then a va_list
//     g  a format of scanf, then its targets    e  a pointer into another argument is stored
//     x  the block is freed                     X  the block may move
//     F  a stream or a file descriptor          L  points to the pointer to a block that may move
static const struct {
    LibraryKind kind;
    const char *entries;
} groups[] = {
    {LIBRARY_PLAIN,
     " malloc: calloc: realloc:X aligned_alloc: posix_memalign:w alloca: rand: srand: random:"
     " srandom: rand_r:w drand48: lrand48: mrand48: erand48:S srand48: difftime: ctime:r asctime:r"
     " localtime:r gmtime:r localtime_r:rw gmtime_r:rw mktime:w strftime:Wnsr sleep: usleep:"
     " nanosleep:rw omp_get_thread_num: omp_get_num_threads: omp_get_max_threads:"
     " omp_get_num_procs: omp_set_num_threads: omp_set_dynamic: sprintf:Sf snprintf:Wnf"
     " vsprintf:Sv vsnprintf:Wnv __sprintf_chk:S..f __snprintf_chk:Wn..f sscanf:sg strlen:s"
     " strnlen:Rn strcpy:Ss strncpy:WRn strcat:Ss strncat:SRn strcmp:ss strncmp:RRn strcasecmp:ss"
     " strchr:s strrchr:s strstr:ss strspn:ss strcspn:ss strdup:s strerror: memcmp:RRn memchr:R.n"
     " atoi:s atol:s atoll:s atof:s strtol:se strtoul:se strtoll:se strtoull:se strtod:se"
     " strtof:se getenv:s getpid: div: ldiv: frexp:.w frexpf:.w modf:.w modff:.w sincos:.ww"
     " sincosf:.ww toupper: tolower: isalpha: isdigit: isspace: va_start:S va_end:S va_copy:SS"
     " htonl: htons: ntohl: ntohs: bswap16: bswap32: bswap64: __bswap_16: __bswap_32: __bswap_64:"
     " sysconf: sched_yield: isatty: access:s stat:sw"
     " unreachable: prefetch: assume_aligned: constant_p: object_size: dynamic_object_size: "},
    {LIBRARY_OWN, " __errno_location: __ctype_b_loc: __ctype_tolower_loc: __ctype_toupper_loc: "},
    {LIBRARY_CLOCK, " time:w clock: clock_gettime:.w gettimeofday:wS timespec_get:w getrusage:.w"
                    " times:w omp_get_wtime: "},
    {LIBRARY_INPUT, " scanf:g fscanf:Fg fgets:WnF getc:F fgetc:F getchar: getline:LwF"
                    " getdelim:Lw.F read:FWn pread:FWn ungetc: "},
    {LIBRARY_OUTPUT,
     " printf:f fprintf:Ff __printf_chk:.f __fprintf_chk:F.f vprintf:v vfprintf:Fv dprintf:Ff"
     " puts:s fputs:sF putc:.F fputc:.F putchar: perror:s fflush:F fopen:ss freopen:ssF fdopen:.s"
     " fclose:F fseek:F fseeko:F ftell: ftello: clearerr: rewind:F feof: ferror: fileno: remove:s "
     "rename:ss open:s close:F"
     " write:FRn pwrite:FRn lseek: fsync:F mkdir:s unlink:s "},
    {LIBRARY_FWRITE, " fwrite:RnnF "},
    {LIBRARY_FREAD, " fread:WnnF "},
    {LIBRARY_COPY, " memcpy:WRn memmove:WRn "},
    {LIBRARY_SET, " memset:W.n "},
    {LIBRARY_FREE, " free:x "},
};

// These do input or output too, but what they start or end may touch anything.
static const char commands[] = " system popen pclose ";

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

bool is_normal_exit(const Function *function)
{
    return function->is_system && strcmp(function->name, "exit") == 0;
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

static const char *plain_name(const Function *function)
{
    static const char builtin[] = "__builtin_";
    const bool is_builtin = strncmp(function->name, builtin, sizeof builtin - 1) == 0;
    return function->name + (is_builtin ? sizeof builtin - 1 : 0);
}

bool allocates_on_stack(const Function *function)
{
    return function->is_system && strncmp(plain_name(function), "alloca", strlen("alloca")) == 0;
}

bool is_standard_stream(const Variable *variable)
{
    return variable && variable->is_external && variable->type->kind == TYPE_POINTER &&
           is_listed(" stdin stdout stderr ", variable->name, strlen(variable->name));
}

bool runs_command(const Function *function)
{
    return function && function->is_system &&
           is_listed(commands, function->name, strlen(function->name));
}

// `letters` end at a space.
typedef struct {
    LibraryKind kind;
    const char *letters;
} Entry;

static Entry entry_of(const Function *function)
{
    if (!function || !function->is_system || function->body)
        return (Entry){LIBRARY_UNKNOWN, " "};
    const char *name = plain_name(function);
    const size_t length = strlen(name);
    for (size_t i = 0; i < sizeof groups / sizeof *groups; i++)
        for (const char *at = strstr(groups[i].entries, name); at; at = strstr(at + 1, name))
            if (at[-1] == ' ' && at[length] == ':')
                return (Entry){groups[i].kind, at + length + 1};
    const bool suffixed = length && strchr("fl", name[length - 1]);
    const bool pure =
        is_listed(math, name, length) || (suffixed && is_listed(math, name, length - 1));
    return (Entry){pure ? LIBRARY_PURE : LIBRARY_UNKNOWN, " "};
}

LibraryKind library_kind(const Function *function)
{
    return entry_of(function).kind;
}

const char *argument_letters(Arena *arena, const Function *function)
{
    const char *letters = entry_of(function).letters;
    return arena_copy(arena, letters, strcspn(letters, " "));
}

bool stores_pointer(const Expr *call)
{
    const char *letters = entry_of(called_function(call)).letters;
    const size_t place = strcspn(letters, "e ");
    return letters[place] == 'e' && (int)place < call->operands.count &&
           without_casts(call->operands.items[place])->kind != EXPR_INTEGER;
}
