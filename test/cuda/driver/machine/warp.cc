// The interpreter's loop. Where lanes disagree at a branch, one side runs and then the
// other, and they go on together from the branch's rejoin point.
#include "machine/warp.h"

#include <cstring>

namespace standin {

Warp::Warp(const Grid& grid, Space& shared)
    : grid(grid), shared(shared), file(grid.kernel.registers.size() / sizeof(Line)) {}

void Warp::start(u32 block, u32 number) {
  memcpy(file.data(), grid.kernel.registers.data(), grid.kernel.registers.size());
  for (u32 lane = 0; lane < WARP; lane++) {
    lanes<u32>(special(THREAD))[lane] = number * WARP + lane;
    lanes<u32>(special(THREADS))[lane] = grid.threads;
    lanes<u32>(special(BLOCK))[lane] = block;
    lanes<u32>(special(BLOCKS))[lane] = grid.blocks;
    lanes<u32>(special(LANE))[lane] = lane;
    lanes<u32>(special(LANES_BELOW))[lane] = (1u << lane) - 1;
  }
  path = {0, u32(grid.kernel.code.size()), ALL_LANES};
  branches = 0;
}

void Warp::run() {
  grid.clock.start_turn();
  if (grid.clock.spent()) fail(Fault::TIMEOUT, "the launch is too long to check for races");
  if (at_barrier) path.at++;
  at_barrier = false;
  Instruction* const code = grid.kernel.code.data();
  for (;;) {
    while (path.at == path.rejoin) {
      if (postponed.empty()) return;
      path = postponed.back();
      postponed.pop_back();
    }
    Instruction& in = code[path.at];
    active = path.lanes;
    if (in.guard.bytes) active &= in.negated ? ~where(in.guard) : where(in.guard);
    in.counts.runs++;
    // Every lane of the path takes part in a branch, whichever way it goes.
    in.counts.lanes += std::popcount(in.flow == Flow::NEXT ? active : path.lanes);

    if (active == 0) {
      path.at++;
    } else if (in.flow == Flow::NEXT) {
      in.run(*this, in);
      path.at++;
    } else if (in.flow == Flow::BARRIER) {
      if (active != ALL_LANES) fail(Fault::FAILED, "some lanes miss this barrier");
      if (lanes<u32>(in.operands[0])[0] != 0) fail(Fault::FAILED, "only barrier 0 is implemented");
      at_barrier = true;
      return;
    } else {
      branch(in);
    }
  }
}

// The active lanes take the branch.
void Warp::branch(const Instruction& in) {
  if (++branches > grid.watchdog) fail(Fault::TIMEOUT, "the warp does not end");
  if (const Mask others = path.lanes & ~active) {
    if (in.flow == Flow::UNIFORM_BRANCH) fail(Fault::FAILED, "the lanes disagree");
    if (in.rejoin != path.rejoin) postponed.push_back({in.rejoin, path.rejoin, path.lanes});
    postponed.push_back({path.at + 1, in.rejoin, others});
    path.rejoin = in.rejoin;
    path.lanes = active;
  }
  path.at = in.number;
}

Mask Warp::where(Operand predicate) {
  const u32* values = lanes<u32>(predicate);
  return lanes_where([=](unsigned lane) { return values[lane] & 1; });
}

void Warp::fail(Fault::Code code, const std::string& reason) const {
  const Source& source = grid.kernel.sources[std::min<size_t>(path.at, grid.kernel.sources.size() - 1)];
  throw Fault{code, source.mnemonic + " on line " + std::to_string(source.line) + ": " + reason};
}

}  // namespace standin
