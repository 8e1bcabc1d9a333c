// Reaches the sanitizer through weak references, which are null in other programs.
#include "base/sanitizer.h"

#include <stdatomic.h>
#include <string.h>

typedef void (*MallocHook)(const volatile void *block, size_t bytes);
typedef void (*FreeHook)(const volatile void *block);

#define SANITIZER(name) __asm__(name) __attribute__((weak, visibility("default")))
extern void *region_is_poisoned(void *address, size_t bytes) SANITIZER("__asan_region_is_poisoned");
extern void ignore_object(const volatile void *block) SANITIZER("__lsan_ignore_object");
extern int install_hooks(MallocHook, FreeHook)
    SANITIZER("__sanitizer_install_malloc_and_free_hooks");

static atomic_bool forgiving;

bool stencil_sanitized(void)
{
    return region_is_poisoned;
}

bool stencil_is_poisoned(Range bytes)
{
    bytes = range_common(bytes, ALL_BYTES);
    return stencil_sanitized() && bytes.lo < bytes.hi &&
           region_is_poisoned((void *)bytes.lo, bytes.hi - bytes.lo);
}

__attribute__((no_sanitize_address)) void stencil_copy_unchecked(void *to, const void *from,
                                                                 size_t bytes)
{
    if (!stencil_sanitized()) {
        memcpy(to, from, bytes);
        return;
    }
    for (size_t at = 0; at < bytes; at++)
        ((char *)to)[at] = ((const volatile char *)from)[at];
}

static void on_malloc(const volatile void *block, size_t bytes)
{
    (void)bytes;
    if (forgiving)
        ignore_object(block);
}

static void on_free(const volatile void *block)
{
    (void)block;
}

// __lsan_disable would cover the calling thread only.
void stencil_forgive_leaks(bool on)
{
    static bool hooked;
    if (!hooked && install_hooks && ignore_object)
        hooked = install_hooks(on_malloc, on_free);
    forgiving = on;
}
