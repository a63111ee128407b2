// Lanes that a branch parts meet again at its immediate post-dominator: the first
// instruction that lies on every path from the branch to the kernel's end.
#include "ptx/kernel.h"

namespace standin {

namespace {

constexpr u32 NONE = ~0u;

// The instructions that may follow one. The kernel's end is number code.size().
std::vector<u32> successors(const std::vector<Instruction>& code, u32 at) {
  const Instruction& in = code[at];
  if (in.flow != Flow::BRANCH && in.flow != Flow::UNIFORM_BRANCH) return {at + 1};
  if (in.guard.bytes == 0) return {u32(in.number)};
  return {at + 1, u32(in.number)};
}

// Lists what can reach the end, in the post-order of a search backwards from it.
std::vector<u32> post_order(const std::vector<Instruction>& code) {
  const u32 end = code.size();
  std::vector<std::vector<u32>> untried(end + 1);  // the predecessors of each
  for (u32 at = 0; at < end; at++) {
    for (const u32 next : successors(code, at)) untried[next].push_back(at);
  }
  std::vector<u32> order, stack = {end}, seen(end + 1);
  while (!stack.empty()) {
    std::vector<u32>& earlier = untried[stack.back()];
    if (earlier.empty()) {
      order.push_back(stack.back());
      stack.pop_back();
    } else {
      if (!seen[earlier.back()]++) stack.push_back(earlier.back());
      earlier.pop_back();
    }
  }
  return order;
}

}  // namespace

// An instruction's post-dominator is the nearest common one of its successors.
// That rule is applied, from the end backwards, until nothing changes.
void find_rejoins(std::vector<Instruction>& code) {
  const u32 end = code.size();
  const std::vector<u32> order = post_order(code);
  std::vector<u32> rank(end + 1), dominator(end + 1, NONE);
  for (u32 i = 0; i < order.size(); i++) rank[order[i]] = i;
  dominator[end] = end;

  for (bool changed = true; changed;) {
    changed = false;
    for (auto at = order.rbegin() + 1; at != order.rend(); at++) {
      u32 common = NONE;
      for (u32 next : successors(code, *at)) {
        if (dominator[next] == NONE) continue;
        if (common == NONE) common = next;
        while (common != next) {
          u32& farther = rank[common] < rank[next] ? common : next;
          farther = dominator[farther];
        }
      }
      changed |= dominator[*at] != common;
      dominator[*at] = common;
    }
  }
  for (u32 at = 0; at < end; at++) code[at].rejoin = dominator[at] == NONE ? end : dominator[at];
}

}  // namespace standin
