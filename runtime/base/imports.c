// Searches the relocations of loaded modules for the library functions that they call.
#include "base/imports.h"

#include "base/base.h"

#include <link.h>
#include <stdint.h>
#include <string.h>

#if __ELF_NATIVE_CLASS == 64
#define RELOCATED_SYMBOL ELF64_R_SYM
#else
#define RELOCATED_SYMBOL ELF32_R_SYM
#endif

// Ends with a null.
typedef const char *const Names[];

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
                      bool addends, Names wanted)
{
    const char *table = dynamic_address(section, table_tag, base);
    const char *names = dynamic_address(section, DT_STRTAB, base);
    const ElfW(Sym) *symbols = (const void *)dynamic_address(section, DT_SYMTAB, base);
    const size_t bytes = table && names && symbols ? dynamic_value(section, size_tag) : 0;
    for (size_t at = 0; at < bytes; at += addends ? sizeof(ElfW(Rela)) : sizeof(ElfW(Rel))) {
        const ElfW(Rel) *relocation = (const void *)(table + at);
        const ElfW(Sym) *symbol = &symbols[RELOCATED_SYMBOL(relocation->r_info)];
        const char *name = names + symbol->st_name;
        if (symbol->st_shndx == SHN_UNDEF && among(name, wanted))
            return true;
    }
    return false;
}

static bool imports(const struct dl_phdr_info *module, Names wanted)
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

static int starts_mpi(struct dl_phdr_info *module, size_t size, void *context)
{
    (void)size, (void)context;
    return !strstr(module->dlpi_name, "/libmpi") &&
           imports(module, (Names){"MPI_Init", "MPI_Init_thread", NULL});
}

bool stencil_program_starts_mpi(void)
{
    return dl_iterate_phdr(starts_mpi, NULL);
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
    for (int i = 0; i < module->dlpi_phnum; i++) {
        const ElfW(Phdr) *segment = &module->dlpi_phdr[i];
        if ((uintptr_t)is_own - (module->dlpi_addr + segment->p_vaddr) < segment->p_memsz)
            return true;
    }
    return !*module->dlpi_name;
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
