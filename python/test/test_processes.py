"""Whole scripts: signals, the children that they leave, forks, MPI and terminals."""

import contextlib
import fcntl
import gc
import multiprocessing
import os
import pty
import re
import shutil
import signal
import struct
import subprocess
import sys
import tempfile
import termios
import textwrap
import threading
import time
from pathlib import Path

import numpy as np
import pytest
from test_sample import normal, sample

import cenlmc

# It logs each finished call, and from the 150th on the model hangs, in a child of its own.
SLOW = """
import concurrent.futures, os, subprocess, sys, time, cenlmc
def model(x):
    time.sleep(0.002)
    if os.path.getsize("calls") >= 150:
        open("stuck", "w").close()
        subprocess.run(["sleep", "600"]) if "workers" in sys.argv[1] else time.sleep(600)
    with open("calls", "a") as log:
        log.write(".")
    return -0.5 * (x * x).sum()
open("calls", "w").close()
cenlmc.sample(model, 2, seed=1, progress=False, **eval(sys.argv[1]))
"""


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)


def processes_in(folder):
    found = []
    for process in Path("/proc").glob("[0-9]*"):
        with contextlib.suppress(OSError):
            if os.readlink(process / "cwd") == str(folder):
                found.append((process / "cmdline").read_text())
    return found


@contextlib.contextmanager
def stuck_script(folder, options):
    script = subprocess.Popen(
        [sys.executable, "-c", SLOW, options],
        cwd=folder,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        env={**os.environ, "TMPDIR": str(folder)},
    )
    try:
        wait_until((folder / "stuck").exists)
        yield script
    finally:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(script.pid, signal.SIGKILL)
        script.communicate()


def finish(run, calls_before):
    """Requires the bits of an unbroken run, with only the calls in flight made again."""
    calls = []
    r = sample(lambda x: calls.append(x) or normal(x), 2, resume=run)
    np.testing.assert_array_equal(r.draws, sample(normal, 2).draws)
    assert calls_before + len(calls) <= r.evaluations + 1 + 6  # one check, and a job of each worker


@pytest.mark.parametrize("options", ["{}", "dict(workers=2)"])
def test_ctrl_c_leaves_a_run_that_resumes(options, tmp_path):
    with stuck_script(tmp_path, options) as script:
        os.killpg(script.pid, signal.SIGINT)  # as a terminal does
        stderr = script.communicate(timeout=60)[1]
        wait_until(lambda: not processes_in(tmp_path))
    assert stderr.count("Traceback") == 1 and "KeyboardInterrupt" in stderr
    run = re.search(r"resume='(.*)'", stderr)[1]
    assert cenlmc.load(run).record["status"] == "interrupted"
    finish(run, (tmp_path / "calls").stat().st_size)


@pytest.mark.parametrize("options", ["", "workers=2", "pool=concurrent.futures.ProcessPoolExecutor(2)"])
def test_no_child_outlives_a_killed_parent(options, tmp_path):
    def ours():  # the user's own pool is the user's to end
        return [line for line in processes_in(tmp_path) if "pool" not in options or "--python" in line]

    with stuck_script(tmp_path, f"dict(out='run', {options})") as script:
        assert any("--python" in line for line in ours())
        script.kill()
        wait_until(lambda: not ours())
    finish(tmp_path / "run", (tmp_path / "calls").stat().st_size)


def test_an_engine_that_dies_is_an_error(tmp_path):
    def killer(x):
        for child in Path(f"/proc/self/task/{os.getpid()}/children").read_text().split():
            if "--python" in Path(f"/proc/{child}/cmdline").read_text():
                os.kill(int(child), signal.SIGKILL)
        return normal(x)

    with pytest.raises(RuntimeError, match="engine was killed by signal 9"):
        sample(killer, 2, out=tmp_path)


def test_a_run_leaves_no_file_descriptor_or_thread(tmp_path, monkeypatch):
    def held():
        return len(os.listdir("/proc/self/fd")), threading.active_count()

    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    gc.collect()
    before = held()
    r = sample(normal, 2, workers=2, progress=True, init=np.random.default_rng(0).normal(size=(32, 2)))
    assert held() == before and list(tmp_path.iterdir()) == [r.folder]
    del r
    gc.collect()
    assert not list(tmp_path.iterdir())


def in_a_worker(seed):
    return sample(normal, 2, seed=seed, workers=2)


@pytest.mark.filterwarnings("ignore:.*use of fork:DeprecationWarning")
def test_it_works_in_a_forked_worker_after_the_parent_has_sampled():
    ours = sample(normal, 2)
    with multiprocessing.get_context("fork").Pool(2) as pool:
        first, second = pool.map_async(in_a_worker, [1, 2]).get(60)
    assert np.array_equal(first.draws, ours.draws) and not np.array_equal(second.draws[0], ours.draws[0])
    # The worker may or may not have removed its folder by now, and the result shows itself either way.
    assert "converged" in str(second) and "converged" in second._repr_html_().lower() and ours.report().exists()


def mpirun(folder, script, *python_flags):
    if not shutil.which("mpirun"):
        pytest.skip("needs mpirun")
    head = "import cenlmc, os, numpy\ndef model(x):\n    return -0.5 * (x * x).sum()\n"
    (folder / "job.py").write_text(head + textwrap.dedent(script))
    subprocess.run(["mpirun", "-n", "3", sys.executable, *python_flags, "job.py"], cwd=folder, check=True, timeout=120)


@pytest.mark.newest
def test_each_rank_of_mpirun_can_make_a_run(tmp_path):
    mpirun(tmp_path, "cenlmc.sample(model, 2, seed=1, progress=False, out=os.environ['OMPI_COMM_WORLD_RANK'])")
    for rank in "012":
        np.testing.assert_array_equal(cenlmc.load(tmp_path / rank).draws, sample(normal, 2).draws)


@pytest.mark.newest
def test_the_pool_of_mpi4py(tmp_path):
    script = """
    if __name__ == "__main__":
        from mpi4py.futures import MPIPoolExecutor
        with MPIPoolExecutor() as pool:
            cenlmc.sample(model, 2, seed=1, progress=False, out="run", pool=pool)
    """
    mpirun(tmp_path, script, "-m", "mpi4py.futures")
    np.testing.assert_array_equal(cenlmc.load(tmp_path / "run").draws, sample(normal, 2).draws)


def test_progress_on_a_terminal_names_the_phase_and_what_is_left():
    ours, theirs = pty.openpty()
    fcntl.ioctl(theirs, termios.TIOCSWINSZ, struct.pack("4H", 24, 120, 0, 0))
    script = "import cenlmc, time; cenlmc.sample(lambda x: time.sleep(2e-4) or -x @ x, 2)"
    shown = b""
    with subprocess.Popen([sys.executable, "-c", script], stderr=theirs):
        os.close(theirs)
        with contextlib.suppress(OSError):
            while chunk := os.read(ours, 1 << 16):
                shown += chunk
    os.close(ours)
    assert re.search(rb"\rsampling, step \d+, ESS .*\d+/\d+ \[\d\d:\d\d<\d\d:\d\d", shown), shown
    assert b"done: 100%" in shown


def test_no_progress_prints_nothing(capfd):
    sample(normal, 1)
    sample(normal, 1, progress=True, quiet=True)
    assert capfd.readouterr() == ("", "")


@pytest.mark.newest
def test_a_notebook_shows_a_bar_and_the_result(tmp_path):
    import nbclient
    import nbformat

    source = "import cenlmc\ncenlmc.sample(lambda p: -p['<b>'] ** 2, bounds={'<b>': None}, workers=2)"
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(source)])
    nbclient.execute(notebook, cwd=tmp_path, timeout=120)
    bar, result = (output["data"] for output in notebook.cells[0].outputs)
    assert "application/vnd.jupyter.widget-view+json" in bar
    assert "<table>" in result["text/html"] and "&lt;b&gt;" in result["text/html"] and "<b>" not in result["text/html"]
