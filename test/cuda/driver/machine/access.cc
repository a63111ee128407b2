#include "machine/access.h"

namespace standin {

namespace {

constexpr u64 CACHE_LINE = 128;

// A set of at most WARP cache lines.
class Lines {
 public:
  void add(u64 line) {
    const u64 bit = u64(1) << line % 64;
    for (unsigned i = count; (hashes & bit) && i > 0; i--) {
      if (lines[i - 1] == line) return;
    }
    hashes |= bit;
    lines[count++] = line;
  }

  unsigned size() const { return count; }

 private:
  u64 lines[WARP], hashes = 0;
  unsigned count = 0;
};

// The active lanes whose address may differ from that of the active lane before.
Mask changes_of_address(const u64* addresses, Mask active) {
  const u64 first = addresses[first_lane(active)];
  if (!(active & lanes_where([=](unsigned lane) { return addresses[lane] != first; })))
    return active & -active;
  Mask changes = 0;
  u64 last = ~first;
  for_lanes(active, [&](unsigned lane) {
    changes |= Mask(addresses[lane] != last) << lane;
    last = addresses[lane];
  });
  return changes;
}

}  // namespace

template <Access ACCESS>
void locate(Warp& warp, Instruction& in, Operand base, bool shared, u32 bytes, Targets& targets) {
  u64 widened[WARP];
  const u64* bases = warp.lanes<u64>(base);
  if (base.bytes == sizeof(u32)) {
    for (unsigned lane = 0; lane < WARP; lane++) widened[lane] = warp.lanes<u32>(base)[lane];
    bases = widened;
  }
  Space& space = shared ? warp.shared : warp.grid.global;
  const Clock clock = warp.grid.clock;
  Lines lines;
  Mask left = warp.active;
  for (Mask starts = changes_of_address(bases, left); left;) {
    const u64 address = bases[first_lane(starts)] + in.number;
    starts &= starts - 1;
    const Mask lanes = left & ((starts & -starts) - 1);  // up to the next start
    left &= ~lanes;

    const Region* region = space.find(address, bytes);
    if (!region) warp.fail(Fault::BAD_ADDRESS, shared ? "outside shared memory" : "outside device memory");
    if (address & (bytes - 1)) warp.fail(Fault::MISALIGNED, "a misaligned address");
    const u64 offset = space.offset(address);
    for (u64 at = offset; at < offset + bytes; at += 4) {
      if (const char* rival = clock.record<ACCESS>(region->shadow[at / 4], lanes)) {
        warp.fail(Fault::FAILED, std::string("a race with ") + rival);
      }
    }
    if (!shared) lines.add(address / CACHE_LINE);
    targets.list[targets.count++] = {region->data + offset, lanes};
  }
  in.counts.lines += lines.size();
}

template void locate<Access::LOAD>(Warp&, Instruction&, Operand, bool, u32, Targets&);
template void locate<Access::READ_ONLY_LOAD>(Warp&, Instruction&, Operand, bool, u32, Targets&);
template void locate<Access::STORE>(Warp&, Instruction&, Operand, bool, u32, Targets&);
template void locate<Access::ATOMIC>(Warp&, Instruction&, Operand, bool, u32, Targets&);

}  // namespace standin
