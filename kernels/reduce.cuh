// Integer sums and maxima over a warp or a block. Every thread must make the call.
#pragma once

#include "common.cuh"

// Adds the warp's values to *total with one atomic operation.
DEVICE void add_to(u64* total, u64 value) {
  for (int step = WARP / 2; step > 0; step /= 2) value += __shfl_xor_sync(ALL_LANES, value, step);
  if (lane_index() == 0 && value != 0) atomicAdd(total, value);
}

// Raises *largest to the largest of the warp's values.
DEVICE void raise_to(u64* largest, u64 value) {
  for (int step = WARP / 2; step > 0; step /= 2) value = max(value, __shfl_xor_sync(ALL_LANES, value, step));
  if (lane_index() == 0 && value != 0) atomicMax(largest, value);
}

// Returns the sum of the values of the threads before this one in its block.
// A kernel may call it once.
template <int THREADS>
DEVICE u32 sum_before(u32 value) {
  __shared__ u32 warp_sums[THREADS / WARP];
  u32 sum = value;
  for (int step = 1; step < WARP; step *= 2) {
    const u32 below = __shfl_up_sync(ALL_LANES, sum, step);
    if (lane_index() >= step) sum += below;
  }
  if (lane_index() == WARP - 1) warp_sums[warp_index()] = sum;
  __syncthreads();
  for (int warp = 0; warp < warp_index(); warp++) sum += warp_sums[warp];
  return sum - value;
}
