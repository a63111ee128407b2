// The weighted least-squares solves, by the LDLᵀ form of Cholesky's method. The
// matrices are those of internal/compute/lsq, and as there the factor grows by a row of
// tiles at a time. A thread serves one query and one part of its matrix.
#include "fit.cuh"

// The query of this thread, and which of its parts.
DEVICE i64 own_query(const Fit& fit) { return thread_index() % fit.count; }
DEVICE i64 own_part(const Fit& fit) { return thread_index() / fit.count; }

DEVICE bool has_neighbors(const Fit& fit, i64 query) {
  return share(fit.progress, fit, query)[FOUND] == fit.neighbors;
}

DEVICE double radius_of(const Fit& fit, i64 query) {
  return sqrt(share(fit.dist2, fit, query)[fit.neighbors - 1]);
}

// The value that a fit measures f from.
DEVICE double base_of(const Fit& fit, i64 query) {
  return fit.query_values ? fit.query_values[query] : fit.values[share(fit.near, fit, query)[0]];
}

// The square root of the weight of neighbour n.
DEVICE double root_of(const Fit& fit, i64 query, i64 n, double inverse) {
  return 1 / (sqrt(share(fit.dist2, fit, query)[n]) * inverse + fit.softening);
}

// Writes the row of each neighbour: 1 (if the value is unknown), u_a, u_a·u_b for
// a ≤ b and δf, where u = δx/radius, all times its root; and then zeros.
KERNEL(256)
fit_rows(const Fit* batch) {
  const Fit fit = *batch;
  const i64 query = own_query(fit), n = own_part(fit);
  if (n >= fit.neighbors || !has_neighbors(fit, query)) return;
  const Strided<double> row = share(fit.rows + n * fit.side * fit.count, fit, query);
  const i64 id = share(fit.near, fit, query)[n];
  const double *x = fit.queries + query * fit.dim, *p = fit.points + id * fit.dim;
  const double inverse = 1 / radius_of(fit, query), root = root_of(fit, query, n, inverse);

  const int linear = !fit.query_values;
  if (linear) row[0] = root;
  i64 next = linear + fit.dim;
  for (int a = 0; a < fit.dim; a++) {
    const double term = root * ((p[a] - x[a]) * inverse);
    row[linear + a] = term;
    for (int b = a; fit.quadratic && b < fit.dim; b++) row[next++] = term * ((p[b] - x[b]) * inverse);
  }
  row[next++] = root * (fit.values[id] - base_of(fit, query));
  while (next < fit.side) row[next++] = 0;
}

// Adds a[m][top + i]·b[m][left + j] to sums[i][j], for the first `depth` rows m.
DEVICE void add_products(double (&sums)[TILE][TILE], Strided<double> a, Strided<double> b, i64 top, i64 left,
                         i64 side, i64 depth) {
#pragma unroll 1
  for (i64 m = 0; m < depth; m++) {
    double right[TILE];
#pragma unroll
    for (int j = 0; j < TILE; j++) right[j] = b[m * side + left + j];
#pragma unroll
    for (int i = 0; i < TILE; i++) {
      const double term = a[m * side + top + i];
#pragma unroll
      for (int j = 0; j < TILE; j++) sums[i][j] += term * right[j];
    }
  }
}

// Forms each tile of the normal equations in the rows from top, less what the
// rows above take.
KERNEL(128)
fit_reduce(const Fit* batch, i64 top) {
  const Fit fit = *batch;
  const i64 query = own_query(fit), left = top + TILE * own_part(fit);
  if (left >= fit.side || !has_neighbors(fit, query)) return;
  const Strided<double> rows = share(fit.rows, fit, query), upper = share(fit.upper, fit, query);
  double sums[TILE][TILE] = {};
  add_products(sums, rows, rows, top, left, fit.side, fit.neighbors);
#pragma unroll
  for (int i = 0; i < TILE; i++) {
    if (left == top) share(fit.diagonal, fit, query)[top + i] = sums[i][i];
  }
  add_products(sums, share(fit.factor, fit, query), upper, top, left, fit.side, top);
#pragma unroll
  for (int at = 0; at < TILE * TILE; at++) {
    upper[(top + at / TILE) * fit.side + left + at % TILE] = sums[at / TILE][at % TILE];
  }
}

// Finishes those rows, a column to a thread. Every thread needs the factor of the
// tile on the diagonal, and works it out for itself; so that tile is left as it is.
KERNEL(128)
fit_eliminate(const Fit* batch, i64 top) {
  const Fit fit = *batch;
  const i64 query = own_query(fit), column = top + own_part(fit);
  if (column >= fit.side || !has_neighbors(fit, query)) return;
  const Strided<double> upper = share(fit.upper, fit, query), factor = share(fit.factor, fit, query);

  double tile[TILE][TILE + 1];  // its upper triangle, and then the column
#pragma unroll
  for (int i = 0; i < TILE; i++) {
#pragma unroll
    for (int j = i; j <= TILE; j++) tile[i][j] = upper[(top + i) * fit.side + (j < TILE ? top + j : column)];
  }
#pragma unroll
  for (int m = 0; m < TILE; m++) {
    if (top + m == fit.unknowns) break;
    const double scale = -1 / tile[m][m];
    factor[(top + m) * fit.side + column] = tile[m][TILE] * scale;
    if (column >= top + TILE) upper[(top + m) * fit.side + column] = tile[m][TILE];
    if (column == top + m) share(fit.z, fit, query)[column] = tile[m][m];
#pragma unroll
    for (int i = m + 1; i < TILE; i++) {
#pragma unroll
      for (int j = i; j <= TILE; j++) tile[i][j] += tile[m][i] * scale * tile[m][j];
    }
  }
}

// Finds the least scaled pivot, from the pivots that wait in z, and then z itself.
KERNEL(64)
fit_substitute(const Fit* batch) {
  const Fit fit = *batch;
  const i64 query = thread_index();
  if (query >= fit.count || !has_neighbors(fit, query)) return;
  const Strided<double> z = share(fit.z, fit, query), factor = share(fit.factor, fit, query);
  double pivot = 1;
  z[fit.unknowns] = 1;
  for (i64 m = fit.unknowns - 1; m >= 0; m--) {
    const double scaled = z[m] / share(fit.diagonal, fit, query)[m];
    if (scaled < pivot || scaled != scaled) pivot = scaled;
    double sum = 0;
    for (i64 a = m + 1; a <= fit.unknowns; a++) sum += factor[m * fit.side + a] * z[a];
    z[m] = sum;
  }
  fit.pivot[query] = pivot;
}

// Finds the weighted misfit of each neighbour.
KERNEL(256)
fit_errors(const Fit* batch) {
  const Fit fit = *batch;
  const i64 query = own_query(fit), n = own_part(fit);
  if (n >= fit.neighbors || !has_neighbors(fit, query)) return;
  const Strided<double> rows = share(fit.rows, fit, query), z = share(fit.z, fit, query);
  double sum = 0;
  for (i64 a = 0; a <= fit.unknowns; a++) sum += rows[n * fit.side + a] * z[a];
  share(fit.errors, fit, query)[n] = sum;
}

// Writes the fit whose coefficients in u are −z, and reports whether it is sound.
DEVICE bool store(const Fit& fit, i64 query, double inverse) {
  double misfit = 0, weights = 0;
  for (i64 n = 0; n < fit.neighbors; n++) {
    const double error = share(fit.errors, fit, query)[n], root = root_of(fit, query, n, inverse);
    misfit += error * error;
    weights += root * root;
  }
  const Strided<double> z = share(fit.z, fit, query);
  const i64 dim = fit.dim, linear = !fit.query_values;
  const double residual = fit.residual[query] = sqrt(misfit / weights);
  const double value = fit.value[query] = linear ? base_of(fit, query) - z[0] : base_of(fit, query);
  bool sound = fit.pivot[query] > fit.singular_pivot && fabs(value) <= LARGEST && residual <= LARGEST;
  for (i64 a = 0, next = linear + dim; a < dim; a++) {
    sound &= fabs(fit.gradient[query * dim + a] = -z[linear + a] * inverse) <= LARGEST;
    for (i64 b = a; b < dim && (fit.quadratic || fit.hessian); b++) {
      const double curvature = fit.quadratic ? -z[next++] * inverse * inverse * (a == b ? 2 : 1) : 0;
      sound &= fabs(curvature) <= LARGEST;
      if (!fit.hessian) continue;
      fit.hessian[(query * dim + a) * dim + b] = fit.hessian[(query * dim + b) * dim + a] = curvature;
    }
  }
  return sound;
}

// Writes the result of each query, or else its failure.
KERNEL(64)
fit_store(const Fit* batch) {
  const Fit fit = *batch;
  const i64 query = thread_index(), dim = fit.dim;
  if (query >= fit.count) return;
  const bool found = has_neighbors(fit, query);
  const double radius = fit.radius[query] = found ? radius_of(fit, query) : infinity();
  if (found && store(fit, query, 1 / radius)) return;
  for (i64 a = 0; a < dim; a++) fit.gradient[query * dim + a] = 0;
  for (i64 a = 0; fit.hessian && a < dim * dim; a++) fit.hessian[query * dim * dim + a] = 0;
  fit.value[query] = fit.pivot[query] = 0;
  fit.residual[query] = infinity();
}
