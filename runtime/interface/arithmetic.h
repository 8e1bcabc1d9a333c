// Floating-point modes: a stage runs under those of its launch, on every thread and rank.
#ifndef STENCIL_INTERFACE_ARITHMETIC_H
#define STENCIL_INTERFACE_ARITHMETIC_H

#include <fenv.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

// Differs whenever this thread's modes do. Cheap enough for every launch.
static inline uint64_t stencil_modes_key(void)
{
#if defined(__x86_64__)
    uint32_t sse;
    uint16_t x87;
    __asm__ volatile("stmxcsr %0\n\tfnstcw %1" : "=m"(sse), "=m"(x87));
    return (uint64_t)x87 << 32 | sse >> 6; // without the exception flags
#else
    union {
        femode_t modes;
        uint64_t key;
    } both;
    memset(&both, 0, sizeof both);
    fegetmode(&both.modes);
    return both.key;
#endif
}

// The key of the modes that stages run under.
extern uint64_t stencil_stage_modes;

// Makes this thread's modes those of all stages from now on. No launch may be pending.
void stencil_modes_share(void);
// The same before main, when all threads and ranks have them already.
void stencil_modes_adopt(void);

// Whether stages can run under this thread's modes: rounding is to nearest, and nothing traps.
bool stencil_modes_allowed(void);

// Switch the first thread to the stages' modes, and back to the program's.
void stencil_modes_enter(void);
void stencil_modes_leave(void);

#endif
