"""A search's work is bounded, and its result says truly what was found."""

import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from imspe_lib import (
    Box,
    Disk,
    InputWarning,
    PrecisionError,
    Sites,
    imspe,
    imspe_gradient,
    optimal_design,
)
from imspe_lib.numerics import limits
from imspe_lib.read.problem import read_problem
from imspe_lib.routes import choice, features, pointwise, trace
from imspe_lib.routes.observations import Observations, observe
from imspe_lib.search import workers

from .cases import ROOT, SQUARE, THETA, close_to, scatter

UNIT = Box((0, 0), (1, 1))


def test_the_default_starts_follow_their_work_whatever_the_workers(monkeypatch):
    monkeypatch.setattr(limits, "STARTS_OPERATIONS", 4e9)
    alone = optimal_design(4, THETA, Disk(), rng=0)
    assert 1 < alone.starts < 24
    with ThreadPoolExecutor(2) as threads:
        for pool in (2, threads):
            other = optimal_design(4, THETA, Disk(), rng=0, workers=pool)
            assert (other.starts, other.design) == (alone.starts, alone.design)
    assert optimal_design(4, THETA, Disk(), starts=12, rng=0).starts == 12


def test_a_search_whose_work_runs_out_says_so_and_can_go_on(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(limits, "START_OPERATIONS", 0)
        patch.setattr(limits, "POLISH_OPERATIONS", 0)
        cut_short = optimal_design(30, 1, UNIT, starts=1, rng=0)
    assert not cut_short.converged
    assert optimal_design(30, 1, UNIT, initial=cut_short.design).imspe < cut_short.imspe


def test_routes_that_keep_failing_are_seldom_tried(monkeypatch):
    calls = []
    for route in (trace, pointwise, features):
        counted = lambda *given, own=route.average, x=route: calls.append(x) or own(*given)  # noqa: E731
        monkeypatch.setattr(route, "average", counted)
    obs, router = observe(*read_problem(scatter(Disk(), 13), 0.01, Disk())), choice.Router()
    with np.errstate(all="ignore"):
        errors = [router.estimate(obs, 1e-9, True)[0].relative_error() for _ in range(50)]
    assert max(errors) < 1e-9
    assert calls.count(features) == 50 > 4 * (len(calls) - 50)


def test_many_points_that_crowd_are_found_without_merging_them():
    box = Box([0] * 6, [1] * 6)
    assert optimal_design(10, 1, box, starts=3, rng=0).imspe < 0.21877


def test_a_saddle_is_left():
    best = optimal_design(3, 2, UNIT, initial=[(0.2, 0.5), (0.5, 0.5), (0.8, 0.5)])
    assert (best.imspe, best.converged) == (close_to(0.1467, 1e-3), True)


def test_so_is_a_saddle_that_falls_away_slowly():
    from_the_axis = optimal_design(2, 8, SQUARE, initial=[(-0.6, 0), (0.6, 0)])
    assert from_the_axis.imspe == close_to(optimal_design(2, 8, SQUARE, rng=0).imspe, 1e-6)


def test_a_step_that_puts_two_points_in_one_place_is_given_no_wide_arithmetic(monkeypatch):
    design, model = read_problem([(1, 1), (0, 1), (0, 0)], 1, UNIT)
    design.points[1] = design.points[0]
    monkeypatch.setattr(choice.WIDE, "prepare", None)
    with np.errstate(all="ignore"):
        found, _ = choice.Router().estimate(observe(design, model), 1e-9, True)
    assert found.relative_error() == np.inf


def test_a_theta_that_overflows_lets_no_warning_of_numpy_out():
    with pytest.warns(InputWarning, match="theta is a rate") as caught:
        best = optimal_design(2, 1e300, Sites([(0, 0), (1e5, 1e5), (5, 5)]), starts=1, rng=0)
    assert (best.imspe, len(caught)) == (close_to(0.5), 1)


def test_a_start_with_a_tiny_imspe_moves_by_a_true_gradient():
    even, line = np.linspace(0, 1, 14), Box(0, 1)
    chebyshev = (1 + np.cos(np.pi * (np.arange(14) + 0.5) / 14)) / 2
    assert optimal_design(14, 0.5, line, initial=even).imspe < imspe(chebyshev, 0.5, line)


def test_a_stand_in_does_not_hide_the_best_of_a_few_distant_points():
    line = [(x, 0) for x in (-0.517, -0.169, 0.169, 0.517)]
    assert optimal_design(4, (52, 1.2), Disk(), rng=0).imspe <= imspe(line, (52, 1.2), Disk())


def test_hits_count_the_starts_that_end_at_the_result():
    options = {"fixed": scatter(Disk(), 24), "nugget": 1e-6}
    best = optimal_design(3, (3, 0.01), Disk(), starts=2, rng=2, **options)
    first = optimal_design(3, (3, 0.01), Disk(), initial=best.design[24:], **options)
    assert best.hits >= 1
    assert len(best.plot().lines) == 27  # though the search's own route has no variances
    assert first.imspe == close_to(best.imspe, 1e-5)


def test_points_that_the_edge_brings_into_line_are_named():
    with pytest.raises(ValueError, match="Brought to its edge, they cannot determine the linear"):
        optimal_design(3, 2, UNIT, trend="linear", initial=[(2, 0.2), (3, 0.4), (5, 0.9)])


@pytest.fixture(scope="module")
def crowd():
    return optimal_design(4, (0.01, 0.02), SQUARE, starts=8, rng=0)


def test_four_that_meet_are_reported_and_drawn_as_one_group(crowd):
    assert (crowd.crowds, crowd.twins, crowd.clusters) == (
        [pytest.approx((0, 0), abs=0.01)],
        [],
        [],
    )
    for text in (repr(crowd), crowd._repr_html_()):
        assert "of 4 points that meet" in text
        assert "twin" not in text
    assert len(crowd.plot().lines) == 1


def test_they_are_parted_as_one_group_at_little_cost(crowd):
    points = crowd.separated(0.02)
    assert pdist(points).min() == close_to(0.02, 1e-6)
    assert imspe(points, (0.01, 0.02), SQUARE) == close_to(crowd.imspe, 1e-3)


def test_parting_that_loses_much_is_warned_of(crowd):
    with pytest.warns(InputWarning, match=r"raises the IMSPE by [\d.]+%"):
        crowd.separated(1.2)


def test_waiting_jobs_are_cancelled_in_the_callers_pool():
    started = []

    def interrupted(job):
        started.append(job)
        time.sleep(0.05)
        raise KeyboardInterrupt

    with ThreadPoolExecutor(1) as pool, pytest.raises(KeyboardInterrupt):
        workers.run_all(interrupted, range(200), pool, False)
    assert len(started) < 200


@pytest.mark.skipif(sys.platform != "linux", reason="it signals a group of processes")
def test_ctrl_c_ends_our_own_pool():
    code = (
        "import signal, time; from imspe_lib.search.workers import run_all;"
        "signal.signal(signal.SIGINT, signal.default_int_handler);"
        "signal.signal(signal.SIGALRM, signal.default_int_handler); signal.alarm(1);"
        "run_all(time.sleep, [3600] * 4, 2, False)"
    )
    command = [sys.executable, "-c", code]
    with subprocess.Popen(command, cwd=ROOT, stderr=subprocess.PIPE, process_group=0) as child:
        try:  # the pipe closes only when the workers have gone too
            assert b"KeyboardInterrupt" in child.communicate(timeout=120)[1]
        except subprocess.TimeoutExpired:
            os.killpg(child.pid, signal.SIGKILL)
            raise


@pytest.mark.parametrize("call", [imspe, imspe_gradient])
def test_running_out_of_memory_is_a_precision_error(call, monkeypatch):
    def run_out(*_):
        raise MemoryError

    monkeypatch.setattr(Observations, "l_columns", run_out)
    with pytest.raises(PrecisionError, match="not enough memory"):
        call([(0, 0), (0.5, 0)], 1, Disk())
