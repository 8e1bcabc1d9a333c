// Stands in for the notices. Each does what stencil.h promises, and no more.
#define STENCIL_NOTICE_LINKAGE // this file holds the external definitions of the inline ones

#include "format.h"
#include "oracle.h"

#include <malloc.h>
#include <stdio.h>

enum { MOST_KEPT = 1 << 12 };

typedef struct {
    void (*give)(const void *address, stencil_size bytes);
    const void *address;
    size_t bytes;
    int level;
} Kept;

static Kept kept[MOST_KEPT];
static int kept_count;
static Footprint filed; // memory that a file may reach

stencil_addresses stencil_held = {0, SIZE_MAX};

// ---- Loads, stores and deaths ----

void stencil_fetch_held(const void *address, stencil_size bytes)
{
    if (oracle_in_region())
        shadow_fetch(span_at(address, bytes));
}

void stencil_modify_held(const void *address, stencil_size bytes)
{
    if (oracle_in_region())
        shadow_release(span_at(address, bytes));
}

void stencil_expire_held(const void *address, stencil_size bytes)
{
    stencil_modify_held(address, bytes);
}

void stencil_fetch_all(void)
{
    if (oracle_in_region())
        region_bring_all_home(READ);
}

void stencil_release(void *block)
{
    if (!oracle_in_region())
        return;
    const Span span = span_at(block, malloc_usable_size(block));
    shadow_release(span);
    for (int k = 0; k < kept_count; k++)
        if (span.lo <= (uintptr_t)kept[k].address && (uintptr_t)kept[k].address < span.hi)
            kept[k].address = NULL;
}

void stencil_evict(void *block)
{
    stencil_release(block);
}

// ---- Strings ----

void stencil_fetch_text(const char *text)
{
    for (; text && oracle_in_region(); text++) {
        shadow_fetch(span_at(text, 1));
        if (!*text)
            return;
    }
}

void stencil_fetch_formatted(const char *format, va_list arguments)
{
    stencil_fetch_text(format);
    if (format && !format_each_string(format, arguments, stencil_fetch_text))
        stencil_call(0);
}

// ---- Files ----

void notices_add_file(Span span)
{
    footprint_add(&filed, span);
}

void notices_drop_file(Span span)
{
    for (size_t i = filed.count; i-- > 0;)
        if (span.lo <= filed.spans[i].lo && filed.spans[i].hi <= span.hi)
            filed.spans[i] = filed.spans[--filed.count];
}

void stencil_files(void)
{
    for (size_t i = 0; oracle_in_region() && i < filed.count; i++)
        shadow_release(filed.spans[i]);
}

stencil_size stencil_fwrite(const void *data, stencil_size size, stencil_size count, void *file)
{
    stencil_files();
    stencil_fetch_held(data, size * count);
    return fwrite(data, size, count, file);
}

stencil_size stencil_fread(void *data, stencil_size size, stencil_size count, void *file)
{
    stencil_files();
    stencil_modify_held(data, size * count);
    return fread(data, size, count, file);
}

// ---- Kept notices ----

static void keep(Kept notice)
{
    if (!oracle_in_region())
        return;
    notice.give(notice.address, notice.bytes);
    notice.level = region_level();
    if (kept_count == MOST_KEPT)
        stencil_call(0);
    else
        kept[kept_count++] = notice;
}

static void give_text(const void *text, stencil_size bytes)
{
    (void)bytes;
    stencil_fetch_text(text);
}

static void give_files(const void *address, stencil_size bytes)
{
    (void)address, (void)bytes;
    stencil_files();
}

void stencil_keep_fetched(const void *address, stencil_size bytes)
{
    keep((Kept){stencil_fetch_held, address, bytes, 0});
}

void stencil_keep_modified(const void *address, stencil_size bytes)
{
    keep((Kept){stencil_modify_held, address, bytes, 0});
}

void stencil_keep_text(const char *text)
{
    keep((Kept){give_text, text, 0, 0});
}

void stencil_keep_files(void)
{
    keep((Kept){give_files, NULL, 0, 0});
}

void notices_forget(int level)
{
    while (kept_count > 0 && kept[kept_count - 1].level >= level)
        kept_count--;
}

void notices_repeat(int level)
{
    notices_forget(level + 1);
    for (int k = kept_count; k-- > 0 && kept[k].level == level;)
        kept[k].give(kept[k].address, kept[k].bytes);
}

// ---- Notices with sites ----

void stencil_site_fetch(const void *address, stencil_size bytes, const stencil_site *site)
{
    (void)site;
    stencil_fetch_held(address, bytes);
}

void stencil_site_modify(const void *address, stencil_size bytes, const stencil_site *site)
{
    (void)site;
    stencil_modify_held(address, bytes);
}

void stencil_site_fetch_all(const stencil_site *site)
{
    (void)site;
    stencil_fetch_all();
}

void stencil_site_files(const stencil_site *site)
{
    (void)site;
    stencil_files();
}

void stencil_site_call(int managed, const stencil_site *site)
{
    (void)site;
    stencil_call(managed);
}

// ---- Notices that move no data ----

void stencil_clock(void)
{
}

void stencil_shallow_begin(const char *name, const char *file, int line)
{
    (void)name, (void)file, (void)line;
}

void stencil_shallow_end(void)
{
}
