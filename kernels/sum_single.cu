// The ensemble force with its terms in float32.
//
// x, f and the weights are put in units near their own sizes, and x and f are kept as
// Splits, so that an offset costs their differences nothing. A term that float32 still
// cannot hold is computed in float64, and goes into a sum of its own.
//
// With u = 2⁻²⁴, a float32 term is within 36u of the true one: 8u each for δx and δf, which
// are at least u times the query's own x and f, 16u for |δx|², and 4u for the weight, the
// reciprocal and two products. Summing by leaves adds 18u of the magnitudes, and carrying
// n terms adds n·u². That is 3.3·10⁻⁶ for a million terms, and under 10⁻⁵ for 10⁹.
#include "split.cuh"
#include "sum.cuh"

// One coordinate of a thread's sums.
struct Partial {
  Split usual;  // in units of Single::unit
  double rare;
};

// Mirrors `single` in gpu/single.go. The scales and the unit are powers of two.
struct Single {
  double x_scale, f_centre, f_scale, weight_scale;
  double unit;  // of a term: x_scale / (f_scale · weight_scale)
  double log_weight;
  const double *f, *xi2;
  Partial* partials;  // laid out like the leaves, with a slot for each thread of a launch
};

// Fills the records, a thread for each slot.
KERNEL(256)
sum_single_records(Split* records, const int* order, const double* x, const double* centre,
                   const Single* single, i64 n, i64 dim) {
  const i64 slot = thread_index();
  if (slot >= n) return;
  const i64 i = particle_in(order, slot);
  const Single s = *single;
  Split* record = records + record_offset(slot, dim);
#pragma unroll 1
  for (i64 k = 0; k < dim; k++) record[k * LEAF] = split((x[i * dim + k] - centre[k]) * s.x_scale);
  record[dim * LEAF] = split((s.f[i] - s.f_centre) * s.f_scale);
  // A subnormal weight has lost digits. Zero leaves its terms to float64.
  const float weight = float(weight_of(s.log_weight, s.xi2[i]) * s.weight_scale);
  record[(dim + 1) * LEAF] = {weight < 0x1p-126f ? 0 : weight, 0};
}

template <int D, int THREADS>
struct SingleTerms {
  const Search& s;
  const Split* const record;
  Partial* const partials;
  const i64 particle;
  float least_r2, least_df;  // below these, a difference has too few good digits

  // Where D is known, the query's record and the sum of a leaf are kept in registers.
  Split cached[D + 1];
  float of_leaf[D ? D : 1] = {};
  DEVICE int dim() const { return D ? D : int(s.dim); }
  DEVICE const Split* records() const { return reinterpret_cast<const Split*>(s.records); }
  DEVICE Split stored(int k) const { return load(record + k * LEAF); }
  DEVICE Split own(int k) const { return D ? cached[k] : stored(k); }
  DEVICE Partial& partial(int k) const { return partials[k * LEAF]; }
  DEVICE float& running(int k) { return D ? of_leaf[k] : partial(k).usual.low; }

  // In registers, this would make the kernels for 3-D spill.
  DEVICE Split& usual(int k) const {
    __shared__ Split kept[D ? D : 1][THREADS];
    return D ? kept[k][threadIdx.x] : partial(k).usual;
  }

  DEVICE SingleTerms(const Search& s, i64 slot, i64 particle, bool begun)
      : s(s),
        record(records() + record_offset(slot, dim())),
        partials(s.single->partials + leaf_offset(thread_index(), dim(), 0)),
        particle(particle) {
    for (int k = 0; D && k <= D; k++) cached[k] = stored(k);
    float size = 0;
#pragma unroll(D ? D : 1)
    for (int k = 0; k < dim(); k++) {
      if (!begun) partial(k) = {};
      if (D) usual(k) = partial(k).usual;
      size += fabsf(own(k).high);
    }
    least_r2 = fmaxf(0x1p-48f * size * size, 0x1p-60f);
    least_df = fmaxf(0x1p-24f * fabsf(own(dim()).high), 0x1p-100f);
  }

  DEVICE bool add(i64 leaf, int j, bool) {
    const Split* other = records() + record_offset(leaf, j, dim());
    const auto read = [&](int k) { return load(other + k * LEAF) - own(k); };
    float deltas[D ? D : 1];
    for (int k = 0; k < D; k++) deltas[k] = read(k);
    const auto delta = [&](int k) { return D ? deltas[k] : read(k); };
    Split squares = {};
#pragma unroll(D ? D : 1)
    for (int k = 0; k < dim(); k++) {
      add_square(squares.low, delta(k));
      if (k % 15 == 14) squares.carry();
    }
    const float r2 = D ? squares.low : squares.high + squares.low, df = read(dim());
    const float scale = __ldg(&other[(dim() + 1) * LEAF].high) * df * __frcp_rn(r2);
    // As 2⁻⁶⁰ ≤ r2 < 2, such a scale has met no underflow, and 2³¹ of its terms cannot overflow.
    const bool in_range = (fabsf(scale) >= 0x1p-60f) & (fabsf(scale) <= 0x1p90f);
    const bool resolved = (r2 >= least_r2) & (fabsf(df) >= least_df);
    if (!(in_range & resolved)) return add_rare(particle_in(s.order, leaf * LEAF + j));
#pragma unroll(D ? D : 1)
    for (int k = 0; k < dim(); k++) running(k) = fmaf(scale, delta(k), running(k));
    return true;
  }

  // The reference's term, from the particles themselves.
  DEVICE bool add_rare(i64 j) {
    const i64 i = particle;
    if (j == i) return false;
    const double *from = s.x + i * dim(), *to = s.x + j * dim(), r2 = dist2(from, to, dim());
    if (r2 == 0) return false;
    const Single& single = *s.single;
    const double scale = weight_of(single.log_weight, single.xi2[j]) * (single.f[j] - single.f[i]) / r2;
#pragma unroll 1
    for (int k = 0; k < dim(); k++) partial(k).rare += scale * (to[k] - from[k]);
    return true;
  }

  DEVICE void end_leaf() {
#pragma unroll(D ? D : 1)
    for (int k = 0; k < dim(); k++) {
      Split total = usual(k);
      if (D) total.low += running(k);
      if (D) running(k) = 0;
      total.carry();
      usual(k) = total;
    }
  }

  DEVICE void pause() {
    for (int k = 0; k < D; k++) partial(k).usual = usual(k);
  }

  // After a carry, low is less than a rounding of high.
  DEVICE double sum(int k) { return usual(k).high * s.single->unit + partial(k).rare; }
};

template <int D>
using WalkSum = Sum<D, SingleTerms<D, WALK_THREADS>>;
template <int D>
using TileSum = Sum<D, SingleTerms<D, TILE_THREADS>>;

SEARCH_KERNELS(sum_single_walk, WALK_THREADS, walk, WalkSum)
SEARCH_KERNELS(sum_single_tiles, TILE_THREADS, tiles, TileSum)
