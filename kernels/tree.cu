// Builds the search tree of tree.cuh, and the list of queries.
#include "tree.cuh"

#include "reduce.cuh"

// Fills the leaves with (point − centre)·scale, a thread for each slot.
// Clamping keeps every squared distance finite.
KERNEL(256)
tree_leaves(float* leaves, const double* points, const int* order, i64 n, i64 dim, const double* centre,
            double scale) {
  const i64 slot = thread_index();
  if (slot >= (n + LEAF - 1) / LEAF * LEAF) return;
  for (i64 k = 0; k < dim; k++) {
    float value = infinity();
    if (slot < n) {
      value = float((points[particle_in(order, slot) * dim + k] - centre[k]) * scale);
      value = fminf(fmaxf(value, -0x1p40f), 0x1p40f);
    }
    leaves[leaf_offset(slot, dim, k)] = value;
  }
}

// Writes the boxes of the `count` nodes of a level that have particles into
// their parents, a thread for each child and coordinate. The leaves are at level `depth`.
KERNEL(256)
tree_boxes(Bounds* nodes, const float* leaves, i64 dim, i64 depth, i64 level, i64 count) {
  const i64 parent = thread_index() / FAN / dim, k = thread_index() / FAN % dim;
  if (parent * FAN >= count) return;
  const i64 child = parent * FAN + thread_index() % FAN;
  float low = infinity(), high = -infinity();
  if (child < count && level == depth) {
    for (int j = 0; j < LEAF; j++) {
      const float value = leaves[leaf_offset(child * LEAF + j, dim, k)];
      low = fminf(low, value);
      if (value != infinity()) high = fmaxf(high, value);
    }
  } else if (child < count) {
    const Bounds below = nodes[(first_node(level) + child) * dim + k];
    low = fminf(fminf(below.low.x, below.low.y), fminf(below.low.z, below.low.w));
    high = fmaxf(fmaxf(below.high.x, below.high.y), fmaxf(below.high.z, below.high.w));
  }
  float* bounds = reinterpret_cast<float*>(nodes + (first_node(level - 1) + parent) * dim + k);
  bounds[child % FAN] = low;
  bounds[FAN + child % FAN] = high;
}

// Lists the slots of the selected particles, so that no lane of a search idles.
// *listed starts at zero. Blocks append in any order, on which no result depends.
// A thread takes a whole leaf, so that few warps of a search get queries from two blocks.
KERNEL(256)
tree_queries(int* queries, u64* listed, const unsigned char* selected, const int* order, i64 n) {
  __shared__ u64 start;
  const i64 first = thread_index() * LEAF;
  u32 wanted = 0;
  for (int j = 0; j < LEAF; j++) {
    const i64 slot = first + j;
    wanted |= u32(slot < n && selected[particle_in(order, slot)]) << j;
  }
  const u32 before = sum_before<256>(__popc(wanted));
  if (threadIdx.x == blockDim.x - 1) start = atomicAdd(listed, u64(before + __popc(wanted)));
  __syncthreads();
  for (i64 at = start + before; wanted; wanted &= wanted - 1) queries[at++] = int(first + __ffs(wanted) - 1);
}
