// The MPI calls in use. They are here because cgo cannot use MPI's macros.
#include <mpi.h>
#include <sched.h>
#include <time.h>
#include <unistd.h>

enum { op_send, op_recv, op_bcast };

typedef struct {
  int serialized, rank, size, node_rank, node_size, cores;
} place;

static place join(void) {
  place p;
  int level;
  MPI_Comm node;
  MPI_Init_thread(NULL, NULL, MPI_THREAD_SERIALIZED, &level);
  p.serialized = level >= MPI_THREAD_SERIALIZED;
  MPI_Comm_rank(MPI_COMM_WORLD, &p.rank);
  MPI_Comm_size(MPI_COMM_WORLD, &p.size);
  MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node);
  MPI_Comm_rank(node, &p.node_rank);
  MPI_Comm_size(node, &p.node_size);
  MPI_Comm_free(&node);
  p.cores = (int)sysconf(_SC_NPROCESSORS_ONLN);
  return p;
}

// A request is passed as its integer handle, which Go may store anywhere.
static MPI_Fint begin(int op, void* data, int size, int peer, int tag) {
  MPI_Request request;
  if (op == op_send) {
    MPI_Isend(data, size, MPI_BYTE, peer, tag, MPI_COMM_WORLD, &request);
  } else if (op == op_recv) {
    MPI_Irecv(data, size, MPI_BYTE, peer < 0 ? MPI_ANY_SOURCE : peer, tag, MPI_COMM_WORLD, &request);
  } else {
    MPI_Ibcast(data, size, MPI_BYTE, 0, MPI_COMM_WORLD, &request);
  }
  return MPI_Request_c2f(request);
}

// Stores the places of the finished requests in done, and returns their number.
static int finished(int count, const MPI_Fint* handles, int* done) {
  MPI_Request requests[count];
  for (int i = 0; i < count; i++) requests[i] = MPI_Request_f2c(handles[i]);
  MPI_Testsome(count, requests, &count, done, MPI_STATUSES_IGNORE);
  return count;
}

// Go's own sleep lasts a millisecond at least.
static void rest(long nanoseconds) {
  if (nanoseconds == 0) {
    sched_yield();
  } else {
    nanosleep(&(struct timespec){0, nanoseconds}, NULL);
  }
}

static void end_job(int status) { MPI_Abort(MPI_COMM_WORLD, status); }
