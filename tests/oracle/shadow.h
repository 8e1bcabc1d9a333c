// What the oracle knows of each byte of the program's memory.
//
// A byte that a launch has used is sealed until a notice releases it: its value is kept aside, and
// if the launch wrote it, its complement stands in its place. Code that the hooks cannot see thus
// reads wrong values, and its writes show when the seal is opened.
#ifndef STENCIL_ORACLE_SHADOW_H
#define STENCIL_ORACLE_SHADOW_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#pragma GCC visibility push(default)
#include <stencil.h>
#pragma GCC visibility pop

// For what the program calls; the library's other names are hidden.
#define EXPORT __attribute__((visibility("default")))

typedef struct {
    uintptr_t lo, hi;
} Span;
#define ALL_MEMORY ((Span){0, UINTPTR_MAX})

typedef enum { READ, WRITE, DEATH } Access;

static inline Span span_at(const void *address, size_t bytes)
{
    const uintptr_t lo = (uintptr_t)address;
    return (Span){lo, bytes > UINTPTR_MAX - lo ? UINTPTR_MAX : lo + bytes};
}

// A launch opens the bytes that it may touch, marks those that it does, and seals them again.
void shadow_open(Span span);
void shadow_mark(Span span, Access access, const stencil_stage *stage);
void shadow_seal(Span span);

// Notices. After the first, serial code may read the bytes; after the second, do anything.
void shadow_fetch(Span span);
void shadow_release(Span span);

// Ends the program if serial code may not do this.
void shadow_check(Span span, Access access);

// Whether a launch has used any of these bytes since they were last released.
bool shadow_holds(Span span);

// A copy of standard error, which the program may close or redirect.
extern int oracle_output;

// Ends the program with the message, and the calls that led here.
_Noreturn void oracle_fail(const char *format, ...) __attribute__((format(printf, 1, 2)));

#endif
