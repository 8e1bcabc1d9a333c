// Writes the job's figures at exit: as JSON for STENCIL_REPORT, and as text for STENCIL_SUMMARY.
#include "interface/report.h"

#include "base/settings.h"
#include "ranks/tally.h"

#include <fcntl.h>
#include <inttypes.h>
#include <locale.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { SUMMARY_STAGES = 12, SUMMARY_TRANSFERS = 5 };
#define MEBIBYTE 1048576.0

static char *report_path;
static double start_time;

static const Tally *tally_of(const Figures *figures, int rank, int stage)
{
    return &figures->tallies[(size_t)rank * (size_t)figures->stage_count + (size_t)stage];
}

// Adds the counts. Times add up within a rank, but ranks run side by side.
static void add_tally(Tally *total, const Tally *part, bool side_by_side)
{
    total->points += part->points;
    total->messages += part->messages;
    total->bytes += part->bytes;
    total->compute_seconds = side_by_side ? fmax(total->compute_seconds, part->compute_seconds)
                                          : total->compute_seconds + part->compute_seconds;
    total->wait_seconds = side_by_side ? fmax(total->wait_seconds, part->wait_seconds)
                                       : total->wait_seconds + part->wait_seconds;
}

static Tally rank_total(const Figures *figures, int rank)
{
    Tally total = {0};
    for (int stage = 0; stage < figures->stage_count; stage++)
        add_tally(&total, tally_of(figures, rank, stage), false);
    return total;
}

static Tally stage_total(const Figures *figures, int stage)
{
    Tally total = {0};
    for (int rank = 0; rank < figures->ranks; rank++)
        add_tally(&total, tally_of(figures, rank, stage), true);
    return total;
}

// ---- JSON ----

// The length of the valid multi-byte UTF-8 character at `text`, or 0.
static int utf8_length(const unsigned char *text)
{
    static const uint32_t least[] = {0, 0, 0x80, 0x800, 0x10000};
    const int length = *text >= 0xF8 ? 0 : *text >= 0xF0 ? 4 : *text >= 0xE0 ? 3 : 2;
    if (*text < 0xC0 || length == 0)
        return 0;
    uint32_t code = *text & (0x7FU >> length);
    for (int i = 1; i < length; i++) {
        if ((text[i] & 0xC0) != 0x80)
            return 0;
        code = code << 6 | (text[i] & 0x3FU);
    }
    return code >= least[length] && code <= 0x10FFFF && code >> 11 != 0x1B ? length : 0;
}

// Bytes that are not UTF-8 are read as Latin-1.
static void write_text(FILE *out, const char *key, const char *text)
{
    fprintf(out, "\"%s\": \"", key);
    for (const unsigned char *at = (const unsigned char *)(text ? text : ""); *at;) {
        const int length = utf8_length(at);
        if (length)
            fwrite(at, 1, (size_t)length, out);
        else if (*at < ' ' || *at > '~' || *at == '"' || *at == '\\')
            fprintf(out, "\\u%04x", *at);
        else
            fputc(*at, out);
        at += length ? length : 1;
    }
    fputs("\", ", out);
}

static void write_tally(FILE *out, const Tally *tally)
{
    fprintf(out,
            "\"points\": %" PRIu64 ", \"messages\": %" PRIu64 ", \"bytes\": %" PRIu64
            ", \"compute_seconds\": %.6f, \"wait_seconds\": %.6f}",
            tally->points, tally->messages, tally->bytes, tally->compute_seconds,
            tally->wait_seconds);
}

static void open_item(FILE *out, int index, int indent)
{
    fprintf(out, "%s\n%*s{", index ? "," : "", indent, "");
}

static void write_stage(FILE *out, const Figures *figures, const StageRecord *record)
{
    write_text(out, "name", record->stage->name);
    write_text(out, "file", record->stage->file);
    fprintf(out, "\"line\": %d, \"launches\": %" PRIu64 ", \"serial_fallbacks\": %" PRIu64 ", ",
            record->stage->line, record->launches, record->fallbacks);
    if (record->fallbacks)
        write_text(out, "fallback_reason", record->refusal.text);
    fprintf(out, "\"bytes_home\": %" PRIu64 ", \"ranks\": [", record->bytes_home);
    for (int rank = 0; rank < figures->ranks; rank++) {
        open_item(out, rank, 6);
        write_tally(out, tally_of(figures, rank, record->number));
    }
    fputs("]}", out);
}

static void write_json(FILE *out, const Figures *figures)
{
    fprintf(out,
            "{\n  \"seconds\": %.6f,\n  \"serial_fallbacks\": %" PRIu64
            ",\n  \"bytes_home\": %" PRIu64 ",\n  \"ranks\": [",
            figures->seconds, figures->fallbacks, figures->bytes_home);
    for (int rank = 0; rank < figures->ranks; rank++) {
        const Tally total = rank_total(figures, rank);
        open_item(out, rank, 4);
        fprintf(out, "\"threads\": %d, ", figures->threads[rank]);
        write_tally(out, &total);
    }
    fputs("],\n  \"schedules\": [", out);
    for (int i = 0; i < figures->schedule_count; i++) {
        open_item(out, i, 4);
        write_text(out, "schedule", figures->schedules[i].schedule);
        write_text(out, "reason", figures->schedules[i].reason);
        fprintf(out, "\"launches\": %" PRIu64 "}", figures->schedules[i].launches);
    }
    fputs("],\n  \"stages\": [", out);
    for (int i = 0; i < figures->stage_count; i++) {
        open_item(out, i, 4);
        write_stage(out, figures, figures->stages[i]);
    }
    fputs("]\n}\n", out);
}

// The program has finished by now, so a failure leaves its exit status alone.
static void write_report(const Figures *figures)
{
    FILE *out = fopen(report_path, "we");
    if (out) {
        write_json(out, figures);
        const bool failed = ferror(out);
        if (fclose(out) == 0 && !failed)
            return;
    }
    stencil_warn("cannot write the report %s: %m", report_path);
    struct stat status;
    if (out && lstat(report_path, &status) == 0 && S_ISREG(status.st_mode))
        unlinkat(AT_FDCWD, report_path, 0);
}

// ---- The summary ----

typedef struct {
    const StageRecord *record;
    Tally total;
    double cost;
} SummaryRow;

static int costlier_first(const void *left, const void *right)
{
    const SummaryRow *a = left, *b = right;
    if (a->cost != b->cost)
        return a->cost < b->cost ? 1 : -1;
    return a->record->number - b->record->number;
}

static void summarise_times(FILE *out, SummaryRow *rows, int count)
{
    for (int i = 0; i < count; i++)
        rows[i].cost = rows[i].total.compute_seconds + rows[i].total.wait_seconds;
    qsort(rows, (size_t)count, sizeof *rows, costlier_first);
    fprintf(out, "  %10s %10s %10s %14s  stage (times of the slowest rank)\n", "compute s",
            "wait s", "launches", "points");
    for (int i = 0; i < count && i < SUMMARY_STAGES; i++) {
        const stencil_stage *stage = rows[i].record->stage;
        fprintf(out, "  %10.3f %10.3f %10" PRIu64 " %14" PRIu64 "  %s:%d %s\n",
                rows[i].total.compute_seconds, rows[i].total.wait_seconds, rows[i].record->launches,
                rows[i].total.points, stage->file, stage->line, stage->name);
    }
    if (count > SUMMARY_STAGES)
        fprintf(out, "  and %d cheaper stages\n", count - SUMMARY_STAGES);
}

static void summarise_transfers(FILE *out, SummaryRow *rows, int count)
{
    for (int i = 0; i < count; i++)
        rows[i].cost = (double)(rows[i].total.bytes + rows[i].record->bytes_home);
    qsort(rows, (size_t)count, sizeof *rows, costlier_first);
    if (rows[0].cost > 0)
        fprintf(out, "  %10s %10s %10s  most transfers (home: by the code after the loop)\n",
                "messages", "ghost MiB", "home MiB");
    for (int i = 0; i < count && i < SUMMARY_TRANSFERS && rows[i].cost > 0; i++)
        fprintf(out, "  %10" PRIu64 " %10.3f %10.3f  %s:%d\n", rows[i].total.messages,
                (double)rows[i].total.bytes / MEBIBYTE,
                (double)rows[i].record->bytes_home / MEBIBYTE, rows[i].record->stage->file,
                rows[i].record->stage->line);
}

static void write_summary(FILE *out, const Figures *figures)
{
    fprintf(out,
            "stencil: %d rank%s of %d thread%s, %.3f s, %.3f MiB brought home, %" PRIu64
            " serial fallback%s\n",
            figures->ranks, figures->ranks == 1 ? "" : "s", figures->threads[0],
            figures->threads[0] == 1 ? "" : "s", figures->seconds,
            (double)figures->bytes_home / MEBIBYTE, figures->fallbacks,
            figures->fallbacks == 1 ? "" : "s");
    for (int i = 0; i < figures->schedule_count; i++)
        fprintf(out, "  schedule %s for %" PRIu64 " launches: %s\n", figures->schedules[i].schedule,
                figures->schedules[i].launches, figures->schedules[i].reason);
    if (figures->stage_count == 0)
        return;
    SummaryRow *rows = stencil_allocate((size_t)figures->stage_count, sizeof *rows);
    for (int i = 0; i < figures->stage_count; i++) {
        const StageRecord *record = figures->stages[i];
        rows[i] = (SummaryRow){record, stage_total(figures, i), 0};
        if (record->fallbacks)
            fprintf(out, "  %s:%d ran serially %" PRIu64 " times: %s\n", record->stage->file,
                    record->stage->line, record->fallbacks, record->refusal.text);
    }
    summarise_times(out, rows, figures->stage_count);
    summarise_transfers(out, rows, figures->stage_count);
    free(rows);
}

// ---- Start and finish ----

// The path is made absolute now, because the program may change its folder.
void stencil_report_start(int copy)
{
    start_time = stencil_seconds();
    const char *name = stencil_settings.report;
    if (!*name)
        return;
    char suffix[16] = "";
    if (copy > 0)
        snprintf(suffix, sizeof suffix, ".%d", copy);
    char *folder = *name == '/' ? NULL : getcwd(NULL, 0);
    if (asprintf(&report_path, "%s%s%s%s", folder ? folder : "", folder ? "/" : "", name, suffix) <
        0)
        stencil_fatal("out of memory for the report's name");
    free(folder);
}

void stencil_report_finish(void)
{
    if (!stencil_reporting())
        return;
    Figures figures = stencil_figures_gather();
    figures.seconds = stencil_seconds() - start_time;
    fflush(stdout);

    // The program's locale may write decimal commas.
    const locale_t plain = newlocale(LC_ALL_MASK, "C", NULL), before = uselocale(plain);
    if (report_path)
        write_report(&figures);
    if (stencil_settings.summary)
        write_summary(stderr, &figures);
    uselocale(before);
    if (plain)
        freelocale(plain);
    stencil_figures_free(&figures);
}
