// Copies between chosen rows of a table and a packed list, a thread for each number.
#include "common.cuh"

// packed[r] = table[index[r]]
KERNEL(256)
rows_gather(double* packed, const double* table, const int* index, i64 rows, i64 dim) {
  const i64 at = thread_index();
  if (at >= rows * dim) return;
  packed[at] = table[index[at / dim] * dim + at % dim];
}

// table[index[r]] = packed[r]
KERNEL(256)
rows_scatter(double* table, const double* packed, const int* index, i64 rows, i64 dim) {
  const i64 at = thread_index();
  if (at >= rows * dim) return;
  table[index[at / dim] * dim + at % dim] = packed[at];
}
