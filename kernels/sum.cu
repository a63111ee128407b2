// The ensemble force with its terms in float64.
#include "sum.cuh"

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
  record[(dim + 1) * LEAF] = weight_of(log_weight, xi2[i]);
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

  DEVICE DoubleTerms(const Search& s, i64 slot, i64 particle, bool begun)
      : s(s), record(s.records + record_offset(slot, dim())), row(s.force + particle * dim()) {
    for (int k = 0; D && k <= D; k++) cached[k] = __ldg(record + k * LEAF);
    for (int k = 0; k < D; k++) partial[k] = begun ? row[k] : 0;
  }

  // This rounds as the reference does, so sums in the reference's order have its bits.
  DEVICE bool add(i64 leaf, int j, bool begun) {
    const double* other = s.records + record_offset(leaf, j, dim());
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

  DEVICE void end_leaf() {}

  DEVICE void pause() {
    for (int k = 0; k < D; k++) row[k] = partial[k];
  }
};

template <int D>
using DoubleSum = Sum<D, DoubleTerms<D>>;

SEARCH_KERNELS(sum_walk, WALK_THREADS, walk, DoubleSum)
SEARCH_KERNELS(sum_tiles, TILE_THREADS, tiles, DoubleSum)
