// The search that walks the tree, depth first and without a stack.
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

// The number of particles under a node.
DEVICE u32 particles_under(const Search& s, u32 node) {
  const int level = level_of(node);
  const i64 slots = i64(LEAF) << 2 * (s.depth - level);
  return u32(min(slots, s.n - (node - first_node(level)) * slots));
}

// Returns a bit for each child of a node that has to be visited.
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
  u32 open = 0;
#pragma unroll
  for (int c = 0; c < FAN; c++) {
    if (!Job::FORCES && farthest[c] < job.probe.inside) {
      job.tally += particles_under(s, FAN * node + 1 + c);
    } else if (nearest[c] <= job.probe.outside) {
      open |= 1u << c;
    }
  }
  return open;
}

template <class Job>
DEVICE void visit_leaf(const Search& s, Job& job, i64 leaf) {
  float squares[LEAF] = {};
  const float4* row = reinterpret_cast<const float4*>(s.leaves + leaf * job.probe.dim() * LEAF);
  for (int k = 0; k < job.probe.dim(); k++, row += LEAF / 4) {
    const float q = job.probe[k];
#pragma unroll
    for (int j = 0; j < LEAF / 4; j++) add_squares(squares + 4 * j, __ldg(row + j), q);
  }
  job.visit(leaf, squares);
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
DEVICE void walk_one(const Search& s, i64 slot, Progress& at, int visits, Report& report) {
  Job job(s, slot, at.tally);
  const u32 first_leaf = first_node(s.depth);
  while (at.node != FINISHED && visits > 0) {
    // Every lane finds its next leaf first, so that the warp tests leaves together.
    for (; at.node < first_leaf && visits > 0; visits--) move_on(at, visit_node(s, job, at.node));
    if (at.node == FINISHED || visits == 0) break;
    const i64 leaf = at.node - first_leaf;
    visit_leaf(s, job, leaf);
    report.tests += min(i64(LEAF), s.n - leaf * LEAF);
    move_on(at, 0);
    visits--;
  }
  at.tally = job.tally;
  if (at.node == FINISHED) {
    job.finish(report);
  } else {
    job.pause();
    report.paused = 1;
  }
}

template <class Job>
DEVICE void walk(const Search& s, i64 first, i64 count, i64 begin, i64 end) {
  const i64 query = thread_index();
  Report report;
  if (query < count) {
    Progress at = begin == 0 ? Progress{} : s.progress[query];
    if (at.node != FINISHED) {
      walk_one<Job>(s, s.queries[first + query], at, int(end - begin), report);
      s.progress[query] = at;
    }
  }
  report.send(s.totals, Job::FORCES);
}
