// Counts each rank's work by stage, and collects the counts on the first rank.
#include "ranks/tally.h"
#include "base/settings.h"
#include "ranks/command.h"
#include "ranks/modules.h"
#include "transport/transport.h"

#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

enum { TAG_FIGURES = TAG_CORE + 1 };

static StageRecord **records;
static int record_count;

// Open addressing by the stage's address, at most half full.
static StageRecord **table;
static size_t table_size;

static StageRecord *last_launched;
static ScheduleRecord *schedules;
static int schedule_count;
static uint64_t bytes_home, bytes_spilled;
static double work_launched;
static atomic_ulong declined_regions;

static StageRecord **table_slot(const stencil_stage *stage)
{
    size_t at = (size_t)(((uintptr_t)stage * 0x9E3779B97F4A7C15U) >> 32) & (table_size - 1);
    while (table[at] && table[at]->stage != stage)
        at = (at + 1) & (table_size - 1);
    return &table[at];
}

static void grow_table(void)
{
    free((void *)table);
    table_size = table_size ? 2 * table_size : 64;
    table = (StageRecord **)stencil_allocate(table_size, sizeof *table);
    records = (StageRecord **)stencil_resize((void *)records, table_size / 2, sizeof *records);
    for (int i = 0; i < record_count; i++)
        *table_slot(records[i]->stage) = records[i];
}

static StageRecord *add_record(const stencil_stage *stage)
{
    if (2 * (size_t)record_count == table_size)
        grow_table();
    StageRecord *record = stencil_allocate(1, sizeof *record);
    record->stage = stage;
    record->number = record_count;
    *table_slot(stage) = records[record_count++] = record;
    if (stencil_rank() == 0)
        stencil_module_share((uintptr_t)stage);
    return record;
}

StageRecord *stencil_stage_record(const stencil_stage *stage)
{
    StageRecord *record = table ? *table_slot(stage) : NULL;
    return record ? record : add_record(stage);
}

Tally *stencil_tally(const stencil_stage *stage)
{
    return &stencil_stage_record(stage)->tally;
}

bool stencil_reporting(void)
{
    return stencil_settings.report[0] || stencil_settings.summary;
}

void stencil_tally_launch(StageRecord *record)
{
    record->launches++;
    last_launched = record;
    record->work.until = work_launched += record->work.bytes;
}

StageRecord *stencil_stage_numbered(int number)
{
    return number < record_count ? records[number] : NULL;
}

double stencil_work_launched(void)
{
    return work_launched;
}

uint64_t stencil_serial_cost(void)
{
    return bytes_home + bytes_spilled;
}

void stencil_tally_spill(uint64_t bytes)
{
    bytes_spilled += bytes;
}

void stencil_tally_declined(void)
{
    declined_regions++;
}

void stencil_tally_home(uint64_t bytes)
{
    bytes_home += bytes;
    if (last_launched)
        last_launched->bytes_home += bytes;
}

static bool same_text(const char *a, const char *b)
{
    return a == b || !strcmp(a, b);
}

void stencil_tally_schedule(const char *schedule, const char *reason, uint64_t launches)
{
    int i = 0;
    while (i < schedule_count &&
           !(same_text(schedules[i].schedule, schedule) && same_text(schedules[i].reason, reason)))
        i++;
    if (i == schedule_count) {
        schedules = stencil_resize(schedules, (size_t)++schedule_count, sizeof *schedules);
        schedules[i] = (ScheduleRecord){schedule, reason, 0};
    }
    schedules[i].launches += launches;
}

// Sends this rank's team size, and its tallies for the stages named in `data`.
static void send_tallies(const void *data, size_t bytes)
{
    const StageId *ids = data;
    const size_t count = bytes / sizeof *ids;
    const int threads = stencil_threads();
    Tally *tallies = stencil_allocate(count, sizeof *tallies);
    for (size_t i = 0; i < count; i++)
        tallies[i] = *stencil_tally(stencil_stage_find(ids[i]));
    stencil_send(0, TAG_FIGURES, &threads, sizeof threads);
    stencil_send(0, TAG_FIGURES, tallies, count * sizeof *tallies);
    free(tallies);
}

Figures stencil_figures_gather(void)
{
    const size_t ranks = (size_t)stencil_ranks(), count = (size_t)record_count;
    Figures figures = {.ranks = stencil_ranks(),
                       .stage_count = record_count,
                       .schedule_count = schedule_count,
                       .stages = records,
                       .schedules = schedules,
                       .tallies = stencil_allocate(ranks * count, sizeof(Tally)),
                       .threads = stencil_allocate(ranks, sizeof(int)),
                       .fallbacks = declined_regions,
                       .bytes_home = bytes_home};
    StageId *ids = stencil_allocate(count, sizeof *ids);
    for (size_t i = 0; i < count; i++) {
        ids[i] = stencil_stage_id(records[i]->stage);
        figures.tallies[i] = records[i]->tally;
        figures.fallbacks += records[i]->fallbacks;
    }
    figures.threads[0] = stencil_threads();
    stencil_delegate(send_tallies, ids, count * sizeof *ids);
    free(ids);
    for (int rank = 1; rank < figures.ranks; rank++) {
        stencil_receive(rank, TAG_FIGURES, &figures.threads[rank], sizeof(int));
        stencil_receive(rank, TAG_FIGURES, &figures.tallies[(size_t)rank * count],
                        count * sizeof(Tally));
    }
    return figures;
}

void stencil_figures_free(Figures *figures)
{
    free(figures->tallies);
    free(figures->threads);
}
