// What the lanes of a warp do together: shuffles, votes, matches and the warp's barrier.
#include "instructions/table.h"

namespace standin {

namespace {

// Returns the lanes that an instruction names as taking part, which must be those that run it.
Mask members(Warp& warp, Operand mask) {
  const Mask *named = warp.lanes<Mask>(mask), active = warp.active;
  if (active & lanes_where([=](unsigned lane) { return named[lane] != active; })) {
    warp.fail(Fault::FAILED, "the lanes that run this are not those of its mask");
  }
  return active;
}

enum Shuffle { UP, DOWN, BUTTERFLY, INDEX };

// The operands are result[|found], value, lane or distance, limits, mask. The limits hold
// the last lane to read within a segment, and from bit 8 the bits that number the segments.
template <Shuffle MODE, bool WITH_FOUND>
void shuffle(Warp& warp, Instruction& in) {
  const Operand* inputs = in.operands + 1 + WITH_FOUND;
  const Mask lanes = members(warp, inputs[3]);
  const u32 *values = warp.lanes<u32>(inputs[0]), *steps = warp.lanes<u32>(inputs[1]);
  const u32* limits = warp.lanes<u32>(inputs[2]);
  s32 sources[WARP];
  u32 found[WARP];
  for (s32 lane = 0; lane < s32(WARP); lane++) {
    const s32 step = steps[lane] % WARP, segment = (limits[lane] >> 8) % WARP;
    const s32 first = lane & segment, bound = first | (limits[lane] % WARP & ~segment);
    const s32 wanted[] = {lane - step, lane + step, lane ^ step, first | (step & ~segment)};
    found[lane] = MODE == UP ? wanted[MODE] >= bound : wanted[MODE] <= bound;
    sources[lane] = found[lane] ? wanted[MODE] : lane;
  }
  // A lane that does not take part gives garbage.
  warp.write<u32>(in.operands[0],
                  [&](unsigned lane) { return values[sources[lane]] | -(~lanes >> sources[lane] & 1); });
  if (WITH_FOUND) warp.write<u32>(in.operands[1], [&](unsigned lane) { return found[lane]; });
}

template <Shuffle MODE>
void define_shuffle(const char* mode) {
  const Slot word = value<u32>();
  define("shfl.sync.?.b32 _,_,_,_,_", {mode}, shuffle<MODE, false>, {result<u32>(), word, word, word, word});
  define("shfl.sync.?.b32 _|_,_,_,_,_", {mode}, shuffle<MODE, true>,
         {result<u32>(), result<Predicate>(), word, word, word, word});
}

// Every lane gets Outcome(the lanes that say yes, the lanes that vote).
template <class R, class Outcome>
void define_vote(const char* name, Outcome) {
  const Handler run = [](Warp& warp, Instruction& in) {
    const Mask voters = members(warp, in.operands[2]);
    const u32 outcome = Outcome()(warp.where(in.operands[1]) & voters, voters);
    warp.write<u32>(in.operands[0], [=](unsigned) { return outcome; });
  };
  define("vote.sync.? _,_,_", {name}, run, {result<R>(), value<Predicate>(), value<Mask>()});
}

// Every lane gets the lanes that have its value.
template <class U>
void match_any(Warp& warp, Instruction& in) {
  const Mask lanes = members(warp, in.operands[2]);
  const U* values = warp.lanes<U>(in.operands[1]);
  warp.write<Mask>(in.operands[0], [=](unsigned lane) {
    return lanes & lanes_where([=](unsigned other) { return values[other] == values[lane]; });
  });
}

void active_mask(Warp& warp, Instruction& in) {
  warp.write<Mask>(in.operands[0], [&](unsigned) { return warp.active; });
}

// Of the instructions here, only this one orders the lanes' loads and stores.
void warp_barrier(Warp& warp, Instruction& in) {
  if (members(warp, in.operands[0]) != ALL_LANES)
    warp.fail(Fault::FAILED, "only the full mask is implemented");
  warp.grid.clock.pass_warp_barrier();
  if (warp.grid.clock.spent()) warp.fail(Fault::TIMEOUT, "the launch is too long to check for races");
}

}  // namespace

void define_collectives() {
  define_shuffle<UP>("up");
  define_shuffle<DOWN>("down");
  define_shuffle<BUTTERFLY>("bfly");
  define_shuffle<INDEX>("idx");
  define_vote<Mask>("ballot.b32", [](Mask yes, Mask) { return yes; });
  define_vote<Predicate>("any.pred", [](Mask yes, Mask) { return yes != 0; });
  define_vote<Predicate>("all.pred", [](Mask yes, Mask voters) { return yes == voters; });
  define_vote<Predicate>("uni.pred", [](Mask yes, Mask voters) { return yes == 0 || yes == voters; });
  define("match.any.sync.b32 _,_,_", {}, match_any<u32>, {result<Mask>(), value<u32>(), value<Mask>()});
  define("match.any.sync.b64 _,_,_", {}, match_any<u64>, {result<Mask>(), value<u64>(), value<Mask>()});
  define("activemask.b32 _", {}, active_mask, {result<Mask>()});
  define("bar.warp.sync _", {}, warp_barrier, {value<Mask>()});
}

}  // namespace standin
