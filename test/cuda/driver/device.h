// The part of CUDA C++ that the kernels use, for the host's compiler. It is
// included before each .cu file. To use another intrinsic, add it here.
#pragma once

#include "abi.h"

#define __global__
#define __device__
#define __forceinline__ inline
#define __launch_bounds__(threads, blocks)
// Blocks run one at a time, so each finds what the one before left.
#define __shared__ static

#define threadIdx (standin::position.thread)
#define blockIdx (standin::position.block)
#define blockDim (standin::position.block_size)
#define gridDim (standin::position.grid_size)

struct alignas(16) float4 {
  float x, y, z, w;
};

template <class T>
inline T min(T a, T b) {
  return b < a ? b : a;
}
template <class T>
inline T max(T a, T b) {
  return a < b ? b : a;
}
template <class T>
inline T __ldg(const T* address) {
  return *address;
}

// Only the operations that IEEE 754 rounds exactly, which a card rounds the same way.
inline double sqrt(double x) { return __builtin_sqrt(x); }
inline double fabs(double x) { return __builtin_fabs(x); }
inline double fma(double a, double b, double c) { return __builtin_fma(a, b, c); }
inline float fabsf(float x) { return __builtin_fabsf(x); }
inline float fmaf(float a, float b, float c) { return __builtin_fmaf(a, b, c); }
inline float copysignf(float x, float sign) { return __builtin_copysignf(x, sign); }
inline float fminf(float a, float b) { return b != b ? a : a < b ? a : b; }
inline float fmaxf(float a, float b) { return b != b ? a : a > b ? a : b; }

inline float __int_as_float(int bits) { return __builtin_bit_cast(float, bits); }
inline double __longlong_as_double(long long bits) { return __builtin_bit_cast(double, bits); }
inline long long __double_as_longlong(double x) { return __builtin_bit_cast(long long, x); }
inline int __popc(unsigned x) { return __builtin_popcount(x); }
inline int __ffs(unsigned x) { return __builtin_ffs(x); }
inline int __clz(unsigned x) { return x ? __builtin_clz(x) : 32; }

// Threads change only at barriers and warp operations, so these are atomic.
template <class T>
inline T atomicAdd(T* address, T value) {
  static_assert(T(0.5) == 0, "a floating-point atomic makes results depend on the order of threads");
  const T old = *address;
  *address = old + value;
  return old;
}

template <class T>
inline T atomicMax(T* address, T value) {
  const T old = *address;
  *address = max(old, value);
  return old;
}

// The line of a call tells one barrier or warp operation from another.
inline void __syncthreads(int line = __builtin_LINE()) { standin::meet_block(line); }
inline void __syncwarp(unsigned mask = ~0u, int line = __builtin_LINE()) {
  standin::meet_warp(mask, 0, line);
}

template <class T>
inline T __shfl_sync(unsigned mask, T value, int lane, int line = __builtin_LINE()) {
  static_assert(sizeof(T) <= 8);
  standin::Word word = 0;
  __builtin_memcpy(&word, &value, sizeof(T));
  __builtin_memcpy(&value, standin::meet_warp(mask, word, line) + (lane & 31), sizeof(T));
  return value;
}

template <class T>
inline T __shfl_xor_sync(unsigned mask, T value, int flip, int line = __builtin_LINE()) {
  return __shfl_sync(mask, value, (threadIdx.x % 32) ^ flip, line);
}

template <class T>
inline T __shfl_up_sync(unsigned mask, T value, int by, int line = __builtin_LINE()) {
  const int lane = threadIdx.x % 32;
  return __shfl_sync(mask, value, lane >= by ? lane - by : lane, line);
}

inline unsigned __match_any_sync(unsigned mask, unsigned value, int line = __builtin_LINE()) {
  return standin::lanes_with(standin::meet_warp(mask, value, line), value);
}

inline unsigned __ballot_sync(unsigned mask, bool vote, int line = __builtin_LINE()) {
  return standin::lanes_with(standin::meet_warp(mask, vote, line), 1);
}
