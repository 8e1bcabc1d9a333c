// Any bytes as the value of each environment variable: it is refused by name, or is in range.
#include "base/settings.h"
#include "tests/fuzz/fuzz.h"

#include <string.h>

// Of the variables that the runtime looks up, one is set.
static char *value;
static const char *set_name;
static int lookups_before_it;

static char *look_up(const char *name)
{
    if (lookups_before_it--)
        return NULL;
    set_name = name;
    return value;
}

// False if there are not so many variables.
static bool try_variable(int number)
{
    Settings settings;
    Refusal why;
    lookups_before_it = number;
    set_name = NULL;
    if (stencil_settings_read(&settings, look_up, &why)) {
        REQUIRE(settings.depth >= 0 && settings.delay_microseconds >= 0);
        REQUIRE(memchr(settings.report, '\0', sizeof settings.report));
    } else {
        REQUIRE(set_name && strstr(why.text, set_name));
    }
    return set_name;
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t length)
{
    value = strndup((const char *)bytes, length);
    for (int number = 0; try_variable(number);)
        number++;
    free(value);
    return 0;
}
