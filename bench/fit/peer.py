"""Time the local fits in NumPy and SciPy, beside the output of BenchmarkFit on standard input."""

import re
import sys
import time
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

Array = NDArray[np.float64]
Search = Callable[[Array, int], NDArray[np.intp]]

QUERIES = 1024


def searches(points: Array) -> list[Search]:
    """Return a search by a tree, which is built once, and one by a matrix product."""
    tree, halves = KDTree(points, leafsize=32), (points * points).sum(1) / 2
    return [
        lambda x, k: np.asarray(tree.query(x, k)[1]),
        lambda x, k: np.argpartition(halves - x @ points.T, k - 1)[:, :k],
    ]


def fit(points: Array, values: Array, x: Array, search: Search, quadratic: bool) -> tuple[Array, Array]:
    """Return the gradient and the residual of each fit through f(x) = 0."""
    dim = points.shape[1]
    a, b = np.triu_indices(dim if quadratic else 0)
    near = search(x, 2 * (dim + len(a)) + 4)
    delta = points[near] - x[:, None]
    r = np.sqrt(np.einsum("qkd,qkd->qk", delta, delta))
    radius = r.max(1, keepdims=True)
    root = 1 / (r / radius + 0.05)
    u = np.ascontiguousarray(delta.transpose(0, 2, 1)) / radius[:, None]
    terms = u * root[:, None]
    if quadratic:
        terms = np.concatenate([terms, terms[:, a] * u[:, b]], axis=1)
    rises = (root * values[near])[..., None]
    solution = np.linalg.solve(terms @ terms.transpose(0, 2, 1), terms @ rises)
    misfit = terms.transpose(0, 2, 1) @ solution - rises
    return solution[:, :dim, 0] / radius, np.sqrt((misfit * misfit).sum((1, 2)) / (root * root).sum(1))


def microseconds(dim: int, count: int, quadratic: bool) -> float:
    """Return the time of a query with the best search and the best size of batch."""
    rng = np.random.default_rng(1)
    points, values, queries = rng.normal(size=(count, dim)), rng.normal(size=count), rng.normal(size=(QUERIES, dim))
    times = []
    for search in searches(points):
        for batch in (16, 128, QUERIES):
            start = time.perf_counter()
            for x in np.split(queries, QUERIES // batch):
                fit(points, values, x, search, quadratic)
            times.append(time.perf_counter() - start)
    return 1e6 * min(times) / QUERIES


def main() -> None:
    rows = re.findall(r"dim=(\d+)/points=(\d+)/quadratic=(\w+).*?([\d.]+) ns/query", sys.stdin.read())
    if not rows:
        sys.exit("standard input has no results of BenchmarkFit")
    print("| d | Points | Fit | cpu, µs a query | NumPy and SciPy | Ratio |\n|--:|--:|---|--:|--:|--:|")
    for dim, count, quadratic, nanoseconds in rows:
        ours, peer = float(nanoseconds) / 1000, microseconds(int(dim), int(count), quadratic == "true")
        kind = "quadratic" if quadratic == "true" else "linear"
        print(f"| {dim} | {count} | {kind} | {ours:.2f} | {peer:.2f} | {peer / ours:.1f} |")


if __name__ == "__main__":
    main()
