// The ensemble force: F_i = Σ_j F_ij / N_i, with F_ij = (α_d/p_j) · δf/|δx|² · δx,
// over the j with 0 < |δx| ≤ η and |δw| ≤ R2.
#include "portable.cuh"
#include "tiles.cuh"
#include "walk.cuh"

// A slot's record is all that a term needs, side by side: x, w, f and α_d/p.
DEVICE i64 record_size(i64 dim) { return 2 * dim + 2; }

// Fills the records, a thread for each slot.
KERNEL(256)
sum_records(double* records, const int* order, const double* x, const double* w, const double* f,
            const double* xi2, i64 n, i64 dim, double log_weight) {
  const i64 slot = thread_index();
  if (slot >= n) return;
  const i64 i = particle_in(order, slot);
  double* record = records + slot * record_size(dim);
  for (i64 k = 0; k < dim; k++) {
    record[k] = x[i * dim + k];
    record[dim + k] = w[i * dim + k];
  }
  record[2 * dim] = f[i];
  record[2 * dim + 1] = portable::exp(log_weight + xi2[i] / 2);
}

template <int D>
struct Sum {
  static constexpr bool FORCES = true;
  const Search& s;
  const Probe<D> probe;
  const i64 particle;
  const double* const record;
  double* const row;  // of s.force
  u32 tally;          // the terms so far

  // Where D is known, the query's record and its sum are kept in registers.
  double cached[2 * D + 1], partial[D ? D : 1];
  DEVICE const double* own() const { return D ? cached : record; }
  DEVICE double& sum(int k) { return D ? partial[k] : row[k]; }

  DEVICE Sum(const Search& s, i64 slot, u32 tally)
      : s(s),
        probe(s, slot),
        particle(particle_in(s.order, slot)),
        record(s.records + slot * record_size(s.dim)),
        row(s.force + particle * s.dim),
        tally(tally) {
    for (int k = 0; D && k < 2 * D + 1; k++) cached[k] = __ldg(record + k);
    for (int k = 0; k < D; k++) partial[k] = tally ? row[k] : 0;
  }

  DEVICE void visit(i64 leaf, const float (&squares)[LEAF]) {
    for (u32 near = between(squares, 0, probe.outside); near; near &= near - 1) {
      add(s.records + (leaf * LEAF + __ffs(near) - 1) * record_size(probe.dim()));
    }
  }

  DEVICE void add(const double* other) {
    const int dim = probe.dim();
    const double r2 = dist2(own(), other, dim);
    if (r2 == 0 || r2 > s.eta_squared) return;
    if (constrained() && !(dist2(own() + dim, other + dim, dim) <= s.r2_squared)) return;
    const double scale = __ldg(other + 2 * dim + 1) * (__ldg(other + 2 * dim) - own()[2 * dim]) / r2;
    for (int k = 0; k < dim; k++) sum(k) = (D || tally ? sum(k) : 0) + scale * (__ldg(other + k) - own()[k]);
    tally++;
  }

  // EnLMC has no R2, and no counts.
  DEVICE bool constrained() const { return s.counts != nullptr; }

  DEVICE void pause() {
    for (int k = 0; k < D; k++) row[k] = partial[k];
  }

  DEVICE void finish(Report& report) {
    const double peers = constrained() ? double(s.counts[particle]) : double(s.n - 1);
    double square = 0;
    for (int k = 0; k < probe.dim(); k++) {
      const double force = tally ? sum(k) / peers : 0;
      row[k] = force;
      square += force * force;
    }
    report.neighbors = tally;
    report.isolated = tally == 0;
    if (square < infinity()) report.max_force = __double_as_longlong(sqrt(square));
  }
};

SEARCH_KERNELS(sum_walk, WALK_THREADS, walk, Sum)
SEARCH_KERNELS(sum_tiles, TILE_THREADS, tiles, Sum)
