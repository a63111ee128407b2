// The terms of the ensemble force, F_ij = (α_d/p_j) · δf/|δx|² · δx, in float64.
//
// sum.cu chooses the pairs, and leaves all their arithmetic to a class like this
// one. Another precision is another such class, with its own records.
#pragma once

#include "portable.cuh"
#include "search.cuh"

// A slot's record is all that a term needs: x, f and α_d/p. Records are laid out
// like the leaves, so one number of all a leaf's records fills one cache line.
DEVICE i64 record_offset(i64 slot, i64 dim) { return leaf_offset(slot, dim + 2, 0); }

// Fills the records, a thread for each slot.
KERNEL(256)
sum_records(double* records, const int* order, const double* x, const double* f, const double* xi2, i64 n,
            i64 dim, double log_weight) {
  const i64 slot = thread_index();
  if (slot >= n) return;
  const i64 i = particle_in(order, slot);
  double* record = records + record_offset(slot, dim);
  for (i64 k = 0; k < dim; k++) record[k * LEAF] = x[i * dim + k];
  record[dim * LEAF] = f[i];
  record[(dim + 1) * LEAF] = portable::exp(log_weight + xi2[i] / 2);
}

template <int D>
struct DoubleTerms {
  const Search& s;
  const double* const record;
  double* const row;  // of s.force, which holds the sum between launches

  // Where D is known, the query's record and its sum are kept in registers.
  double cached[D + 1], partial[D ? D : 1];
  DEVICE int dim() const { return D ? D : int(s.dim); }
  DEVICE double own(int k) const { return D ? cached[k] : __ldg(record + k * LEAF); }
  DEVICE double& sum(int k) { return D ? partial[k] : row[k]; }

  // `begun` says, here and in add, whether the sum has a term yet.
  DEVICE DoubleTerms(const Search& s, i64 slot, double* row, bool begun)
      : s(s), record(s.records + record_offset(slot, dim())), row(row) {
    for (int k = 0; D && k <= D; k++) cached[k] = __ldg(record + k * LEAF);
    for (int k = 0; k < D; k++) partial[k] = begun ? row[k] : 0;
  }

  // Adds the term of slot j of a leaf, unless their distance is zero, and reports whether it did.
  // It rounds as the reference does, so sums in the reference's order have its bits.
  DEVICE bool add(i64 leaf, int j, bool begun) {
    const double* other = s.records + leaf * (dim() + 2) * LEAF + j;
    const auto read = [&](int k) { return __ldg(other + k * LEAF) - own(k); };
    double kept[D ? D : 1];
    for (int k = 0; k < D; k++) kept[k] = read(k);
    const auto delta = [&](int k) { return D ? kept[k] : read(k); };
    double r2 = 0;
#pragma unroll(D ? D : 1)
    for (int k = 0; k < dim(); k++) {
      const double d = delta(k);
      r2 = k ? r2 + d * d : d * d;
    }
    if (__double_as_longlong(r2) == 0) return false;  // an integer test spares the float64 units
    const double scale = __ldg(other + (dim() + 1) * LEAF) * read(dim()) / r2;
#pragma unroll(D ? D : 1)
    for (int k = 0; k < dim(); k++) sum(k) = (D || begun ? sum(k) : 0) + scale * delta(k);
    return true;
  }

  DEVICE void pause() {
    for (int k = 0; k < D; k++) row[k] = partial[k];
  }
};
