// The Gaussian noise and the update.
#include "noise.cuh"

// ensemble.Config.Move, in place, a thread for each particle:
//
//   x' = x − hF + √(2h)·ξ,   w' = x' − √(2h)·ξ,   xi2 = |ξ|².
//
// scale is √(2h). w may be null.
KERNEL(128)
advance(double* x, double* w, double* xi2, const double* force, i64 n, i64 dim, double h, double scale,
        u64 seed, i64 step, i64 purpose) {
  const i64 i = thread_index();
  if (i >= n) return;
  double sum = 0;
  const auto move = [&](i64 at, double xi) {
    const double jump = scale * xi;
    const double next = x[at] - h * force[at] + jump;
    x[at] = next;
    if (w) w[at] = next - jump;
    sum += xi * xi;
  };
  for (i64 k = 0; k < dim; k += 2) {
    double first, second;
    normal_pair(philox(u32(i), u32(step), u32(k / 2), u32(purpose), seed), first, second);
    move(i * dim + k, first);
    if (k + 1 < dim) move(i * dim + k + 1, second);
  }
  xi2[i] = sum;
}

// The raw words of one block of each particle's stream, for checking the generator.
KERNEL(128)
noise_words(Words* words, i64 n, u64 seed, i64 step, i64 block, i64 purpose) {
  const i64 i = thread_index();
  if (i >= n) return;
  words[i] = philox(u32(i), u32(step), u32(block), u32(purpose), seed);
}
