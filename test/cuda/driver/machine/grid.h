// A launch, and the memory that it may touch.
#pragma once

#include "machine/races.h"

namespace standin {

// An allocation, or a shared variable.
struct Region {
  u8* data;
  Shadow* shadow;  // one for every four bytes
  u64 size;        // zero once freed
};

// The regions of an address space. The upper bits of an address are a region's
// number, and the lower ones an offset, so the host can use no such address.
struct Space {
  unsigned offset_bits;
  u64 first;  // the number of regions[0]
  std::vector<Region> regions = {};

  u64 start(size_t index) const { return (first + index) << offset_bits; }
  u64 offset(u64 address) const { return address & ((u64(1) << offset_bits) - 1); }

  // Returns the region that holds all these bytes, or null.
  Region* find(u64 address, u64 size) {
    const u64 index = (address >> offset_bits) - first;
    if (index >= regions.size()) return nullptr;
    Region& region = regions[index];
    return offset(address) < region.size && size <= region.size - offset(address) ? &region : nullptr;
  }
};

// What ends a launch early. It is thrown.
struct Fault {
  enum Code { BAD_ADDRESS = 700, TIMEOUT = 702, MISALIGNED = 716, FAILED = 719 } code;  // as in cuda.h
  std::string reason;
};

struct Grid {
  Kernel& kernel;
  const u64* arguments;
  Space& global;
  Clock& clock;
  u32 blocks, threads;
  u64 watchdog;  // the most branches that a warp may take
};

// Runs some blocks of a grid, in an order that the seed chooses. Throws a Fault.
void run_blocks(const Grid& grid, std::vector<u32> blocks, u64 seed);

}  // namespace standin
