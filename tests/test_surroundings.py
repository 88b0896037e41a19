"""A search among threads, without a terminal, and on other platforms."""

import multiprocessing
import subprocess
import sys
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pytest
from threadpoolctl import ThreadpoolController, threadpool_info, threadpool_limits

from imspe_lib import Box, Disk, optimal_design
from imspe_lib.search import descent, multistart, threads, workers

from .cases import ROOT, close_to


def search(**options):
    return optimal_design(2, 1, Disk(), starts=2, rng=0, **options).imspe


def blas_threads():
    return {each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"}


def assert_the_caller_has_control(count):
    assert blas_threads() == {count}
    with threadpool_limits(1):
        assert blas_threads() == {1}
    assert blas_threads() == {count}


def test_searches_in_turn_in_two_threads_leave_blas_as_it_was():
    with threadpool_limits(2), ThreadPoolExecutor(1) as pool:
        assert search() == pool.submit(search).result()
        assert_the_caller_has_control(2)


@pytest.mark.parametrize("ends_first", [0, 1])
def test_overlapping_searches_leave_blas_as_it_was(ends_first, monkeypatch):
    arrived, gates, ends_of = threading.Semaphore(0), [], multistart._ends_of

    def wait_inside(*arguments, **options):
        gates.append(gate := threading.Event())
        arrived.release()
        assert gate.wait(60)
        return ends_of(*arguments, **options)

    monkeypatch.setattr(multistart, "_ends_of", wait_inside)
    with threadpool_limits(2), ThreadPoolExecutor(2) as pool:
        searches = []
        for _ in range(2):
            searches.append(pool.submit(search))
            assert arrived.acquire(timeout=60)
        for k in (ends_first, 1 - ends_first):
            gates[k].set()
            assert searches[k].result() == close_to(0.426149, 1e-5)
        assert_the_caller_has_control(2)


def settings():
    return np.geterr(), blas_threads()


@pytest.mark.skipif(sys.platform != "linux", reason="only a fork inherits settings")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_callers_processes_keep_the_callers_settings():
    with threadpool_limits(2), ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as pool:
        assert search(workers=pool) == search()
        assert pool.submit(settings).result() == settings()


class LimitForEachThread(threading.local):
    """Behaves as threadpoolctl's controller of MKL does."""

    user_api, filepath, prefix, num_threads = "blas", "mkl", "libmkl_rt", 4

    def set_num_threads(self, count):
        self.num_threads = count

    def info(self, **_):
        return {key: getattr(self, key) for key in ("user_api", "filepath", "num_threads")}


def test_a_limit_that_is_kept_for_each_thread_holds_in_a_pool(monkeypatch):
    mkl, seen, improve = LimitForEachThread(), [], multistart.Anywhere.improve
    monkeypatch.setattr(threads, "_blas", lambda: ThreadpoolController._from_controllers([mkl]))
    monkeypatch.setattr(
        multistart.Anywhere,
        "improve",
        lambda *given: seen.append(mkl.num_threads) or improve(*given),
    )
    with ThreadPoolExecutor(1) as pool:
        search(workers=pool)
        assert seen == [1, 1]
        assert mkl.num_threads == pool.submit(lambda: mkl.num_threads).result() == 4


@pytest.mark.filterwarnings("error")
def test_a_search_leaks_no_warning_where_scipy_1_14_oversteps_a_bound():
    line = Box(0, 1)
    assert line.contains(optimal_design(3, 0.1, line, starts=4, rng=0).points).all()


def test_a_descent_by_l_bfgs_b_that_only_rattles_is_stopped(monkeypatch):
    steepness = np.arange(1, 31) ** 3

    def corner(x):  # near which a line search takes many trials
        return abs(x - 0.3) @ steepness, np.sign(x - 0.3) * steepness

    monkeypatch.setattr(descent, "_SPARE_TRIALS", 0)
    monkeypatch.setattr(descent, "_TRIALS_PER_STEP", 1.2)
    corner.variables = SimpleNamespace(bounds=np.ones(30), margins=lambda x: np.ones(1))
    corner.found, corner.goal = SimpleNamespace(error=0), SimpleNamespace(spent=False)
    run = descent._Run(corner, 0, None)
    run.by_lbfgsb(np.zeros(30))
    assert 1.2 * run._steps < run._trials < 100  # SciPy alone goes on for hundreds


@pytest.mark.parametrize(("setting", "shown"), [("0", True), ("false", True), ("1", False)])
def test_a_notebook_without_widgets_shows_a_plain_bar(setting, shown, monkeypatch, capsys):
    monkeypatch.setenv("TQDM_DISABLE", setting)
    monkeypatch.setattr(workers, "_QUIET_SECONDS", 0)
    monkeypatch.setitem(sys.modules, "ipykernel.zmqshell", sys)
    monkeypatch.setitem(sys.modules, "ipywidgets", None)
    monkeypatch.setitem(sys.modules, "tqdm.auto", None)  # which would warn
    search()
    assert ("0/2" in capsys.readouterr().err) == shown


@pytest.mark.parametrize("progress", [None, True])
def test_a_long_search_runs_without_standard_error(progress, monkeypatch):
    monkeypatch.setattr(workers, "_QUIET_SECONDS", 0)
    monkeypatch.setattr("sys.stderr", None)
    assert search(progress=progress) == close_to(0.426149, 1e-5)


def run(code):
    command = [sys.executable, "-c", code]
    return subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True)


def test_asking_for_a_bar_overrides_tqdm_disable(monkeypatch):
    monkeypatch.setenv("TQDM_DISABLE", "1")
    call = "import imspe_lib as i; i.optimal_design(1, 1, i.Disk(), starts=3, progress={})"
    assert "3/3" in run(call.format(True)).stderr
    assert run(call.format(None)).stderr == ""


def test_windows_gets_no_more_processes_than_it_can_wait_for(monkeypatch):
    assert workers.read_workers(100) == (61 if sys.platform == "win32" else 100)
    monkeypatch.setattr("sys.platform", "win32")
    assert workers.read_workers(100) == 61


def test_a_python_with_no_processes_can_search():
    code = (
        "import sys; sys.modules['_multiprocessing'] = None;"
        "sys.modules['concurrent.futures.process'] = None;"
        "import imspe_lib as i; print(i.optimal_design(1, 1, i.Disk(), rng=0).imspe)"
    )
    assert float(run(code).stdout) == close_to(0.73575888234)
