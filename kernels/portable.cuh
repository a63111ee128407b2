// Package internal/base/portable, operation for operation, so that the bits agree.
#pragma once

#include "common.cuh"

namespace portable {

constexpr double LN2_HI = 0x1.62e42feep-1;
constexpr double LN2_LO = 0x1.a39ef35793c76p-33;

DEVICE double pow2(i64 k) { return __longlong_as_double((k + 1023) << 52); }

DEVICE double exp(double x) {
  if (x > 710) return infinity();
  if (x < -746) return 0;
  if (x != x) return x;
  constexpr double LOG2_E = 0x1.71547652b82fep0, ROUND_TO_INTEGER = 0x1.8p52;
  const double k = fma(x, LOG2_E, ROUND_TO_INTEGER) - ROUND_TO_INTEGER;
  const double r = fma(k, -LN2_LO, fma(k, -LN2_HI, x));

  double p = fma(r, 1.0 / 6227020800, 1.0 / 479001600);
  p = fma(r, p, 1.0 / 39916800);
  p = fma(r, p, 1.0 / 3628800);
  p = fma(r, p, 1.0 / 362880);
  p = fma(r, p, 1.0 / 40320);
  p = fma(r, p, 1.0 / 5040);
  p = fma(r, p, 1.0 / 720);
  p = fma(r, p, 1.0 / 120);
  p = fma(r, p, 1.0 / 24);
  p = fma(r, p, 1.0 / 6);
  p = fma(r, p, 0.5);
  p = fma(r, p, 1.0);
  p = fma(r, p, 1.0);

  const i64 half = i64(k) >> 1;
  return p * pow2(half) * pow2(i64(k) - half);
}

// x must be positive, finite and not subnormal.
DEVICE double log(double x) {
  constexpr i64 SQRT_HALF_BITS = 0x3fe6a09e667f3bcd;
  const i64 bits = __double_as_longlong(x);
  const i64 e = (bits - SQRT_HALF_BITS) >> 52;
  const double m = __longlong_as_double(bits - e * (1LL << 52));
  const double s = (m - 1) / (m + 1);
  const double z = s * s;

  double p = fma(z, 2.0 / 21, 2.0 / 19);
  p = fma(z, p, 2.0 / 17);
  p = fma(z, p, 2.0 / 15);
  p = fma(z, p, 2.0 / 13);
  p = fma(z, p, 2.0 / 11);
  p = fma(z, p, 2.0 / 9);
  p = fma(z, p, 2.0 / 7);
  p = fma(z, p, 2.0 / 5);
  p = fma(z, p, 2.0 / 3);

  const double k = double(e);
  return fma(k, LN2_HI, fma(s, 2.0, fma(s * z, p, k * LN2_LO)));
}

// The sine and cosine of 2π·turn/2⁶⁴.
DEVICE void sin_cos(u64 turn, double& sine, double& cosine) {
  constexpr double PI = 0x1.921fb54442d18p1;
  const u64 quarter = (turn + (1ULL << 61)) >> 62;
  const double t = double(i64(turn << 2) >> 12) * (PI * 0x1p-53);
  const double z = t * t;

  double s = fma(z, -1.0 / 1307674368000, 1.0 / 6227020800);
  s = fma(z, s, -1.0 / 39916800);
  s = fma(z, s, 1.0 / 362880);
  s = fma(z, s, -1.0 / 5040);
  s = fma(z, s, 1.0 / 120);
  s = fma(z, s, -1.0 / 6);
  s = fma(t * z, s, t);

  double c = fma(z, 1.0 / 20922789888000, -1.0 / 87178291200);
  c = fma(z, c, 1.0 / 479001600);
  c = fma(z, c, -1.0 / 3628800);
  c = fma(z, c, 1.0 / 40320);
  c = fma(z, c, -1.0 / 720);
  c = fma(z, c, 1.0 / 24);
  c = fma(z, c, -0.5);
  c = fma(z, c, 1.0);

  sine = quarter & 1 ? c : s;
  cosine = quarter & 1 ? s : c;
  if (quarter & 2) sine = -sine;
  if ((quarter + 1) & 2) cosine = -cosine;
}

}  // namespace portable
