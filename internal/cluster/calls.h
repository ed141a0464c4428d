// The MPI calls of package cluster, on MPI_COMM_WORLD. Each returns an MPI error code.

#include <mpi.h>
#include <stdint.h>

enum { ROLL_WORDS = 3 };

int cluster_init(int *rank, int *size, int *threading);
int cluster_abort(int status);

// Replaces words by their minima over all processes. With a timeout above 0 it gives up after that
// many seconds and leaves *answered 0; no call but cluster_abort may follow.
int cluster_roll_call(int64_t words[ROLL_WORDS], double timeout, int *answered);

int cluster_sum(double *values, int count);
int cluster_broadcast(void *bytes, int count, int from);
int cluster_send(void *bytes, int count, int to);
int cluster_receive(void *bytes, int count, int from);
