// The float32 filter, which settles nearly every distance test without float64.
// In the templates, D is the dimension, or 0 where that is known only at run time.
#pragma once

#include "tree.cuh"

// Points in the layout of tree.cuh. Mirrors `leaves` in gpu/tree.go.
struct Leaves {
  const float* rows;
  i64 filtered;  // zero if float32 must decide nothing
};

DEVICE void add_square(float& sum, float d) { sum = fmaf(d, d, sum); }

// Adds one coordinate of four points to their squared distances from q.
DEVICE void add_squares(float* sums, float4 points, float q) {
  add_square(sums[0], points.x - q);
  add_square(sums[1], points.y - q);
  add_square(sums[2], points.z - q);
  add_square(sums[3], points.w - q);
}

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
  const float *const rows, *const column;
  float cached[D ? D : 1];
  float inside;   // a squared distance below this is within the radius
  float outside;  // and one above this is not

  DEVICE Probe(Leaves leaves, i64 dimension, i64 slot)
      : run_time_dim(int(dimension)), rows(leaves.rows), column(rows + leaf_offset(slot, dim(), 0)) {
    float size = 0;
    for (int k = 0; k < dim(); k++) {
      const float value = __ldg(column + i64(k) * LEAF);
      if (D) cached[k] = value;
      size += fabsf(value);
    }
    const float margin = 0x1p-22f * (size + float(dim() + 4));
    inside = leaves.filtered && margin < 0.5f ? (1 - margin) * (1 - margin) : -1;
    outside = leaves.filtered ? (1 + margin) * (1 + margin) : 0x1p127f;
  }

  DEVICE int dim() const { return D ? D : run_time_dim; }
  DEVICE float operator[](int k) const { return D ? cached[k] : __ldg(column + i64(k) * LEAF); }

  // Adds the squared distances to a leaf's slots.
  DEVICE void measure(i64 leaf, float (&squares)[LEAF]) const {
    const float4* row = reinterpret_cast<const float4*>(rows + leaf * dim() * LEAF);
#pragma unroll(D ? D : 1)
    for (int k = 0; k < dim(); k++, row += LEAF / 4) {
      const float q = (*this)[k];
#pragma unroll
      for (int j = 0; j < LEAF / 4; j++) add_squares(squares + 4 * j, __ldg(row + j), q);
    }
  }
};

// Bit j is set if slot j of a leaf passes a test. Between the thresholds, passes(j) decides.
//
// The sign of squares[j] − inside is shifted into the mask. As unsigned integers the
// negative differences are the largest, so the least tells whether any slot is in doubt.
template <class Exact>
DEVICE u32 passing(const float (&squares)[LEAF], float inside, float outside, Exact passes) {
  u32 mask = 0, least = ~0u, excess[LEAF];
#pragma unroll
  for (int j = LEAF - 1; j >= 0; j--) {
    excess[j] = __float_as_uint(squares[j] - inside);
    mask = __funnelshift_l(excess[j], mask, 1);
    least = min(least, excess[j]);
  }
  const u32 doubt = __float_as_uint(outside - inside);
  if (least > doubt) return mask;
  u32 doubtful = 0;
#pragma unroll
  for (int j = 0; j < LEAF; j++) doubtful |= u32(excess[j] <= doubt) << j;
  for (; doubtful; doubtful &= doubtful - 1) {
    const int j = __ffs(doubtful) - 1;
    mask |= u32(passes(j)) << j;
  }
  return mask;
}
