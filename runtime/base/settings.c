// Parses the runtime's environment variables.
#include "base/settings.h"

#include <limits.h>
#include <stdio.h>
#include <string.h>

enum { MAX_DEPTH = 1000000, DEFAULT_DELAY = 200, MAX_DELAY = 1000000 };

Settings stencil_settings;

static void skip_blanks(const char **text)
{
    *text += strspn(*text, " \t");
}

// Each take_ function moves `*text` past what it accepts, and past the blanks around that.
static bool take_comma(const char **text)
{
    if (**text != ',')
        return false;
    ++*text;
    return true;
}

// Gives the word's place in `words`, or -1.
static int take_word(const char **text, const char *const *words)
{
    skip_blanks(text);
    const size_t length = strcspn(*text, ", \t");
    for (int i = 0; words[i]; i++)
        if (strlen(words[i]) == length && !strncmp(*text, words[i], length)) {
            *text += length;
            skip_blanks(text);
            return i;
        }
    return -1;
}

static bool take_number(const char **text, long least, long most, long *value)
{
    skip_blanks(text);
    const char *start = *text;
    for (*value = 0; **text >= '0' && **text <= '9'; ++*text) {
        const int digit = **text - '0';
        if (digit > most || *value > (most - digit) / 10)
            return false;
        *value = *value * 10 + digit;
    }
    const bool any = *text != start;
    skip_blanks(text);
    return any && *value >= least;
}

static bool parse_schedule(Settings *settings, const char *text)
{
    static const char *const words[] = {"auto", "halo", "overlap", "swept", "async", NULL};
    const int word = take_word(&text, words);
    long depth = 0;
    if (word < 0 || (take_comma(&text) && !take_number(&text, 1, MAX_DEPTH, &depth)))
        return false;
    settings->schedule_given = true;
    settings->schedule = (stencil_schedule)word;
    settings->depth = (int)depth;
    return !*text;
}

static bool parse_order(Settings *settings, const char *text)
{
    static const char *const words[] = {"auto", "tarjan", "dcsc", "express", NULL};
    const int word = take_word(&text, words);
    settings->order = word < 0 ? ORDER_AUTO : (OrderMethod)word;
    return word >= 0 && !*text;
}

static bool parse_mpi_owner(Settings *settings, const char *text)
{
    static const char *const words[] = {"auto", "runtime", "program", NULL};
    const int word = take_word(&text, words);
    settings->mpi_owner = word < 0 ? MPI_OWNER_AUTO : (MpiOwner)word;
    return word >= 0 && !*text;
}

static bool parse_switch(bool *on, const char *text)
{
    long value;
    const bool valid = take_number(&text, 0, 1, &value) && !*text;
    *on = valid && value;
    return valid;
}

static bool parse_check(Settings *settings, const char *text)
{
    return parse_switch(&settings->check, text);
}

static bool parse_summary(Settings *settings, const char *text)
{
    return parse_switch(&settings->summary, text);
}

static bool parse_spread(Settings *settings, const char *text)
{
    return parse_switch(&settings->fixed_teams, text);
}

// The OpenMP library judges the value.
static bool parse_dynamic(Settings *settings, const char *text)
{
    settings->fixed_teams |= strcasestr(text, "false") != NULL;
    return true;
}

static bool parse_delay(Settings *settings, const char *text)
{
    settings->delay_microseconds = DEFAULT_DELAY;
    if (!take_number(&text, 0, LONG_MAX, &settings->delay_seed))
        return false;
    if (take_comma(&text) && !take_number(&text, 1, MAX_DELAY, &settings->delay_microseconds))
        return false;
    return !*text;
}

static bool parse_report(Settings *settings, const char *text)
{
    snprintf(settings->report, sizeof settings->report, "%s", text);
    return strlen(text) < sizeof settings->report;
}

static const struct {
    const char *name;
    bool (*parse)(Settings *settings, const char *text);
    const char *expected;
} variables[] = {
    {"STENCIL_SCHEDULE", parse_schedule,
     "auto, halo, overlap, swept or async, with an optional depth from 1 to 1000000, as in "
     "swept,8"},
    {"STENCIL_ORDER", parse_order, "auto, tarjan, dcsc or express"},
    {"STENCIL_MPI", parse_mpi_owner, "auto, runtime or program"},
    {"STENCIL_CHECK", parse_check, "0 or 1"},
    {"STENCIL_SUMMARY", parse_summary, "0 or 1"},
    {"STENCIL_SPREAD", parse_spread, "0 or 1"},
    {"OMP_DYNAMIC", parse_dynamic, "true or false"},
    {"STENCIL_DELAY", parse_delay, "a seed, with optional microseconds up to 1000000, as in 7,200"},
    {"STENCIL_REPORT", parse_report, "a file name of under 4096 bytes"},
};

bool stencil_settings_read(Settings *settings, char *(*lookup)(const char *name), Refusal *why)
{
    memset(settings, 0, sizeof *settings);
    for (size_t i = 0; i < sizeof variables / sizeof *variables; i++) {
        const char *text = lookup(variables[i].name);
        if (text && *text && !variables[i].parse(settings, text)) {
            snprintf(why->text, sizeof why->text, "%s is '%.40s'; expected %s", variables[i].name,
                     text, variables[i].expected);
            return false;
        }
    }
    return true;
}
