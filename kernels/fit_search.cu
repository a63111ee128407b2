// The nearest neighbours of each query, by a walk of the k-d tree. Distances are
// float64 throughout, which costs about as much as the solve that follows.
#include "fit.cuh"
#include "reduce.cuh"

struct Neighbor {
  double dist2;
  int id;

  DEVICE bool nearer(Neighbor other) const {
    return dist2 < other.dist2 || (dist2 == other.dist2 && id < other.id);
  }
};

// The nearest points so far, as a heap with the farthest on top.
struct Heap {
  Strided<double> dist2;
  Strided<int> ids;
  int size, capacity;
  double reach;  // no point beyond this squared distance can enter

  DEVICE Neighbor at(int i) const { return {dist2[i], ids[i]}; }

  DEVICE void put(int i, Neighbor n) const {
    dist2[i] = n.dist2;
    ids[i] = n.id;
  }

  // Replaces the top of the first `end` entries.
  DEVICE void sink(Neighbor n, int end) const {
    int hole = 0;
    for (int child = 1; child < end; hole = child, child = 2 * child + 1) {
      if (child + 1 < end && at(child).nearer(at(child + 1))) child++;
      if (at(child).nearer(n)) break;
      put(hole, at(child));
    }
    put(hole, n);
  }

  DEVICE void offer(Neighbor n) {
    if (size < capacity) {
      int hole = size++;
      for (; hole > 0 && at((hole - 1) / 2).nearer(n); hole = (hole - 1) / 2) put(hole, at((hole - 1) / 2));
      put(hole, n);
    } else if (n.nearer(at(0))) {
      sink(n, size);
    }
    if (size == capacity) reach = dist2[0];
  }

  // Leaves the entries in order, nearest first.
  DEVICE void sort() const {
    for (int end = size - 1; end > 0; end--) {
      const Neighbor last = at(end);
      put(end, at(0));
      sink(last, end);
    }
  }
};

// Rounding is monotonic, so the sum is no more than that of any point in the box.
DEVICE bool beyond(const Fit& fit, int node, const double* x, double reach) {
  const double* box = fit.boxes + 2 * fit.dim * node;
  double sum = 0;
  for (int a = 0; a < fit.dim; a++) {
    const double v = __ldg(x + a), low = __ldg(box + 2 * a), high = __ldg(box + 2 * a + 1);
    const double gap = v < low ? low - v : v <= high ? 0 : v - high;
    sum += gap * gap;
  }
  return !(sum <= reach);
}

DEVICE void scan_block(const Fit& fit, i64 block, const double* x, Heap& heap) {
  double sums[BLOCK] = {};
  const double* row = fit.blocks + block * fit.dim * BLOCK;
  for (int a = 0; a < fit.dim; a++, row += BLOCK) {
    const double v = __ldg(x + a);
#pragma unroll
    for (int j = 0; j < BLOCK; j++) {
      const double d = __ldg(row + j) - v;
      sums[j] += d * d;
    }
  }
  // One loop over the points that pass keeps the lanes of a warp together.
  u32 passed = 0;
#pragma unroll
  for (int j = 0; j < BLOCK; j++) {
    passed |= u32(sums[j] <= heap.reach && (sums[j] > 0 || !fit.query_values)) << j;
  }
  for (; passed; passed &= passed - 1) {
    const int lane = __ffs(passed) - 1;
    double sum = 0;
#pragma unroll
    for (int j = 0; j < BLOCK; j++) sum = j == lane ? sums[j] : sum;
    heap.offer({sum, int(__ldg(fit.ids + block * BLOCK + lane))});
  }
}

// Walks on until the search ends, or has tested `budget` points and boxes.
// Returns whether it paused.
DEVICE bool walk(const Fit& fit, i64 query, bool resumed, i64 budget, u64& tests) {
  const Strided<int> progress = share(fit.progress, fit, query);
  if (resumed && progress[PENDING] == 0) return false;
  if (!resumed) progress[STACK] = 0;
  int pending = resumed ? progress[PENDING] : 1;
  Heap heap{share(fit.dist2, fit, query), share(fit.near, fit, query), resumed ? progress[FOUND] : 0,
            int(fit.neighbors), LARGEST};
  if (heap.size == heap.capacity) heap.reach = heap.dist2[0];

  const double* x = fit.queries + query * fit.dim;
  while (pending > 0 && i64(tests) < budget) {
    int at = progress[STACK + --pending];
    tests++;
    if (beyond(fit, at, x, heap.reach)) continue;
    while (const int right = fit.nodes[at].right) {
      const bool above = __ldg(x + fit.nodes[at].axis) > fit.nodes[at].split;
      progress[STACK + pending++] = above ? at + 1 : right;
      at = above ? right : at + 1;
    }
    const Node leaf = fit.nodes[at];
    const int blocks = leaf.flat ? min(leaf.size, (heap.capacity + BLOCK - 1) / BLOCK) : leaf.size;
    for (int b = 0; b < blocks; b++) scan_block(fit, leaf.first + b, x, heap);
    tests += blocks * BLOCK;
  }
  progress[FOUND] = heap.size;
  progress[PENDING] = pending;
  if (pending == 0) heap.sort();
  return pending > 0;
}

// A thread for each query. It is launched again, resumed, until none pauses.
KERNEL(64)
fit_search(const Fit* batch, i64 resumed, i64 budget) {
  const Fit fit = *batch;
  u64 tests = 0;
  const bool paused = thread_index() < fit.count && walk(fit, thread_index(), resumed, budget, tests);
  add_to(fit.totals, paused);
  add_to(fit.totals + 1, tests);
}
