// Messages, collectives and commands, on any number of ranks.
#include "tests/core/everywhere.h"
#include "tests/unit.h"

#include <string.h>

enum { TAG_TEST = TAG_GRID };

static const size_t sizes[] = {0, 1, 3935, 3936, 3937, 70000, 300001};
enum { SIZES = sizeof sizes / sizeof *sizes };

// How many ranks finished the last task.
static long finished;

static void finish_task(void)
{
    finished = sum_over_ranks(1);
}

static void run_task(Task task, const void *data, size_t bytes)
{
    finished = 0;
    everywhere(task, data, bytes);
    CU_ASSERT_EQUAL(finished, stencil_ranks());
}

static unsigned char *pattern(size_t bytes, int seed)
{
    unsigned char *data = stencil_allocate(bytes, 1);
    for (size_t i = 0; i < bytes; i++)
        data[i] = (unsigned char)(i % 251 + (size_t)seed);
    return data;
}

static bool has_pattern(const void *data, size_t bytes, int seed)
{
    unsigned char *expected = pattern(bytes, seed);
    const bool same = !memcmp(data, expected, bytes);
    free(expected);
    return same;
}

static void check_command(const void *data, size_t bytes)
{
    long extremes[2] = {(long)bytes, -(long)bytes};
    stencil_all_max(extremes, 2);
    REQUIRE(extremes[0] == -extremes[1] && has_pattern(data, bytes, 7));
    finish_task();
}

static void commands_of_any_size_reach_every_rank(void)
{
    for (int i = 0; i < SIZES; i++) {
        unsigned char *data = pattern(sizes[i], 7);
        run_task(check_command, data, sizes[i]);
        free(data);
    }
}

static void pass_round_the_ring(const void *unused, size_t no_bytes)
{
    (void)unused, (void)no_bytes;
    const int rank = stencil_rank(), ranks = stencil_ranks(), left = (rank + ranks - 1) % ranks;
    for (int i = 0; i < SIZES && ranks > 1; i++) {
        unsigned char *out = pattern(sizes[i], rank), *in = stencil_allocate(sizes[i], 1);
        Transfer *sending = stencil_send_begin((rank + 1) % ranks, TAG_TEST, out, sizes[i]);
        Transfer *receiving = stencil_receive_begin(left, TAG_TEST, in, sizes[i]);
        for (Patience patience = {0}; !stencil_done(receiving);)
            stencil_pause(&patience);
        stencil_wait(sending);
        REQUIRE(has_pattern(in, sizes[i], left));
        free(in);
        free(out);
    }
    finish_task();
}

static void messages_of_known_size_arrive_whole(void)
{
    run_task(pass_round_the_ring, NULL, 0);
}

static void post_to_the_first(const void *unused, size_t no_bytes)
{
    (void)unused, (void)no_bytes;
    const int rank = stencil_rank(), ranks = stencil_ranks();
    for (int i = 0; i < SIZES && rank > 0; i++) {
        unsigned char *data = pattern(sizes[i], rank);
        stencil_post(0, TAG_TEST, data, sizes[i]);
        free(data);
    }
    int *seen = stencil_allocate((size_t)ranks, sizeof *seen), from;
    size_t bytes;
    for (int i = 0; i < SIZES * (ranks - 1) && rank == 0; i++) {
        from = ANY_RANK;
        void *data = stencil_take(&from, TAG_TEST, &bytes, true);
        REQUIRE(bytes == sizes[seen[from]] && has_pattern(data, bytes, from));
        seen[from]++;
        free(data);
    }
    free(seen);
    from = ANY_RANK;
    REQUIRE(!stencil_take(&from, TAG_TEST, &bytes, false));
    finish_task();
}

static void posts_keep_their_order_and_sender(void)
{
    run_task(post_to_the_first, NULL, 0);
}

static void use_collectives(const void *unused, size_t no_bytes)
{
    (void)unused, (void)no_bytes;
    const long rank = stencil_rank(), ranks = stencil_ranks();
    long maxima[2] = {rank, -rank - 5}, word = rank ? 0 : 42;
    stencil_all_max(maxima, 2);
    stencil_broadcast(&word, sizeof word);
    REQUIRE(maxima[0] == ranks - 1 && maxima[1] == -5 && word == 42);

    long *out = stencil_allocate(2 * (size_t)ranks, sizeof *out), *in = out + ranks;
    for (long to = 0; to < ranks; to++)
        out[to] = 1000 * rank + to;
    stencil_all_to_all(out, in);
    for (long from = 0; from < ranks; from++)
        REQUIRE(in[from] == 1000 * from + rank);
    free(out);

    double latency = stencil_latency();
    stencil_broadcast(&latency, sizeof latency);
    REQUIRE(latency == stencil_latency() && (latency > 0) == (ranks > 1));
    finish_task();
}

static void collectives_agree_on_every_rank(void)
{
    run_task(use_collectives, NULL, 0);
}

// The sender's pages are mostly never touched, so the two ranks need 2 GiB between them.
static void send_over_two_gibibytes(const void *data, size_t size)
{
    (void)size;
    const size_t bytes = *(const size_t *)data, stride = (size_t)1 << 24;
    char *block = NULL;
    size_t got = bytes;
    if (stencil_rank() == 0) {
        block = stencil_allocate(bytes, 1);
        for (size_t at = 0; at < bytes; at += stride)
            block[at] = (char)(at / stride);
        block[bytes - 1] = 'z';
        stencil_send(1, TAG_TEST, block, bytes);
    } else if (bytes % 2) {
        block = stencil_resize(NULL, bytes, 1);
        stencil_receive(0, TAG_TEST, block, bytes);
    } else {
        block = stencil_take(&(int){0}, TAG_TEST, &got, true);
    }
    REQUIRE(got == bytes && block[bytes - 1] == 'z');
    for (size_t at = 0; at < bytes; at += stride)
        REQUIRE(block[at] == (char)(at / stride));
    free(block);
    finish_task();
}

static void messages_may_exceed_an_int(void)
{
    for (size_t extra = 0; extra <= 5; extra += 5)
        run_task(send_over_two_gibibytes, &(size_t){((size_t)1 << 31) + extra}, sizeof(size_t));
}

int main(int argc, char **argv)
{
    if (argc > 1 && !strcmp(argv[1], "huge"))
        return RUN_TESTS("huge messages", TEST(messages_may_exceed_an_int));
    return RUN_TESTS("transport", TEST(commands_of_any_size_reach_every_rank),
                     TEST(messages_of_known_size_arrive_whole),
                     TEST(posts_keep_their_order_and_sender),
                     TEST(collectives_agree_on_every_rank));
}
