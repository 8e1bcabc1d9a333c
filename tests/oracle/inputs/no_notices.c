// Linked into a program, these take the place of its notices.
#define NOTHING(name) \
    void stencil_##name(void) {}

NOTHING(fetch)
NOTHING(modify)
NOTHING(fetch_all)
NOTHING(call)
NOTHING(release)
NOTHING(expire)
NOTHING(fetch_held)
NOTHING(modify_held)
NOTHING(expire_held)
NOTHING(evict)
NOTHING(fetch_text)
NOTHING(fetch_formatted)
NOTHING(files)
NOTHING(keep_fetched)
NOTHING(keep_modified)
NOTHING(keep_text)
NOTHING(keep_files)
