// The search that tests all pairs, through tiles in shared memory.
#pragma once

#include "search.cuh"

constexpr int TILE_THREADS = 128;
constexpr int TILE_ROWS = 128;

// Searches the leaves from begin to end. They pass through the tile as one
// stream of rows, so a leaf of any dimension may span several tiles.
template <class Job>
DEVICE void tiles(const Search& s, i64 first, i64 count, i64 begin, i64 end) {
  constexpr int ROW = LEAF / 4;
  __shared__ float4 tile[TILE_ROWS * ROW];

  // A thread with no query of its own only helps to load the tiles.
  const i64 query = thread_index();
  const bool active = query < count;
  Job job(s, s.queries[first + (active ? query : 0)], active && begin > 0 ? s.progress[query].tally : 0);
  const int dim = job.probe.dim();
  const i64 leaves = (s.n + LEAF - 1) / LEAF;
  end = min(end, leaves);

  float squares[LEAF] = {};
  i64 leaf = begin;
  int k = 0;
  for (i64 first_row = begin * dim; first_row < end * dim; first_row += TILE_ROWS) {
    const int rows = int(min(i64(TILE_ROWS), end * dim - first_row));
    const float4* source = reinterpret_cast<const float4*>(s.leaves.rows) + first_row * ROW;
    for (int at = threadIdx.x; at < rows * ROW; at += TILE_THREADS) tile[at] = __ldg(source + at);
    __syncthreads();
    for (int row = 0; active && row < rows; row++) {
      const float q = __ldg(job.probe.column + i64(k) * LEAF);
#pragma unroll
      for (int j = 0; j < ROW; j++) add_squares(squares + 4 * j, tile[row * ROW + j], q);
      if (++k < dim) continue;
      job.visit(leaf++, squares);
      k = 0;
#pragma unroll
      for (int j = 0; j < LEAF; j++) squares[j] = 0;
    }
    __syncthreads();
  }

  Report report;
  if (active) {
    report.tests = min(end * LEAF, s.n) - begin * LEAF;
    if (end == leaves) {
      job.finish(report);
    } else {
      job.pause();
      s.progress[query].tally = job.tally;
      report.paused = 1;
    }
  }
  report.send(s.totals, Job::FORCES);
}
