// The neighbour mask on w, and its count: N_i = #{j ≠ i : |w_j − w_i| ≤ R2}.
// The mask is never stored.
#include "tiles.cuh"
#include "walk.cuh"

template <int D>
struct Count {
  static constexpr bool FORCES = false;
  const Search& s;
  const Probe<D> probe;
  const i64 particle;
  u32 tally;  // includes the particle itself

  DEVICE Count(const Search& s, i64 slot, u32 tally)
      : s(s), probe(s.leaves, s.dim, slot), particle(particle_in(s.order, slot)), tally(tally) {}

  DEVICE void visit(i64 leaf, const float (&squares)[LEAF]) {
    tally += __popc(passing(squares, probe.inside, probe.outside, [&](int j) {
      return within(s.w, probe.dim(), particle, particle_in(s.order, leaf * LEAF + j), s.r2_squared);
    }));
  }

  DEVICE void pause() {}

  DEVICE void finish(Report& report) {
    s.counts[particle] = int(tally - 1);
    report.neighbors = tally - 1;
  }
};

SEARCH_KERNELS(count_walk, WALK_THREADS, walk, Count)
SEARCH_KERNELS(count_tiles, TILE_THREADS, tiles, Count)
