// The scheduler. A thread runs until it waits or ends, and the threads that were
// woken last run first. So one warp gets as far ahead of the others as the
// barriers allow, and one lane as far ahead of its warp, which is what shows up
// a missing barrier.
#include "grid.h"

#include <cuda.h>
#include <signal.h>

#include <numeric>
#include <utility>

#include "fiber.h"

namespace standin {

Position position;

namespace {

constexpr unsigned WARP = 32, MAX_THREADS = 1024;

// Threads that wait for each other.
struct Meeting {
  unsigned arrived;
  int line;
};

struct Warp : Meeting {
  // Lanes fill one half while slower lanes still read the other.
  Word values[2][WARP];
  unsigned half;
};

// A thread takes a fiber when it starts, and one that never waits passes it on
// without a switch.
Fiber host, fibers[MAX_THREADS];
Fiber* idle[MAX_THREADS];
unsigned idle_count, fibers_made;
Fiber* running;

Grid grid;
Fault fault;
__attribute__((tls_model("initial-exec"))) thread_local bool in_kernel;

// The running block.
Fiber* fiber_of[MAX_THREADS];  // null until the thread starts
unsigned ready[MAX_THREADS], ready_count, ended;
Meeting barrier;
Warp warps[MAX_THREADS / WARP];

unsigned random_below(unsigned n) {
  grid.seed = grid.seed * 6364136223846793005 + 1442695040888963407;
  return (grid.seed >> 32) * n >> 32;
}

// Makes threads ready, in random order.
void wake(unsigned first, unsigned count) {
  unsigned* woken = ready + ready_count;
  for (unsigned i = 0; i < count; i++) {
    woken[i] = first + i;
    std::swap(woken[i], woken[random_below(i + 1)]);
  }
  ready_count += count;
}

void switch_to(Fiber* next) {
  if (next != running) std::exchange(running, next)->switch_to(*next);
}

// Abandons the grid.
void fail(int code, const char* reason) {
  fault = {code, reason};
  switch_to(&host);
}

void run_threads();

// Runs the next ready thread, or returns to the host if there is none.
void yield() {
  if (ready_count == 0) return switch_to(&host);
  const unsigned thread = position.thread.x = ready[--ready_count];
  if (!fiber_of[thread] && idle_count > 0) fiber_of[thread] = idle[--idle_count];
  if (!fiber_of[thread]) {
    fiber_of[thread] = &fibers[fibers_made];
    fiber_of[thread]->reset(run_threads, fibers_made++);
  }
  switch_to(fiber_of[thread]);
}

void run_threads() {
  running->arrived();
  for (;;) {
    grid.entry(grid.arguments);
    ended++;
    idle[idle_count++] = running;
    yield();
  }
}

// Returns whether this thread is the last to arrive.
bool arrive(Meeting& meeting, unsigned size, int line) {
  if (meeting.arrived > 0 && meeting.line != line) {
    fail(CUDA_ERROR_LAUNCH_FAILED, "threads wait at different barriers or warp operations");
  }
  meeting.line = line;
  if (++meeting.arrived < size) return false;
  meeting.arrived = 0;
  return true;
}

void run_block() {
  barrier = {};
  for (unsigned warp = 0; warp < grid.threads / WARP; warp++) warps[warp].arrived = 0;
  for (unsigned thread = 0; thread < grid.threads; thread++) fiber_of[thread] = nullptr;
  ready_count = ended = 0;
  wake(0, grid.threads);
  yield();
  if (!fault.code && ended < grid.threads) {
    fault = {CUDA_ERROR_LAUNCH_FAILED, "some threads missed a barrier or a warp operation"};
  }
}

struct sigaction earlier_handler;

void on_bad_address(int signal, siginfo_t* info, void* context) {
  if (in_kernel) fail(CUDA_ERROR_ILLEGAL_ADDRESS, "an access outside device memory");
  if (earlier_handler.sa_flags & SA_SIGINFO) return earlier_handler.sa_sigaction(signal, info, context);
  sigaction(signal, &earlier_handler, nullptr);
}

}  // namespace

void meet_block(int line) {
  if (arrive(barrier, grid.threads, line)) wake(0, grid.threads);
  yield();
}

const Word* meet_warp(unsigned mask, Word value, int line) {
  if (mask != ~0u) fail(CUDA_ERROR_LAUNCH_FAILED, "a warp operation without the full mask");
  const unsigned thread = position.thread.x;
  Warp& warp = warps[thread / WARP];
  Word* values = warp.values[warp.half];
  values[thread % WARP] = value;
  if (arrive(warp, WARP, line)) {
    warp.half ^= 1;
    wake(thread - thread % WARP, WARP);
  }
  yield();
  return values;
}

unsigned lanes_with(const Word* values, Word value) {
  unsigned lanes = 0;
  for (unsigned lane = 0; lane < WARP; lane++) lanes |= unsigned(values[lane] == value) << lane;
  return lanes;
}

Fault run_grid(const Grid& launch) {
  grid = launch;
  fault = {};
  running = &host;
  position = {{0, 0, 0}, {0, 0, 0}, {grid.threads, 1, 1}, {grid.blocks, 1, 1}};

  // A stride with no factor in common with the count reaches every block once.
  const unsigned count = grid.blocks - grid.first_block;
  const Word start = random_below(count);
  Word stride = 1 + random_below(count);
  while (std::gcd(stride, Word(count)) != 1) stride++;

  in_kernel = true;
  for (unsigned i = 0; i < count && !fault.code; i++) {
    position.block.x = grid.first_block + (start + i * stride) % count;
    run_block();
  }
  in_kernel = false;
  if (fault.code) idle_count = fibers_made = 0;  // fibers were left in mid-kernel
  return fault;
}

void catch_bad_addresses() {
#ifndef __SANITIZE_ADDRESS__
  struct sigaction action = {};
  action.sa_sigaction = on_bad_address;
  // The handler does not return from a kernel's fault, so it must block nothing.
  action.sa_flags = SA_SIGINFO | SA_ONSTACK | SA_NODEFER;
  sigaction(SIGSEGV, &action, &earlier_handler);
#else
  (void)on_bad_address;  // the sanitizer's report says more
#endif
}

}  // namespace standin
