"""Workers and pools: the same bits from all, and a model's exception as itself."""

import concurrent.futures
import contextlib
import importlib.util
import itertools
import multiprocessing
import os
import pickle
import sys
import threading
import time
import traceback

import numpy as np
import pytest
from test_sample import normal, sample

import cenlmc
from cenlmc import _pools, _task
from cenlmc._model import Model

pytestmark = pytest.mark.filterwarnings("ignore:.*use of fork:DeprecationWarning")

SHORT = {"search": "quick", "ess": 300}


class OnlyMap:
    def map(self, function, items):
        return [function(item) for item in items]


def dask_client():
    from distributed import Client

    return Client(n_workers=2, threads_per_worker=1, processes=False, dashboard_address=None)


POOLS = [
    pytest.param(lambda: contextlib.nullcontext(OnlyMap()), id="map"),
    pytest.param(lambda: multiprocessing.get_context("fork").Pool(2), id="multiprocessing"),
    pytest.param(lambda: concurrent.futures.ProcessPoolExecutor(2), id="processes"),
    pytest.param(lambda: concurrent.futures.ThreadPoolExecutor(3), id="threads"),
    pytest.param(dask_client, id="dask", marks=pytest.mark.newest),
]


def bent(x):
    a, b = x[..., 0], x[..., 1]
    return -0.5 * (a * a + (b - 0.2 * a * a) * (b - 0.2 * a * a)), {"sum": a + b}


class Stubborn(Exception):
    """Pickle cannot rebuild it."""

    def __init__(self, code, why):
        super().__init__(f"code {code}: {why}")
        self.code = code


def failing(x):
    if x[0] > 1:
        raise Stubborn(7, "no solution")
    return normal(x)


@pytest.fixture(scope="module")
def serial():
    return sample(bent, 2, **SHORT)


def same(r, serial):
    return np.array_equal(r.draws, serial.draws) and np.array_equal(r.derived, serial.derived)


@pytest.mark.parametrize("make_pool", POOLS)
def test_a_pool_gives_the_same_bits_and_the_same_exception(make_pool, serial, tmp_path):
    with make_pool() as pool:
        with pytest.raises(Stubborn, match="code 7") as caught:
            sample(failing, 2, pool=pool, out=tmp_path)
        assert caught.value.code == 7 and caught.value.point[0] > 1
        assert same(sample(bent, 2, pool=pool, **SHORT), serial)
        assert same(sample(bent, 2, pool=pool, vectorize=True, workers=2, max_time=600, **SHORT), serial)


@pytest.mark.parametrize("options", [{"workers": 3}, {"workers": 5, "vectorize": True}, {"pool": 2}])
def test_workers_take_a_closure(options, serial):
    lock, parent = threading.Lock(), os.getpid()  # which nothing can pickle

    def closure(x):
        with lock:
            assert os.getpid() != parent
            return bent(x)

    assert same(sample(closure, 2, **options, **SHORT), serial)


def test_workers_where_there_is_no_fork(serial, monkeypatch):
    monkeypatch.setattr(_pools.sys, "platform", "darwin")
    assert same(sample(bent, 2, workers=2, **SHORT), serial)
    assert not multiprocessing.active_children()


class Sending:
    """Pickles each job for one of three workers, as a pool does, and counts the bytes."""

    def __init__(self, monkeypatch):
        self.sent, self.memories, self.monkeypatch = 0, itertools.cycle([{}, {}, {}]), monkeypatch

    def run(self, function, item):
        data = pickle.dumps(function)
        self.sent += len(data)
        self.monkeypatch.setattr(_task, "_unpickled", next(self.memories))
        return pickle.loads(data)(item)


class SendingMap(Sending):
    def map(self, function, items):
        return [self.run(function, item) for item in items]


class SendingExecutor(Sending, concurrent.futures.Executor):
    def submit(self, function, item):
        future = concurrent.futures.Future()
        future.set_result(self.run(function, item))
        return future


def with_data(x, data):
    return bent(x)


@pytest.mark.parametrize("kind", [SendingMap, SendingExecutor])
def test_a_large_model_is_not_sent_with_every_job(kind, serial, monkeypatch):
    pool, data = kind(monkeypatch), bytes(10**6)
    assert same(sample(with_data, 2, args=(data,), pool=pool, workers=2, **SHORT), serial)
    assert 3 * len(data) < pool.sent < 40 * len(data)  # at most the first batch, of a job for each point


def test_a_closure_in_a_pool_needs_cloudpickle(serial, monkeypatch):
    with multiprocessing.get_context("fork").Pool(2) as pool:
        if importlib.util.find_spec("cloudpickle"):
            assert same(sample(lambda x: bent(x), 2, pool=pool, **SHORT), serial)
        monkeypatch.setitem(sys.modules, "cloudpickle", None)
        with pytest.raises(TypeError, match="workers=K.*install cloudpickle"):
            sample(lambda x: bent(x), 2, pool=pool)


@pytest.mark.parametrize("workers", [None, 2])
def test_an_exception_comes_back_with_its_point_and_the_run_resumes(workers, tmp_path):
    class Local(KeyError):
        pass

    def crashing(x):
        if x[0] < -2.5:
            raise Local(threading.Lock())
        return normal(x)

    with pytest.raises(Local) as caught:
        sample(crashing, 2, workers=workers, out=tmp_path)
    error = caught.value
    assert f"x1 = {float(error.point[0])!r}" in error.__notes__[0] and error.point[0] < -2.5
    assert "in crashing" in "".join(traceback.format_exception(Local, error, error.__traceback__))
    np.testing.assert_array_equal(sample(normal, 2, out=tmp_path, resume=True).draws, sample(normal, 2).draws)


def test_a_worker_that_dies_is_named_with_its_point(tmp_path):
    with pytest.raises(RuntimeError, match="a worker exited with status 9") as caught:
        sample(lambda x: os._exit(9) if x[0] > 1 else time.sleep(0.003) or 0.0, 1, workers=2, out=tmp_path)
    assert caught.value.point[0] > 1


@pytest.mark.parametrize("pool", [None, concurrent.futures.ThreadPoolExecutor], ids=["forks", "threads"])
def test_one_slow_point_holds_up_no_other(pool):
    """The first point ends only once all others have, which needs the other worker to take them all."""
    finished = multiprocessing.Semaphore(0)

    def uneven(x):
        if x[0] == 0:
            return float(all(finished.acquire(timeout=20) for _ in range(39)))
        time.sleep(0.003)
        finished.release()
        return 1.0

    with contextlib.closing(_pools.choose(Model(uneven), pool and pool(2), 2)) as workers:
        answers = list(workers.answers(np.arange(40.0)[:, None], False, np.inf))
    assert sorted(answer.first for answer in answers) == list(range(40))
    assert all(answer.rows[0, 0] == 1 for answer in answers)


@pytest.mark.parametrize("options", [{}, {"workers": 2}, {"pool": OnlyMap(), "workers": 1}])
def test_no_call_starts_after_max_time(options):
    with pytest.warns(cenlmc.SamplingWarning, match="max_time"):
        r = sample(lambda x: time.sleep(0.1) or normal(x), 2, max_time=0.35, **options)
    assert r.evaluations <= 4 * options.get("workers", 1)
