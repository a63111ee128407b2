// Sets of lanes, and loops over all lanes that the host's compiler turns into vector code.
#pragma once

#include <bit>
#include <type_traits>

#include "ptx/kernel.h"

namespace standin {

using Mask = u32;  // a bit for each lane
constexpr Mask ALL_LANES = ~0u;

// Only the lowest bit of a predicate counts.
enum Predicate : u32 {};

// The unsigned integer of T's size.
template <class T>
using Bits =
    std::conditional_t<sizeof(T) == 8, u64,
                       std::conditional_t<sizeof(T) == 4, u32, std::conditional_t<sizeof(T) == 2, u16, u8>>>;

inline unsigned first_lane(Mask lanes) { return std::countr_zero(lanes); }

template <class Test>
Mask lanes_where(Test test) {
  Mask lanes = 0;
  for (unsigned lane = 0; lane < WARP; lane++) lanes |= Mask(test(lane)) << lane;
  return lanes;
}

template <class Work>
void for_lanes(Mask lanes, Work work) {
  for (; lanes; lanes &= lanes - 1) work(first_lane(lanes));
}

// Copies the values of some lanes.
template <class U>
inline void blend(U* __restrict to, const U* __restrict from, Mask lanes) {
  using Wide = std::conditional_t<sizeof(U) == 8, u64, u32>;
  for (Wide lane = 0; lane < WARP; lane++) {
    const U chosen = -(Wide(lanes) >> lane & 1);
    to[lane] = (from[lane] & chosen) | (to[lane] & ~chosen);
  }
}

}  // namespace standin
