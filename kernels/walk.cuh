// The search that walks the tree, depth first and without a stack.
//
// The queries of a warp lie close together, and take one path: a box is opened for
// all of them if any needs it. So the lanes stay in step, and read the same memory.
// A query finds nothing in a box that it could have dropped, and everything in one
// that it could have taken whole, so its result does not depend on the others.
#pragma once

#include "search.cuh"

constexpr int WALK_THREADS = 64;

// Rounding is monotonic, so the float32 squared distance to any point of a box
// lies between `nearest` and `farthest`, and the probe's thresholds hold for boxes.
DEVICE void add_box(float& nearest, float& farthest, float low, float high, float q) {
  const float below = low - q, above = q - high;
  add_square(nearest, fmaxf(fmaxf(below, above), 0.0f));
  add_square(farthest, fminf(below, above));
}

// Returns a bit for each child of a node that the warp has to visit.
template <class Job>
DEVICE u32 visit_node(const Search& s, Job& job, u32 node) {
  float nearest[FAN] = {}, farthest[FAN] = {};
  const Bounds* bounds = s.nodes + i64(node) * job.probe.dim();
  for (int k = 0; k < job.probe.dim(); k++) {
    const float4 low = __ldg(&bounds[k].low), high = __ldg(&bounds[k].high);
    const float q = job.probe[k];
    add_box(nearest[0], farthest[0], low.x, high.x, q);
    add_box(nearest[1], farthest[1], low.y, high.y, q);
    add_box(nearest[2], farthest[2], low.z, high.z, q);
    add_box(nearest[3], farthest[3], low.w, high.w, q);
  }
  // The slots under a child, and the particles from the node's first slot on.
  const int level = level_of(node);
  const u32 slots = u32(LEAF) << 2 * (int(s.depth) - level - 1);
  const u32 rest = u32(s.n) - (node - first_node(level)) * FAN * slots;
  u32 open = 0;
#pragma unroll
  for (int c = 0; c < FAN; c++) {
    const bool whole = !Job::FORCES && farthest[c] < job.probe.inside;
    const bool opened = __any_sync(ALL_LANES, !whole & (nearest[c] <= job.probe.outside));
    job.tally += whole & !opened ? min(slots, rest - c * slots) : 0;
    open |= u32(opened) << c;
  }
  return open;
}

// Moves to the first open child, or else to the next pending sibling of the
// node or of an ancestor.
DEVICE void move_on(Progress& at, u32 open) {
  if (open) {
    at.pending = at.pending << FAN | open;
    at.node = FAN * at.node + 1;
  } else if (at.pending) {
    for (; at.pending % (1 << FAN) == 0; at.pending >>= FAN) at.node = (at.node - 1) / FAN;
    at.node -= (at.node - 1) % FAN;
  } else {
    at.node = FINISHED;
    return;
  }
  at.node += __ffs(u32(at.pending)) - 1;
  at.pending &= at.pending - 1;
}

template <class Job>
DEVICE void walk(const Search& s, i64 first, i64 count, i64 begin, i64 end) {
  // A lane with no query of its own repeats the votes of the first, and writes nothing.
  const i64 query = thread_index();
  const bool active = query < count;
  Progress at = {0, active ? 0 : FINISHED, 0};
  if (active && begin > 0) at = s.progress[query];
  at.pending = __shfl_sync(ALL_LANES, at.pending, 0);
  at.node = __shfl_sync(ALL_LANES, at.node, 0);
  if (at.node == FINISHED) return;
  Job job(s, s.queries[first + (active ? query : query - lane_index())], at.tally);

  const u32 first_leaf = first_node(s.depth);
  u32 tests = 0;
  for (int visits = int(end - begin); at.node != FINISHED && visits > 0; visits--) {
    u32 open = 0;
    if (at.node < first_leaf) {
      open = visit_node(s, job, at.node);
    } else if (active) {
      const u32 leaf = at.node - first_leaf;
      float squares[LEAF] = {};
      job.probe.measure(leaf, squares);
      job.visit(leaf, squares);
      tests += min(u32(LEAF), u32(s.n) - leaf * LEAF);
    }
    move_on(at, open);
  }

  Report report;
  if (active) {
    at.tally = job.tally;
    s.progress[query] = at;
    report.tests = tests;
    if (at.node == FINISHED) {
      job.finish(report);
    } else {
      job.pause();
      report.paused = 1;
    }
  }
  report.send(s.totals, Job::FORCES);
}
