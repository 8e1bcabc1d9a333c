// Keeps an account for each line that brings data home, and warns once if it does so step after
// step. All that a line brings between two launches is one visit. It goes by counts, not by clocks,
// so that a run says the same on a busy machine.
#include "interface/blame.h"

#include "base/list.h"
#include "base/settings.h"
#include "base/tuning.h"
#include "ranks/tally.h"
#include "transport/transport.h"

#include <math.h>
#include <string.h>

typedef struct {
    double launched; // stencil_work_launched at the time
    double work;     // launched since the visit before
    double round;    // of that: one launch of each stage
    double bytes;
} Visit;

typedef struct {
    char *file;
    int line;
    Visit latest;
    int score;    // costly visits less the others, and never negative
    double bytes; // of the costly ones
    bool warned;
} Account;

static VECTOR(Account) accounts;

static Account *account_of(const stencil_site *site)
{
    EACH (account, accounts)
        if (account->line == site->line && !strcmp(account->file, site->file))
            return account;
    const size_t bytes = strlen(site->file) + 1;
    Account *account = PUSH_BACK(accounts);
    *account = (Account){.file = memcpy(stencil_allocate(bytes, 1), site->file, bytes),
                         .line = site->line};
    return account;
}

static Visit visit_after(const Visit *last)
{
    Visit visit = {.launched = stencil_work_launched()};
    visit.work = visit.launched - last->launched;
    for (int s = 0; stencil_stage_numbered(s); s++) {
        const StageWork *work = &stencil_stage_numbered(s)->work;
        visit.round += work->until > last->launched ? work->most : 0;
    }
    return visit;
}

static bool is_costly(const Visit *visit)
{
    const bool is_one_step =
        visit->work <= ROUNDS_IN_STEP * visit->round ||
        visit->work <= fmin(MOST_ROUNDS_IN_STEP * visit->round, HOMED_PARTS_OF_STEP * visit->bytes);
    return is_one_step && visit->work > 0 && visit->work <= COSTLY_PARTS_OF_WORK * visit->bytes;
}

static void close_visit(Account *account)
{
    if (is_costly(&account->latest)) {
        account->score++;
        account->bytes += account->latest.bytes;
    } else if (account->score > 0) {
        account->score--;
    }
    account->latest = visit_after(&account->latest);
}

static void warn(const Account *account, BlameKind kind)
{
    static const struct {
        const char *subject, *advice;
    } texts[] = {
        [BLAME_ACCESS] = {"serial code here", "run it less often, or write it as a loop that can "
                                              "be distributed"},
        [BLAME_CALL] = {"code here that may touch any array",
                        "run it less often, compile what it calls with stencilcc and call that by "
                        "name, or declare it '#pragma stencil pure' or 'shallow' if it is"},
        [BLAME_FILES] = {"input or output here, which may reach mapped files and memory streams,",
                         "do it less often, or keep the fields in ordinary memory"},
        [BLAME_REGION] = {"the end of this region", "put the pragma on the time loop"},
        [BLAME_LAUNCH] = {
            "this loop", "it shares them with a loop of the other kind, grid or mesh, or its index "
                         "tables keep changing; stencilcc --explain shows each loop's kind"}};
    stencil_warn("%s:%d: %s keeps bringing the fields home, step after step%s; %s", account->file,
                 account->line, texts[kind].subject,
                 stencil_ranks() > 1 ? "" : ", so that they cannot stay in cache",
                 texts[kind].advice);
}

// STENCIL_CHECK brings everything home itself.
void stencil_blame(const stencil_site *site, BlameKind kind, uint64_t before)
{
    const uint64_t bytes = stencil_serial_cost() - before;
    if (!bytes || !site || site->is_meant || stencil_settings.check)
        return;
    Account *account = account_of(site);
    if (account->warned)
        return;
    if (account->latest.launched != stencil_work_launched())
        close_visit(account);
    account->latest.bytes += (double)bytes;
    account->warned = account->score >= BLAMED_STEPS && account->bytes >= LEAST_BLAMED_BYTES;
    if (account->warned)
        warn(account, kind);
}
