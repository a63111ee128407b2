// What every kernel shares.
//
// A kernel's parameters are pointers, i64, u64 and double, because the launcher
// copies 8 bytes for each. Offsets into arrays are i64. Multiplies and adds are
// never fused unless the source says fma.
#pragma once

using i64 = long long;
using u64 = unsigned long long;
using u32 = unsigned;

// Declares a kernel, which is always launched in blocks of this many threads.
// Asking for only 512 threads to a multiprocessor allows each 128 registers;
// left to itself, the assembler spills to fit in more.
#define KERNEL(threads) extern "C" __global__ void __launch_bounds__(threads, (511 + (threads)) / (threads))
#define DEVICE __device__ __forceinline__

constexpr int WARP = 32;
constexpr u32 ALL_LANES = 0xffffffffu;

DEVICE i64 thread_index() { return i64(blockIdx.x) * blockDim.x + threadIdx.x; }
DEVICE int lane_index() { return threadIdx.x % WARP; }
DEVICE int warp_index() { return threadIdx.x / WARP; }
DEVICE float infinity() { return __int_as_float(0x7f800000); }

// ensemble.Dist2: the squares are rounded, and added in order.
DEVICE double dist2(const double* a, const double* b, int dim) {
  double sum = 0;
#pragma unroll 1  // it is seldom called
  for (int k = 0; k < dim; k++) {
    const double d = __ldg(b + k) - a[k];
    sum += d * d;
  }
  return sum;
}
