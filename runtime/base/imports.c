// Searches the relocations of loaded modules for the library functions that they call.
#include "base/imports.h"

#include "base/list.h"

#include <dlfcn.h>
#include <link.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#if __ELF_NATIVE_CLASS == 64
#define RELOCATED_SYMBOL ELF64_R_SYM
#else
#define RELOCATED_SYMBOL ELF32_R_SYM
#endif

// Ends with a null.
typedef const char *const Names[];

// Says whether an imported name is one that is sought.
typedef struct {
    bool (*matches)(const char *name, Names names);
    const char *const *names;
} NameFilter;

static bool among(const char *name, Names names)
{
    while (*names && strcmp(name, *names) != 0)
        names++;
    return *names;
}

// The value of an entry in the dynamic section, or 0.
static uintptr_t dynamic_value(const ElfW(Dyn) * entry, long tag)
{
    while (entry->d_tag != DT_NULL && entry->d_tag != tag)
        entry++;
    return entry->d_tag == tag ? entry->d_un.d_val : 0;
}

// Loaders differ in whether they relocate the section's addresses.
static const char *dynamic_address(const ElfW(Dyn) * section, long tag, uintptr_t base)
{
    const uintptr_t value = dynamic_value(section, tag);
    return (const char *)(value && value < base ? value + base : value);
}

static bool relocates(const ElfW(Dyn) * section, uintptr_t base, long table_tag, long size_tag,
                      bool addends, NameFilter wanted)
{
    const char *table = dynamic_address(section, table_tag, base);
    const char *names = dynamic_address(section, DT_STRTAB, base);
    const ElfW(Sym) *symbols = (const void *)dynamic_address(section, DT_SYMTAB, base);
    const size_t bytes = table && names && symbols ? dynamic_value(section, size_tag) : 0;
    for (size_t at = 0; at < bytes; at += addends ? sizeof(ElfW(Rela)) : sizeof(ElfW(Rel))) {
        const ElfW(Rel) *relocation = (const void *)(table + at);
        const ElfW(Sym) *symbol = &symbols[RELOCATED_SYMBOL(relocation->r_info)];
        const char *name = names + symbol->st_name;
        if (symbol->st_shndx == SHN_UNDEF && wanted.matches(name, wanted.names))
            return true;
    }
    return false;
}

static bool imports_any(const struct dl_phdr_info *module, NameFilter wanted)
{
    const uintptr_t base = module->dlpi_addr;
    for (int i = 0; i < module->dlpi_phnum; i++) {
        if (module->dlpi_phdr[i].p_type != PT_DYNAMIC)
            continue;
        const ElfW(Dyn) *section = (const void *)(base + module->dlpi_phdr[i].p_vaddr);
        const bool addends = dynamic_value(section, DT_PLTREL) == DT_RELA;
        return relocates(section, base, DT_JMPREL, DT_PLTRELSZ, addends, wanted) ||
               relocates(section, base, DT_RELA, DT_RELASZ, true, wanted) ||
               relocates(section, base, DT_REL, DT_RELSZ, false, wanted);
    }
    return false;
}

static bool imports(const struct dl_phdr_info *module, Names names)
{
    return imports_any(module, (NameFilter){among, names});
}

static bool holds_runtime(const struct dl_phdr_info *module)
{
    for (int i = 0; i < module->dlpi_phnum; i++) {
        const ElfW(Phdr) *segment = &module->dlpi_phdr[i];
        if ((uintptr_t)holds_runtime - (module->dlpi_addr + segment->p_vaddr) < segment->p_memsz)
            return true;
    }
    return false;
}

static bool is_part_of_mpi(const struct dl_phdr_info *module)
{
    return strstr(module->dlpi_name, "/libmpi");
}

static int starts_mpi(struct dl_phdr_info *module, size_t size, void *context)
{
    (void)size, (void)context;
    return !is_part_of_mpi(module) && imports(module, (Names){"MPI_Init", "MPI_Init_thread", NULL});
}

bool stencil_program_starts_mpi(void)
{
    return dl_iterate_phdr(starts_mpi, NULL);
}

// Fortran's names are in lower case.
static bool is_other_mpi_name(const char *name, Names names)
{
    return strncasecmp(name, "MPI_", strlen("MPI_")) == 0 && !among(name, names);
}

static int needs_ranks(struct dl_phdr_info *module, size_t size, void *context)
{
    (void)size, (void)context;
    enum { WRAPPED = 3 }; // only in the module that was linked with this runtime
    static Names harmless = {"MPI_Init",        "MPI_Init_thread", "MPI_Finalize",
                             "MPI_Wtime",       "MPI_Wtick",       "MPI_Abort",
                             "MPI_Initialized", "MPI_Finalized",   NULL};
    const NameFilter others = {is_other_mpi_name, harmless + (holds_runtime(module) ? 0 : WRAPPED)};
    return !is_part_of_mpi(module) && imports_any(module, others);
}

bool stencil_program_communicates(void)
{
    return dl_iterate_phdr(needs_ranks, NULL);
}

typedef VECTOR(const char *) Paths;

static int note_path(struct dl_phdr_info *module, size_t size, void *context)
{
    (void)size;
    Paths *paths = context;
    if (*module->dlpi_name)
        *PUSH(paths->items, paths->count, paths->capacity) = module->dlpi_name;
    return 0;
}

// The library in which a module finds the function, if any.
static const char *provider(const char *path, const char *function)
{
    void *module = dlopen(path, RTLD_LAZY | RTLD_NOLOAD);
    const void *address = module ? dlsym(module, function) : NULL;
    Dl_info place;
    const bool found = address && dladdr(address, &place);
    if (module)
        dlclose(module);
    dlerror(); // a failure is none of the program's business
    return found ? place.dli_fname : NULL;
}

bool stencil_defined_twice(const char *function, const char *libraries[2])
{
    Paths paths = {0};
    dl_iterate_phdr(note_path, &paths);
    int count = 0;
    for (long i = 0; i < paths.count && count < 2; i++) {
        const char *library = provider(paths.items[i], function);
        if (library && (count == 0 || strcmp(library, libraries[0]) != 0))
            libraries[count++] = library;
    }
    free((void *)paths.items);
    return count == 2;
}

// Libraries such as libgfortran import these for their own ends, so only the executable counts.
static int reads_flags(struct dl_phdr_info *module, size_t size, void *context)
{
    (void)size, (void)context;
    return !*module->dlpi_name && imports(module, (Names){"fetestexcept", "fegetexceptflag", NULL});
}

bool stencil_program_reads_flags(void)
{
    static int answer = -1;
    if (answer < 0)
        answer = dl_iterate_phdr(reads_flags, NULL);
    return answer;
}

// The executable, or the library that holds this copy of the runtime. System libraries import much
// for their own ends.
static bool is_own(const struct dl_phdr_info *module)
{
    return holds_runtime(module) || !*module->dlpi_name;
}

static int own_module_imports(struct dl_phdr_info *module, size_t size, void *names)
{
    (void)size;
    return is_own(module) && imports(module, (const char *const *)names);
}

bool stencil_program_imports(const char *const *names)
{
    return dl_iterate_phdr(own_module_imports, (void *)names);
}

bool stencil_program_has_memory_streams(void)
{
    static int answer = -1;
    if (answer < 0)
        answer = stencil_program_imports(
            (Names){"fmemopen", "open_memstream", "open_wmemstream", "fopencookie", NULL});
    return answer;
}

static int find_thread_local_bytes(struct dl_phdr_info *module, size_t size, void *context)
{
    (void)size;
    size_t *most = context;
    for (int i = 0; i < module->dlpi_phnum; i++) {
        const ElfW(Phdr) *segment = &module->dlpi_phdr[i];
        if (segment->p_type == PT_TLS && segment->p_memsz > *most && is_own(module))
            *most = segment->p_memsz;
    }
    return 0;
}

size_t stencil_program_thread_local_bytes(void)
{
    size_t most = 0;
    dl_iterate_phdr(find_thread_local_bytes, &most);
    return most;
}
