// Messages between ranks. The only part of the runtime that calls MPI. Without mpirun there is one
// rank and MPI is never started. Only a rank's first thread may call these. Sizes are 64-bit.
#ifndef STENCIL_TRANSPORT_TRANSPORT_H
#define STENCIL_TRANSPORT_TRANSPORT_H

#include "base/wait.h"

#include <stdbool.h>
#include <stddef.h>

int stencil_rank(void);
int stencil_ranks(void);

// Messages between two ranks with the same tag arrive in order.
enum { TAG_CORE = 0, TAG_GRID = 100, TAG_MESH = 1000, TAG_ORDER = 2000, TAG_END = 3000 };

// A send or receive in flight. The buffer belongs to it until stencil_done gives true or
// stencil_wait returns, either of which frees it.
typedef struct Transfer Transfer;
Transfer *stencil_send_begin(int to, int tag, const void *data, size_t bytes);
Transfer *stencil_receive_begin(int from, int tag, void *data, size_t bytes);
bool stencil_done(Transfer *transfer);
void stencil_wait(Transfer *transfer);

// As stencil_back_off, for a loop that polls stencil_done or stencil_take. It keeps messages
// moving.
void stencil_pause(Patience *patience);

void stencil_send(int to, int tag, const void *data, size_t bytes);
void stencil_receive(int from, int tag, void *data, size_t bytes);

// Messages whose size the receiver does not know. stencil_post copies and returns at once.
// stencil_take gives a block to free(), or NULL if `wait` is false and none has come.
// `*from` may be ANY_RANK, and receives the sender.
enum { ANY_RANK = -1 };
void stencil_post(int to, int tag, const void *data, size_t bytes);
void *stencil_take(int *from, int tag, size_t *bytes, bool wait);

// Waits until every posted message has left. A large one may stall while its sender computes.
void stencil_flush_posts(void);

// Collective.
void stencil_broadcast(void *data, size_t bytes); // from the first rank
void stencil_all_max(long *values, int count);
void stencil_all_to_all(const long *to_each, long *from_each);
double stencil_latency(void); // seconds for a small message; measured once, the same on all ranks

#endif
