// Finds the memory that a warp's load, store or atomic means, and checks it.
#pragma once

#include "machine/warp.h"

namespace standin {

// Lanes that follow each other and have one address.
struct Target {
  u8* data;
  Mask lanes;
};

struct Targets {
  Target list[WARP];
  unsigned count = 0;

  const Target* begin() const { return list; }
  const Target* end() const { return list + count; }
};

// Fills targets for the active lanes, each of which touches this many bytes, and counts
// the cache lines. Throws a Fault for a bad address or a race.
template <Access ACCESS>
void locate(Warp& warp, Instruction& in, Operand address, bool shared, u32 bytes, Targets& targets);

}  // namespace standin
