// Numbers of about 48 bits, with float32 arithmetic alone. Here u = 2⁻²⁴.
#pragma once

#include "common.cuh"

// The number high + low.
struct alignas(8) Split {
  float high, low;

  // Moves into high all that it can hold of low, and changes the sum by nothing (Knuth's two-sum).
  DEVICE void carry() {
    const float sum = high + low, moved = sum - high;
    low = (high - (sum - moved)) + (low - moved);
    high = sum;
  }
};

// This is within u²|v| + 2⁻¹⁵⁰ of v. Past the range of float32, differences from it are NaN.
DEVICE Split split(double v) {
  const float high = float(v);
  return {high, float(v - high)};
}

DEVICE Split load(const Split* from) {
  const float2 parts = __ldg(reinterpret_cast<const float2*>(from));
  return {parts.x, parts.y};
}

// If a and b come from split, this is within 2u|a − b| + 6u²|b| of the true difference, to first order.
DEVICE float operator-(Split a, Split b) { return (a.high - b.high) + (a.low - b.low); }
