// Names addresses by module and offset, because each process loads its modules elsewhere.
#include "ranks/modules.h"

#include "base/hash.h"
#include "base/range.h"
#include "ranks/command.h"
#include "transport/transport.h"

#include <dlfcn.h>
#include <inttypes.h>
#include <link.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    uint64_t name;
    uintptr_t base;
    Range extent;
    const char *path; // empty for the executable
    bool shared;
} Module;

// Those that have been asked for. None is ever unloaded.
static Module *modules;
static size_t module_count;

typedef struct {
    uintptr_t address; // if 0, search by name
    uint64_t name;
    Module found;
} ModuleSearch;

// The name covers the file's base name, its layout and its notes, where the build id is.
static Module describe(const struct dl_phdr_info *info)
{
    Module module = {HASH_START, info->dlpi_addr, {0, 0}, info->dlpi_name, false};
    const char *slash = strrchr(module.path, '/'), *file = slash ? slash + 1 : module.path;
    module.name = hash_bytes(module.name, file, strlen(file));
    for (int i = 0; i < info->dlpi_phnum; i++) {
        const ElfW(Phdr) *segment = &info->dlpi_phdr[i];
        const void *start = (const void *)(module.base + segment->p_vaddr);
        module.name = hash_bytes(module.name, segment, sizeof *segment);
        if (segment->p_type == PT_NOTE)
            module.name = hash_bytes(module.name, start, segment->p_memsz);
        if (segment->p_type == PT_LOAD)
            module.extent = range_hull(module.extent, stencil_bytes_at(start, segment->p_memsz));
    }
    return module;
}

static bool matches(const Module *module, const ModuleSearch *search)
{
    if (search->address)
        return range_has(module->extent, (long)search->address);
    return module->name == search->name;
}

static int try_module(struct dl_phdr_info *info, size_t size, void *context)
{
    (void)size;
    ModuleSearch *search = context;
    search->found = describe(info);
    return matches(&search->found, search);
}

static Module *find_module(uintptr_t address, uint64_t name)
{
    ModuleSearch search = {.address = address, .name = name};
    for (size_t i = 0; i < module_count; i++)
        if (matches(&modules[i], &search))
            return &modules[i];
    if (!dl_iterate_phdr(try_module, &search))
        return NULL;
    modules = stencil_resize(modules, module_count + 1, sizeof *modules);
    modules[module_count] = search.found;
    return &modules[module_count++];
}

static Module *module_holding(uintptr_t address)
{
    Module *module = find_module(address, 0);
    if (!module)
        stencil_fatal("a stage at %#" PRIxPTR " is not a static object", address);
    return module;
}

StageId stencil_address_id(uintptr_t address)
{
    const Module *module = module_holding(address);
    return (StageId){module->name, address - module->base};
}

uintptr_t stencil_address_find(StageId id)
{
    const Module *module = find_module(0, id.module);
    if (!module)
        stencil_fatal("this rank runs a different build of the program from the first rank");
    return module->base + id.offset;
}

StageId stencil_stage_id(const stencil_stage *stage)
{
    return stencil_address_id((uintptr_t)stage);
}

const stencil_stage *stencil_stage_find(StageId id)
{
    return (const stencil_stage *)stencil_address_find(id);
}

// ---- Libraries that the first rank opens while it runs ----

typedef struct {
    uint64_t name;
    char path[];
} LoadRequest;

static void load_module(const void *data, size_t bytes)
{
    (void)bytes;
    const LoadRequest *request = data;
    if (!find_module(0, request->name) && !dlopen(request->path, RTLD_LAZY))
        stencil_fatal("cannot load a library that holds stages: %s", dlerror());
}

// The loader's path may be relative to a folder that the other ranks are not in. Only the folder
// is resolved, because the base name is part of the module's name.
static void request_load(const Module *module)
{
    const char *slash = strrchr(module->path, '/');
    char *folder = slash ? strndup(module->path, (size_t)(slash - module->path)) : NULL;
    char *resolved = folder ? realpath(folder, NULL) : NULL;
    const char *head = resolved ? resolved : "", *tail = resolved ? slash : module->path;
    const size_t bytes = sizeof(LoadRequest) + strlen(head) + strlen(tail) + 1;
    LoadRequest *request = stencil_allocate(1, bytes);
    request->name = module->name;
    stpcpy(stpcpy(request->path, head), tail);
    stencil_delegate(load_module, request, bytes);
    free(request);
    free(resolved);
    free(folder);
}

void stencil_module_share(uintptr_t address)
{
    Module *module = module_holding(address);
    if (module->shared || !*module->path)
        return;
    module->shared = true;
    dlopen(module->path, RTLD_LAZY | RTLD_NOLOAD | RTLD_NODELETE);
    if (stencil_ranks() > 1)
        request_load(module);
}
