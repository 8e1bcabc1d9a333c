// The program's loaded modules: its executable and shared libraries.
#ifndef STENCIL_RANKS_MODULES_H
#define STENCIL_RANKS_MODULES_H

#include "base/base.h"

// A stage's name that holds in every process, where its address does not.
typedef struct {
    uint64_t module, offset;
} StageId;
StageId stencil_stage_id(const stencil_stage *stage);
const stencil_stage *stencil_stage_find(StageId id);

// As stencil_stage_id and stencil_stage_find, for any function or static object.
StageId stencil_address_id(uintptr_t address);
uintptr_t stencil_address_find(StageId id);

// First rank: keeps the module that holds `address` loaded, and has the other ranks load it.
void stencil_module_share(uintptr_t address);

#endif
