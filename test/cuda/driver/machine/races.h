// Finds races: two accesses to one word, by different threads with no barrier between
// them, unless both are loads or both atomic. The order in which they ran does not matter.
//
// Blocks run one at a time, and so do a block's warps between two barriers. So one
// clock, which ticks whenever another warp takes its turn, tells who made an earlier
// access, and what has come between.
#pragma once

#include "machine/lanes.h"

namespace standin {

enum class Access { LOAD, READ_ONLY_LOAD, STORE, ATOMIC };

// When an access was made, and by which lane.
using Stamp = u32;

// The past of four bytes. Of several accesses, it keeps the one that stays unordered longest.
struct Shadow {
  Stamp stored, loaded, atomic;
};

class Clock {
 public:
  explicit Clock(Stamp start = 0) : now(start / TICK * TICK) {}

  // A launch takes the stamp before those of its blocks for read-only loads.
  void start_launch() { launch = tick(); }
  void start_block() { block = tick(); }
  void pass_barrier() { barrier = tick(); }
  void start_turn() { turn = tick(); }
  void pass_warp_barrier() { tick(); }

  // If so, the shadows must be wiped and the clock replaced before the next launch.
  bool half_spent() const { return now >= 1u << 31; }
  bool spent() const { return now >= ~0u - (1u << 16); }

  // Records an access by some lanes of the running warp. Returns whom it races with, or null.
  template <Access ACCESS>
  const char* record(Shadow& word, Mask lanes) const {
    const Stamp mine = now + (std::has_single_bit(lanes) ? first_lane(lanes) : SEVERAL);
    if constexpr (ACCESS == Access::READ_ONLY_LOAD) {
      if (word.loaded == launch) return nullptr;  // a write since then would have been caught
      word.loaded = launch;
      return word.stored >= launch || word.atomic >= launch ? READ_ONLY : nullptr;
    }
    if (const char* other = rival(word.stored, mine)) return other;
    if (const char* other = ACCESS == Access::LOAD ? nullptr : rival(word.loaded, mine)) return other;
    if (const char* other = ACCESS == Access::ATOMIC ? nullptr : rival(word.atomic, mine)) return other;
    if constexpr (ACCESS == Access::STORE) {
      word.stored = mine;
      return rival(mine, mine);  // several lanes race with each other
    }
    Stamp& kept = ACCESS == Access::LOAD ? word.loaded : word.atomic;
    if (!rival(kept, mine)) {
      kept = mine;
    } else if (kept >= now) {
      kept = now + SEVERAL;
    }
    return nullptr;
  }

 private:
  static constexpr Stamp SEVERAL = WARP, TICK = 2 * WARP;
  static constexpr const char* READ_ONLY = "the read-only cache, which a launch's writes do not reach";

  Stamp tick() { return now += TICK; }

  // Who made an earlier access, if nothing orders it before mine.
  const char* rival(Stamp earlier, Stamp mine) const {
    if (earlier < launch) return nullptr;
    if (earlier < block) return earlier == launch ? READ_ONLY : "another block";
    if (earlier < barrier) return nullptr;
    if (earlier < turn) return "another warp of the block";
    if (earlier < now) return nullptr;
    return earlier == mine && mine != now + SEVERAL ? nullptr : "another lane of the warp";
  }

  Stamp now, launch = 0, block = 0, barrier = 0, turn = 0;
};

}  // namespace standin
