"""Time SciPy's cKDTree, Corrfunc and a Numba all-pairs step on one ensemble. JSON is read and written on stdio."""

import itertools
import json
import os
import statistics
import sys
import time
from collections.abc import Callable
from functools import partial
from types import SimpleNamespace

import numba
import numpy as np
from Corrfunc.theory import DD
from numba.cpython.unsafe.numbers import trailing_zeros
from numba.np.unsafe.ndarray import to_fixed_tuple
from scipy.spatial import cKDTree

# Numba declares an intrinsic with the arguments of its typing rule.
as_tuple: Callable = to_fixed_tuple
lowest_bit: Callable = trailing_zeros

TILE = 1024  # points that stay in cache while a group of queries passes over them
GROUP = 32  # queries


def read_case() -> SimpleNamespace:
    fields = json.load(sys.stdin)
    case = SimpleNamespace(**{name: np.array(v) if isinstance(v, list) else v for name, v in fields.items()})
    for name in ("x", "w", "forces"):
        setattr(case, name, getattr(case, name).reshape(-1, len(case.precision)))
    case.ensembled = case.ensembled.astype(int)
    case.f = (case.precision * case.x**2).sum(1) / 2
    return case


def seconds(run: Callable[[], object]) -> float:
    """The median of as many runs as fit in half a second, and at least one."""
    times: list[float] = []
    while sum(times) < 0.5:
        began = time.perf_counter()
        run()
        times.append(time.perf_counter() - began)
    return statistics.median(times)


def candidates(case: SimpleNamespace) -> np.ndarray:
    return np.flatnonzero((np.sqrt(2 * case.h) * np.sqrt(case.xi2) <= case.r1) & (case.f <= case.max_f))


def time_trees(case: SimpleNamespace) -> tuple[float, float]:
    """The two neighbour searches alone: with SciPy's defaults, and each with its fastest options."""
    asked = candidates(case)

    def search(points: np.ndarray, queries: np.ndarray, radius: float, count: bool, leaf: int = 0) -> np.ndarray:
        if leaf:
            tree = cKDTree(points, leafsize=leaf, balanced_tree=False)
            wanted = np.zeros(len(points), bool)
            wanted[queries] = True
            queries = tree.indices[wanted[tree.indices]]  # in the tree's order, for the cache
        else:
            tree = cKDTree(points)
        return tree.query_ball_point(points[queries], radius, workers=-1, return_sorted=False, return_length=count)

    count = partial(search, case.w, asked, case.r2, True)
    near = partial(search, case.x, case.ensembled, case.eta, False)
    np.testing.assert_array_equal(asked[count() - 1 >= case.min_neighbors], case.ensembled)

    def all_near() -> np.ndarray:
        return cKDTree(case.x, balanced_tree=False).query_pairs(case.eta, output_type="ndarray")

    plain = seconds(count), seconds(near)
    best_count = min(plain[0], *(seconds(partial(count, leaf)) for leaf in (16, 64, 256)))
    best_near = min(plain[1], seconds(all_near), *(seconds(partial(near, leaf)) for leaf in (16, 64)))
    return sum(plain), best_count + best_near


def time_corrfunc(case: SimpleNamespace) -> float:
    """The total of the counts, which is all that Corrfunc gives, with its fastest precision, axes and cells."""
    dim = case.w.shape[1]
    if dim > 3:
        return 0
    queries = case.w[candidates(case)]
    total = cKDTree(case.w).query_ball_point(queries, case.r2, workers=-1, return_length=True).sum()
    # Its cells divide the ensemble's box evenly, so it is spared the outliers that no query can reach.
    points = case.w[((case.w >= queries.min(0) - case.r2) & (case.w <= queries.max(0) + case.r2)).all(1)]

    def counter(dtype: type, axes: tuple[int, ...], refine: tuple[int, int]) -> Callable[[], int]:
        first: np.ndarray = np.zeros((3, len(queries)), dtype)
        second: np.ndarray = np.zeros((3, len(points)), dtype)
        first[list(axes)], second[list(axes)] = queries.T, points.T
        options = {"X2": second[0], "Y2": second[1], "Z2": second[2], "periodic": False, "max_cells_per_dim": 300}
        options |= {"xbin_refine_factor": refine[0], "ybin_refine_factor": refine[0], "zbin_refine_factor": refine[1]}
        threads = len(os.sched_getaffinity(0))
        return lambda: DD(0, threads, np.array([0, case.r2], dtype), *first, **options)["npairs"][0]

    def once(choice: tuple) -> float:
        count, began = counter(*choice), time.perf_counter()
        found, took = count(), time.perf_counter() - began
        np.testing.assert_allclose(found, total, rtol=1e-5 if choice[0] == np.float32 else 0)
        return took

    # The best of each option in turn, with the others at their best so far.
    refinements = list(itertools.product((1, 2, 3, 5, 8), (1, 2, 4)))
    best: list = [np.float32, tuple(range(3 - dim, 3)), (2, 1)]
    for n, options in ((1, itertools.permutations(range(3), dim)), (2, refinements), (0, (np.float32, np.float64))):
        best[n] = min(options, key=lambda option: once((*best[:n], option, *best[n + 1 :])))
    return seconds(counter(*best))


def compile_kernels(dim: int) -> tuple[Callable, list[Callable]]:
    """The count, and the forms of the sum that are worth timing.

    So that the inner loops vectorise, points have a row for each coordinate, dim is a constant, and indices are
    unsigned, which spares them the test for a negative one.
    """
    jit: Callable = partial(numba.njit, fastmath=True, error_model="numpy")

    def unrolled_dist2(k: int) -> Callable:
        """The squared distance over coordinates 0 to k. LLVM does not vectorise around a loop over ten of them."""
        if k < 0:
            return jit(forceinline=True)(lambda points, query, j: -0.0)
        before = unrolled_dist2(k - 1)
        return jit(forceinline=True)(lambda points, query, j: before(points, query, j) + (points[k, j] - query[k]) ** 2)

    dist2 = unrolled_dist2(dim - 1)

    @jit
    def count_tile(out: np.ndarray, i: int, lo: np.uint64, hi: np.uint64, w: np.ndarray, peer2: float) -> None:
        wi, found = as_tuple(w[:, i], dim), 0
        for j in range(lo, hi):
            found += dist2(w, wi, j) <= peer2
        out[0] += found

    @jit
    def mark_near(mask: np.ndarray, i: int, lo: np.uint64, hi: np.uint64, x: np.ndarray, eta2: float) -> None:
        xi = as_tuple(x[:, i], dim)
        for j in range(lo, hi):
            mask[j - lo] = dist2(x, xi, j) <= eta2
        mask[hi - lo :] = 0

    @jit
    def sum_sparse(out: np.ndarray, i: int, lo: np.uint64, hi: np.uint64, data: tuple, radii2: tuple) -> None:
        """Marks the points within eta, and visits only those, passing over eight marks at a time."""
        x, w, f, weight, scratch = data
        xi, wi = as_tuple(x[:, i], dim), as_tuple(w[:, i], dim)
        words = scratch[numba.get_thread_id(), : TILE // 8].view(np.uint64)
        mark_near(words.view(np.uint8), i, lo, hi, x, radii2[0])
        for word, near in enumerate(words):
            while near:
                j = lo + np.uint64(8 * word) + (lowest_bit(near) >> np.uint64(3))
                near &= near - np.uint64(1)
                r2 = dist2(x, xi, j)
                if r2 > 0 and dist2(w, wi, j) <= radii2[1]:
                    scale = weight[j] * (f[j] - f[i]) / r2
                    for k in range(dim):
                        out[k] += scale * (x[k, j] - xi[k])

    @jit
    def sum_dense(out: np.ndarray, i: int, lo: np.uint64, hi: np.uint64, data: tuple, radii2: tuple) -> None:
        """Computes every term, and masks. Each coordinate takes a pass, so this suits only one or two."""
        x, w, f, weight, _ = data
        xi, wi, fi = as_tuple(x[:, i], dim), as_tuple(w[:, i], dim), f[i]
        for k in range(dim):
            total, at = 0.0, xi[k]
            for j in range(lo, hi):
                r2 = dist2(x, xi, j)
                scale = weight[j] * (f[j] - fi) / (r2 + 1e-200) * (x[k, j] - at)
                total += scale * np.float64((r2 <= radii2[0]) & (dist2(w, wi, j) <= radii2[1]))
            out[k] += total

    def all_pairs(tile: Callable) -> Callable:
        @jit(parallel=True)
        def run(out: np.ndarray, queries: np.ndarray, n: int, data: object, radii2: object) -> np.ndarray:
            for group in numba.prange((len(queries) + GROUP - 1) // GROUP):
                for lo in range(0, n, TILE):
                    for q in range(group * GROUP, min((group + 1) * GROUP, len(queries))):
                        tile(out[q], queries[q], np.uint64(lo), np.uint64(min(lo + TILE, n)), data, radii2)
            return out

        return run

    return all_pairs(count_tile), [all_pairs(tile) for tile in (sum_sparse, sum_dense)[: 2 if dim <= 2 else 1]]


def time_numba(case: SimpleNamespace) -> float:
    """A whole step, without the audit or any check, with the faster form of the sum."""
    n, dim = case.x.shape
    count, sums = compile_kernels(dim)
    rng, scratch = np.random.default_rng(0), np.empty((numba.get_num_threads(), TILE))
    x, w, precision = np.ascontiguousarray(case.x.T), np.ascontiguousarray(case.w.T), case.precision[:, None]

    def step(total: Callable) -> tuple[np.ndarray, ...]:
        asked = candidates(case)
        counts = count(np.full((len(asked), 1), -1), asked, n, w, case.r2**2)
        enough = counts[:, 0] >= case.min_neighbors
        ensembled = asked[enough]
        data = x, w, case.f, np.exp(case.log_weight + case.xi2 / 2), scratch
        forces = total(np.zeros((len(ensembled), dim)), ensembled, n, data, (case.eta**2, case.r2**2)) / counts[enough]
        force = precision * x
        force[:, ensembled] = forces.T
        xi = rng.standard_normal(x.shape)
        next_w = x - case.h * force
        next_x = next_w + np.sqrt(2 * case.h) * xi
        return ensembled, forces, next_x, next_w, (xi * xi).sum(0), (precision * next_x * next_x).sum(0) / 2

    for total in sums:
        ensembled, forces, *_ = step(total)
        np.testing.assert_array_equal(ensembled, case.ensembled)
        np.testing.assert_allclose(forces, case.forces, rtol=1e-8, atol=1e-8)
    return min(seconds(partial(step, total)) for total in sums)


def main() -> None:
    case = read_case()
    tree, tuned_tree = time_trees(case)
    times = {"tree": tree, "tuned_tree": tuned_tree, "numba": time_numba(case), "corrfunc": time_corrfunc(case)}
    json.dump(times, sys.stdout)


if __name__ == "__main__":
    main()
