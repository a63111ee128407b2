// What the kernels of ensemble.Fitter share. They repeat the operations of the
// reference in its order, so their results have its bits.
#pragma once

#include "common.cuh"

constexpr int BLOCK = 8;  // points in a block of a leaf
constexpr int TILE = 4;   // the side of a tile of the normal equations
constexpr double LARGEST = 0x1.fffffffffffffp1023;

// Mirrors Node in internal/compute/knn, which describes the tree.
struct Node {
  double split;
  int axis, right, first, size;
  bool flat;
};

// Mirrors `fitBatch` in gpu/fit.go.
struct Fit {
  i64 count;  // of queries
  i64 dim, neighbors, unknowns, quadratic;
  i64 side;  // unknowns + 1, rounded up to whole tiles
  double softening, singular_pivot;

  const Node* nodes;
  const double *boxes, *blocks;
  const i64* ids;
  const double *points, *values, *queries;
  const double* query_values;  // may be null

  // Scratch, with the entries of all queries interleaved: see Strided.
  int *progress, *near;
  double *dist2, *rows, *errors, *upper, *factor, *diagonal, *z;
  u64* totals;  // the queries that paused, and the distances computed

  double *gradient, *value, *hessian, *radius, *residual, *pivot;  // hessian may be null
};

// One query's share of a scratch array. Neighbouring threads serve neighbouring
// queries, so the accesses of a warp coalesce.
template <class T>
struct Strided {
  T* start;
  i64 stride;

  DEVICE T& operator[](i64 i) const { return start[i * stride]; }
};

template <class T>
DEVICE Strided<T> share(T* array, const Fit& fit, i64 query) {
  return {array + query, fit.count};
}

// The entries of a query's progress: the neighbours found, the number of nodes
// still to visit, and those nodes.
constexpr int FOUND = 0, PENDING = 1, STACK = 2;
