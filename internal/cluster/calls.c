//go:build mpi

#include "calls.h"

#include <signal.h>
#include <string.h>
#include <time.h>

int cluster_init(int *rank, int *size, int *threading) {
  // Some network libraries take these signals when they load. Go needs its own handlers back, to
  // panic and to save a checkpoint.
  static const int signals[] = {SIGINT, SIGTERM, SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT};
  enum { COUNT = sizeof signals / sizeof *signals };
  struct sigaction handlers[COUNT];
  for (int i = 0; i < COUNT; i++) {
    sigaction(signals[i], NULL, &handlers[i]);
  }
  int code = MPI_Init_thread(NULL, NULL, MPI_THREAD_SERIALIZED, threading);
  for (int i = 0; i < COUNT; i++) {
    sigaction(signals[i], &handlers[i], NULL);
  }
  if (code != MPI_SUCCESS) {
    return code;
  }
  MPI_Comm_rank(MPI_COMM_WORLD, rank);
  MPI_Comm_size(MPI_COMM_WORLD, size);
  return MPI_Comm_set_errhandler(MPI_COMM_WORLD, MPI_ERRORS_RETURN);
}

int cluster_abort(int status) { return MPI_Abort(MPI_COMM_WORLD, status); }

// A long wait leaves the core to others, and ends at most a small fraction late.
static void rest(double waited) {
  const double spin = 1e-3, fraction = 0.01, longest = 1e-3;
  if (waited > spin) {
    double seconds = fraction * waited < longest ? fraction * waited : longest;
    nanosleep(&(struct timespec){.tv_nsec = (long)(1e9 * seconds)}, NULL);
  }
}

int cluster_roll_call(int64_t words[ROLL_WORDS], double timeout, int *answered) {
  static int64_t minima[ROLL_WORDS]; // MPI may write here after we have given up
  memcpy(minima, words, sizeof minima);
  MPI_Request request;
  int code = MPI_Iallreduce(MPI_IN_PLACE, minima, ROLL_WORDS, MPI_INT64_T, MPI_MIN, MPI_COMM_WORLD, &request);
  double began = MPI_Wtime();
  for (*answered = 0; code == MPI_SUCCESS;) {
    code = MPI_Test(&request, answered, MPI_STATUS_IGNORE);
    double waited = MPI_Wtime() - began;
    if (*answered || (timeout > 0 && waited > timeout)) {
      break;
    }
    rest(waited);
  }
  memcpy(words, minima, sizeof minima);
  return code;
}

int cluster_sum(double *values, int count) {
  return MPI_Allreduce(MPI_IN_PLACE, values, count, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
}

int cluster_broadcast(void *bytes, int count, int from) {
  return MPI_Bcast(bytes, count, MPI_BYTE, from, MPI_COMM_WORLD);
}

int cluster_send(void *bytes, int count, int to) { return MPI_Send(bytes, count, MPI_BYTE, to, 0, MPI_COMM_WORLD); }

int cluster_receive(void *bytes, int count, int from) {
  return MPI_Recv(bytes, count, MPI_BYTE, from, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
}
