// The ensemble force: F_i = Σ_j F_ij / N_i, over the j with 0 < |δx| ≤ η and |δw| ≤ R2.
// This file chooses the pairs, exactly. Terms (terms.cuh) adds them up.
#include "terms.cuh"
#include "tiles.cuh"
#include "walk.cuh"

template <int D, class Terms>
struct Sum {
  static constexpr bool FORCES = true;
  const Search& s;
  const Probe<D> probe, origin;  // x and w
  const i64 particle;
  double* const row;  // of s.force
  Terms terms;
  u32 tally;  // the terms so far

  DEVICE Sum(const Search& s, i64 slot, u32 tally)
      : s(s),
        probe(s.leaves, s.dim, slot),
        origin(s.origins, s.dim, slot),
        particle(particle_in(s.order, slot)),
        row(s.force + particle * s.dim),
        terms(s, slot, row, tally > 0),
        tally(tally) {}

  // EnLMC has no R2, and no counts. Its origins are the leaves themselves.
  DEVICE bool constrained() const { return s.counts != nullptr; }

  // Each distance is in units of its own radius, so the larger decides both tests,
  // given the wider of the two margins.
  DEVICE u32 neighbors(i64 leaf, const float (&squares)[LEAF]) const {
    float larger[LEAF] = {};
    if (constrained()) origin.measure(leaf, larger);
#pragma unroll
    for (int j = 0; j < LEAF; j++) larger[j] = fmaxf(larger[j], squares[j]);
    const float inside = fminf(probe.inside, origin.inside), outside = fmaxf(probe.outside, origin.outside);
    return passing(larger, inside, outside, [&](int j) {
      const i64 other = particle_in(s.order, leaf * LEAF + j);
      return within(s.x, probe.dim(), particle, other, s.eta_squared) &&
             within(s.w, probe.dim(), particle, other, s.r2_squared);
    });
  }

  // Each lane goes through its own neighbours, so none waits on a slot that only others need.
  DEVICE void visit(i64 leaf, const float (&squares)[LEAF]) {
    for (u32 near = neighbors(leaf, squares); near; near &= near - 1) {
      tally += terms.add(leaf, __ffs(near) - 1, tally > 0);
    }
  }

  DEVICE void pause() { terms.pause(); }

  DEVICE void finish(Report& report) {
    const double peers = constrained() ? double(s.counts[particle]) : double(s.n - 1);
    double square = 0;
    for (int k = 0; k < probe.dim(); k++) {
      const double force = tally ? terms.sum(k) / peers : 0;
      row[k] = force;
      square += force * force;
    }
    report.neighbors = tally;
    report.isolated = tally == 0;
    if (square < infinity()) report.max_force = __double_as_longlong(sqrt(square));
  }
};

template <int D>
using DoubleSum = Sum<D, DoubleTerms<D>>;

SEARCH_KERNELS(sum_walk, WALK_THREADS, walk, DoubleSum)
SEARCH_KERNELS(sum_tiles, TILE_THREADS, tiles, DoubleSum)
