// The spatial sort: a key along a Hilbert curve for each particle, and a stable
// radix sort of the keys. The order decides speed and the order of sums, and
// never which pairs are neighbours.
#include "reduce.cuh"

constexpr int MAX_AXES = 8;

// The cell of t among 2^bits. The middle half of the cells covers [−1, 1]
// evenly, and the others the rest of the line.
DEVICE u32 cell_of(float t, int bits) {
  const float squeezed = fabsf(t) <= 1 ? t : copysignf(2 - 1 / fabsf(t), t);
  const float cells = float(1 << bits);
  return u32(fminf(fmaxf((squeezed + 2) * 0.25f * cells, 0.0f), cells - 1));
}

// The position of a cell along the Hilbert curve, by the method of Skilling,
// "Programming the Hilbert curve" (2004). The loops over axes have a fixed
// length so that the cell stays in registers.
DEVICE u64 hilbert(u32 (&cell)[MAX_AXES], int axes, int bits) {
  u64 gray = 0;
  for (int bit = bits - 1; bit >= 0; bit--) {
    const u32 lower = (1u << bit) - 1;
#pragma unroll
    for (int a = 0; a < MAX_AXES; a++) {
      if (a >= axes) break;
      const u32 set = cell[a] >> bit & 1;
      const u32 exchanged = set ? 0 : (cell[0] ^ cell[a]) & lower;
      cell[0] ^= set ? lower : exchanged;
      cell[a] ^= exchanged;
      gray = gray << 1 | set;
    }
  }
  for (int shift = 1; shift < 64; shift *= 2) gray ^= gray >> shift;
  return gray;
}

// The key of a particle is that of (point − centre)·scale, with `bits` bits for
// each of the given axes. keys[slot] is the 32 bits from shift up for the particle
// in that slot. At shift 0 the order starts afresh.
KERNEL(256)
sort_keys(u32* keys, int* order, const double* points, i64 n, i64 dim, const double* centre, double scale,
          const int* axis, i64 axes, i64 bits, i64 shift) {
  const i64 slot = thread_index();
  if (slot >= n) return;
  const i64 i = shift ? order[slot] : slot;
  u32 cell[MAX_AXES] = {};
#pragma unroll
  for (int a = 0; a < MAX_AXES; a++) {
    if (a < axes) cell[a] = cell_of(float((points[i * dim + axis[a]] - centre[axis[a]]) * scale), int(bits));
  }
  keys[slot] = u32(hilbert(cell, int(axes), int(bits)) >> shift);
  order[slot] = int(i);
}

// A pass sorts by the 8 bits from shift up. Each block owns `span` consecutive
// keys, and has a thread for each digit.
constexpr int DIGITS = 256;
constexpr int WARPS = DIGITS / WARP;
constexpr int KEYS_PER_THREAD = 8;

// histograms[block][digit] is the number of the block's keys with that digit.
KERNEL(DIGITS)
sort_histogram(u32* histograms, const u32* keys, i64 n, i64 span, i64 shift) {
  __shared__ u32 counts[DIGITS];
  counts[threadIdx.x] = 0;
  __syncthreads();
  const i64 begin = blockIdx.x * span, end = min(begin + span, n);
  for (i64 i = begin + threadIdx.x; i < end; i += DIGITS) atomicAdd(&counts[(keys[i] >> shift) % DIGITS], 1u);
  __syncthreads();
  histograms[thread_index()] = counts[threadIdx.x];
}

// Where this block's first key with the digit threadIdx.x goes.
DEVICE u32 first_place(const u32* histograms) {
  u32 total = 0, in_earlier_blocks = 0;
  for (u32 block = 0; block < gridDim.x; block++) {
    const u32 count = histograms[block * DIGITS + threadIdx.x];
    total += count;
    if (block < blockIdx.x) in_earlier_blocks += count;
  }
  return sum_before<DIGITS>(total) + in_earlier_blocks;
}

// Counts the warp's digits into seen, and returns how many equal digits came
// before this lane's. A lane with no key gives the digit DIGITS.
DEVICE u32 rank_in_warp(u32* seen, u32 digit) {
  const u32 equal = __match_any_sync(ALL_LANES, digit);
  const int leader = __ffs(equal) - 1;
  u32 earlier = 0;
  if (lane_index() == leader && digit < DIGITS) {
    earlier = seen[digit];
    seen[digit] = earlier + __popc(equal);
  }
  __syncwarp();  // another lane may lead this digit next, and a shuffle orders no memory
  return __shfl_sync(ALL_LANES, earlier, leader) + __popc(equal & ((1u << lane_index()) - 1));
}

// Moves each key, with its entry of order, to its place. Equal digits keep their order.
KERNEL(DIGITS)
sort_scatter(u32* keys_out, int* order_out, const u32* keys, const int* order, const u32* histograms, i64 n,
             i64 span, i64 shift) {
  __shared__ u32 places[WARPS][DIGITS];  // first a count, then where the warp's keys of a digit go
  u32 next_place = first_place(histograms);
  const i64 begin = blockIdx.x * span, end = min(begin + span, n);
  for (i64 tile = begin; tile < end; tile += DIGITS * KEYS_PER_THREAD) {
    for (int warp = 0; warp < WARPS; warp++) places[warp][threadIdx.x] = 0;
    __syncthreads();

    const i64 first = tile + warp_index() * WARP * KEYS_PER_THREAD + lane_index();
    u32 key[KEYS_PER_THREAD], rank[KEYS_PER_THREAD];
#pragma unroll
    for (int r = 0; r < KEYS_PER_THREAD; r++) key[r] = first + r * WARP < end ? keys[first + r * WARP] : 0;
#pragma unroll
    for (int r = 0; r < KEYS_PER_THREAD; r++) {
      rank[r] =
          rank_in_warp(places[warp_index()], first + r * WARP < end ? (key[r] >> shift) % DIGITS : DIGITS);
    }
    __syncthreads();

    for (int warp = 0; warp < WARPS; warp++) {
      const u32 count = places[warp][threadIdx.x];
      places[warp][threadIdx.x] = next_place;
      next_place += count;
    }
    __syncthreads();

#pragma unroll
    for (int r = 0; r < KEYS_PER_THREAD; r++) {
      if (first + r * WARP >= end) break;
      const u32 place = places[warp_index()][(key[r] >> shift) % DIGITS] + rank[r];
      keys_out[place] = key[r];
      order_out[place] = order[first + r * WARP];
    }
    __syncthreads();
  }
}
