// What the neighbour searches share: their arguments, and their results.
//
// A thread serves one query, and meets the other particles in the order of their
// slots. Its result is therefore the same however the work is cut into launches.
// In the templates, D is the dimension, or 0 where that is known only at run time.
//
// A method (walk.cuh, tiles.cuh) finds the leaves that may hold neighbours of a
// query, and a Job (count.cu, sum.cuh) does the rest. A Job has
//
//   Job(search, slot, tally)   where tally is 0, or what an earlier launch left
//   probe, tally
//   FORCES                     if false, a box that lies inside is only added to tally
//   visit(leaf, squares)       given the float32 squared distances to a leaf's slots
//   pause(), finish(report)    one of which ends a launch
#pragma once

#include "filter.cuh"
#include "reduce.cuh"

// What a query carries from one launch to the next. A warp's queries differ only in tally.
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

struct Single;

// Mirrors `search` in gpu/search.go.
struct Search {
  i64 n, dim, depth;
  double eta_squared, r2_squared;
  Leaves leaves;   // of the points that are searched
  Leaves origins;  // of w, in the same slots, for the sum
  const Bounds* nodes;
  const int* order;
  const int* queries;
  const double* x;
  const double* w;
  const double* records;
  int* counts;
  double* force;
  Progress* progress;
  Totals* totals;
  const Single* single;  // for sum_single.cu
};

// The exact test of two particles, on s.x or s.w.
DEVICE bool within(const double* points, int dim, i64 a, i64 b, double squared_radius) {
  return dist2(points + a * dim, points + b * dim, dim) <= squared_radius;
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
