// Package internal/base/noise, operation for operation, so that the bits agree.
#pragma once

#include "portable.cuh"

struct Words {
  u64 a, b;
};

// Philox4x32-10 of the counter (particle, step, block, purpose).
DEVICE Words philox(u32 c0, u32 c1, u32 c2, u32 c3, u64 key) {
  u32 k0 = u32(key), k1 = u32(key >> 32);
#pragma unroll
  for (int round = 0; round < 10; round++) {
    const u64 p0 = u64(0xD2511F53u) * c0, p1 = u64(0xCD9E8D57u) * c2;
    c0 = u32(p1 >> 32) ^ c1 ^ k0;
    c1 = u32(p1);
    c2 = u32(p0 >> 32) ^ c3 ^ k1;
    c3 = u32(p0);
    k0 += 0x9E3779B9u;
    k1 += 0xBB67AE85u;
  }
  return {u64(c1) << 32 | c0, u64(c3) << 32 | c2};
}

DEVICE double uniform(u64 bits) { return __longlong_as_double(0x3ffULL << 52 | bits >> 12) - (1 - 0x1p-53); }

// Two standard normals, by the Box–Muller transform.
DEVICE void normal_pair(Words words, double& x, double& y) {
  const double r = sqrt(-2 * portable::log(uniform(words.a)));
  double sine, cosine;
  portable::sin_cos(words.b, sine, cosine);
  x = r * cosine;
  y = r * sine;
}
