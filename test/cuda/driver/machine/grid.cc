// Runs blocks, one at a time. Between two barriers the warps take turns, in random order.
#include "machine/grid.h"

#include <cstring>
#include <numeric>

#include "machine/warp.h"

namespace standin {

namespace {

void shuffle(std::vector<u32>& items, u64& seed) {
  for (u64 i = 1; i < items.size(); i++) {
    seed = seed * 6364136223846793005 + 1442695040888963407;
    std::swap(items[i], items[(seed >> 32) * (i + 1) >> 32]);
  }
}

class Block {
 public:
  explicit Block(const Grid& grid) : grid(grid), order(grid.threads / WARP) {
    for (const u32 size : grid.kernel.shared) {
      shared.regions.push_back({new u8[size], new Shadow[words(size)], size});
    }
    std::iota(order.begin(), order.end(), 0);
    warps.reserve(order.size());
  }

  Block(const Block&) = delete;

  ~Block() {
    for (const Region& region : shared.regions) {
      delete[] region.data;
      delete[] region.shadow;
    }
  }

  void run(u32 index, u64& seed) {
    for (const Region& region : shared.regions) {
      memset(region.data, GARBAGE, region.size);
      memset(region.shadow, 0, words(region.size) * sizeof(Shadow));
    }
    grid.clock.start_block();
    grid.clock.pass_barrier();
    shuffle(order, seed);

    // A warp that ends hands its registers on to the next, which keeps them in the host's cache.
    u32 waiting = 0;
    for (const u32 number : order) {
      if (waiting == warps.size()) warps.emplace_back(grid, shared);
      warps[waiting].start(index, number);
      warps[waiting].run();
      waiting += !warps[waiting].ended();
    }
    while (waiting > 0) {
      check_barrier(waiting);
      grid.clock.pass_barrier();
      shuffle(order, seed);
      waiting = 0;
      for (const u32 turn : order) {
        warps[turn].run();
        waiting += !warps[turn].ended();
      }
    }
  }

 private:
  static u64 words(u64 bytes) { return (bytes + 3) / 4; }

  void check_barrier(u32 waiting) const {
    for (const Warp& warp : warps) {
      if (warp.ended()) continue;
      if (waiting < order.size()) warp.fail(Fault::FAILED, "some warps miss this barrier");
      if (warp.position() != warps[0].position())
        warp.fail(Fault::FAILED, "warps wait at different barriers");
    }
  }

  const Grid& grid;
  Space shared = {SHARED_OFFSET_BITS, 1};
  std::vector<u32> order;
  std::vector<Warp> warps;
};

}  // namespace

void run_blocks(const Grid& grid, std::vector<u32> blocks, u64 seed) {
  grid.clock.start_launch();
  shuffle(blocks, seed);
  Block block(grid);
  for (const u32 index : blocks) block.run(index, seed);
}

}  // namespace standin
