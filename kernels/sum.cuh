// The ensemble force: F_i = Σ_j F_ij / N_i, over the j with 0 < |δx| ≤ η and |δw| ≤ R2.
//
// This file chooses the pairs, exactly. A class Terms adds up F_ij = (α_d/p_j) · δf/|δx|² · δx,
// in float64 (sum.cu) or in float32 (sum_single.cu). It has
//
//   Terms(search, slot, particle, begun)   where begun says whether the sum has a term yet
//   add(leaf, j, begun)                    adds the term of a leaf's slot j, and reports that it
//                                          did, unless the distance is zero
//   end_leaf()                             follows the last add of a leaf
//   pause(), sum(k)                        one of which ends a launch
#pragma once

#include "portable.cuh"
#include "tiles.cuh"
#include "walk.cuh"

// A slot's record is all that a term needs: x, f and α_d/p, in 8 bytes each. Records are
// laid out like the leaves, so one number of all a leaf's records fills one cache line.
DEVICE i64 record_offset(i64 slot, i64 dim) { return leaf_offset(slot, dim + 2, 0); }
DEVICE i64 record_offset(i64 leaf, int j, int dim) { return leaf * (dim + 2) * LEAF + j; }

// α_d/p of a particle.
DEVICE double weight_of(double log_weight, double xi2) { return portable::exp(log_weight + xi2 / 2); }

template <int D, class Terms>
struct Sum {
  static constexpr bool FORCES = true;
  const Search& s;
  const Probe<D> probe, origin;  // x and w
  const i64 particle;
  Terms terms;
  u32 tally;  // the terms so far

  DEVICE Sum(const Search& s, i64 slot, u32 tally)
      : s(s),
        probe(s.leaves, s.dim, slot),
        origin(s.origins, s.dim, slot),
        particle(particle_in(s.order, slot)),
        terms(s, slot, particle, tally > 0),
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
    u32 near = neighbors(leaf, squares);
    if (!near) return;
    for (; near; near &= near - 1) tally += terms.add(leaf, __ffs(near) - 1, tally > 0);
    terms.end_leaf();
  }

  DEVICE void pause() { terms.pause(); }

  DEVICE void finish(Report& report) {
    const double peers = constrained() ? double(s.counts[particle]) : double(s.n - 1);
    double square = 0;
    for (int k = 0; k < probe.dim(); k++) {
      const double force = tally ? terms.sum(k) / peers : 0;
      s.force[particle * probe.dim() + k] = force;
      square += force * force;
    }
    report.neighbors = tally;
    report.isolated = tally == 0;
    if (square < infinity()) report.max_force = __double_as_longlong(sqrt(square));
  }
};
