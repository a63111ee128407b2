// What the neighbour searches share: their arguments, and the float32 filter.
//
// A thread serves one query, and meets the other particles in the order of their
// slots. Its result is therefore the same however the work is cut into launches.
// In the templates, D is the dimension, or 0 where that is known only at run time.
//
// A method (walk.cuh, tiles.cuh) finds the leaves that may hold neighbours of a
// query, and a Job (count.cu, sum.cu) does the rest. A Job has
//
//   Job(search, slot, tally)   where tally is 0, or what an earlier launch left
//   probe, tally
//   FORCES                     if false, a box that lies inside is only added to tally
//   visit(leaf, squares)       given the float32 squared distances to a leaf's slots
//   pause(), finish(report)    one of which ends a launch
#pragma once

#include "reduce.cuh"
#include "tree.cuh"

// What a query carries from one launch to the next.
struct Progress {
  u64 pending;  // FAN bits for each level: the siblings that are still to visit
  u32 node;     // the next node to visit, or FINISHED
  u32 tally;    // the neighbours found so far
};

constexpr u32 FINISHED = ~0u;

// Sums over the queries of a search. Mirrors `totals` in gpu/search.go.
struct Totals {
  u64 listed;     // queries
  u64 paused;     // times that a query was left for the next launch
  u64 tests;      // distances computed in float32
  u64 neighbors;  // pairs that passed
  u64 isolated;   // forces with no term
  u64 max_force;  // the bits of the largest finite |F|, which order as the numbers do
};

// Mirrors `search` in gpu/search.go.
struct Search {
  i64 n, dim, depth;
  i64 filtered;  // zero if float32 must decide nothing
  double eta_squared, r2_squared;
  const float* leaves;
  const Bounds* nodes;
  const int* order;
  const int* queries;
  const double* w;
  const double* records;
  int* counts;
  double* force;
  Progress* progress;
  Totals* totals;
};

// A query point, and the thresholds at which float32 decides a test for it.
//
// Let u = 2⁻²⁴, and let p and q be the exact points in units of the radius, a
// distance r apart. Rounding them moves r by at most u(|p| + |q|) ≤ u(2|q| + r),
// and float32 arithmetic changes the distance by a factor within 1 ± (d/2 + 1)u.
// So it comes out within u(2|q| + (d/2 + 2)r) of r, to first order. At r = 1 the
// margin 4u(|q|₁ + d + 4) is over twice that, and the rest covers the higher
// orders, the rounding of the thresholds, and all that is done in float64.
//
// Clamping a coordinate only shortens distances, so `outside` still holds.
// `inside` is used only where |q| < 2²¹, far from any clamped point.
template <int D>
struct Probe {
  const int run_time_dim;
  const float* const column;
  float cached[D ? D : 1];
  float inside;   // a squared distance below this is within the radius
  float outside;  // and one above this is not

  DEVICE Probe(const Search& s, i64 slot)
      : run_time_dim(int(s.dim)), column(s.leaves + leaf_offset(slot, s.dim, 0)) {
    float size = 0;
    for (int k = 0; k < dim(); k++) {
      const float value = __ldg(column + i64(k) * LEAF);
      if (D) cached[k] = value;
      size += fabsf(value);
    }
    const float margin = 0x1p-22f * (size + float(dim() + 4));
    inside = s.filtered && margin < 0.5f ? (1 - margin) * (1 - margin) : -1;
    outside = s.filtered ? (1 + margin) * (1 + margin) : 0x1p127f;
  }

  DEVICE int dim() const { return D ? D : run_time_dim; }
  DEVICE float operator[](int k) const { return D ? cached[k] : __ldg(column + i64(k) * LEAF); }
};

DEVICE void add_square(float& sum, float d) { sum = fmaf(d, d, sum); }

// Adds one coordinate of four points to their squared distances from q.
DEVICE void add_squares(float* sums, float4 points, float q) {
  add_square(sums[0], points.x - q);
  add_square(sums[1], points.y - q);
  add_square(sums[2], points.z - q);
  add_square(sums[3], points.w - q);
}

// Bit j is set if low ≤ squares[j] ≤ high.
DEVICE u32 between(const float (&squares)[LEAF], float low, float high) {
  u32 mask = 0;
#pragma unroll
  for (int j = 0; j < LEAF; j++) mask |= u32(squares[j] >= low && squares[j] <= high) << j;
  return mask;
}

// Defines the kernels NAME_2d, NAME_3d and NAME_nd, which serve the `count`
// queries from `first` on. Each makes its visits to nodes and leaves from number
// `begin` up to `end`, and pauses if it has more.
#define SEARCH_KERNEL(name, threads, method, Job)                        \
  KERNEL(threads)                                                        \
  name(const Search* search, i64 first, i64 count, i64 begin, i64 end) { \
    method<Job>(Search(*search), first, count, begin, end);              \
  }
#define SEARCH_KERNELS(name, threads, method, Job)  \
  SEARCH_KERNEL(name##_2d, threads, method, Job<2>) \
  SEARCH_KERNEL(name##_3d, threads, method, Job<3>) \
  SEARCH_KERNEL(name##_nd, threads, method, Job<0>)

// What a thread adds to the Totals.
struct Report {
  u64 paused = 0, tests = 0, neighbors = 0, isolated = 0, max_force = 0;

  // Every thread of the warp must make the call.
  DEVICE void send(Totals* totals, bool with_forces) const {
    add_to(&totals->paused, paused);
    add_to(&totals->tests, tests);
    add_to(&totals->neighbors, neighbors);
    if (!with_forces) return;
    add_to(&totals->isolated, isolated);
    raise_to(&totals->max_force, max_force);
  }
};
