"""Smooth models, where doubles fail: wide arithmetic, and a search beside many fixed points."""

from functools import partial

import numpy as np
import pytest
from scipy.stats import qmc

from imspe_lib import (
    Annulus,
    Ball,
    Box,
    Cluster,
    Disk,
    Polygon,
    PrecisionError,
    Sites,
    Twin,
    imspe,
    imspe_gradient,
    mspe,
    optimal_design,
    plot_design,
)
from imspe_lib.numerics import limits
from imspe_lib.numerics.arithmetic import Arithmetic
from imspe_lib.numerics.wide import WideArithmetic
from imspe_lib.read.problem import read_prediction, read_problem
from imspe_lib.routes import choice, pointwise, trace, update
from imspe_lib.routes.observations import observe
from imspe_lib.routes.precise import WIDE, InMpmath

from .cases import L_SHAPE, SQUARE, attempt, close_to, load, scatter

IN_MPMATH = InMpmath(seconds=300)
CASES = load("smooth")


def cube(dim):
    return Box([0] * dim, [1] * dim)


def seen_as(design, theta, domain, kernel="gaussian", nugget=0.0, trend="constant", fixed=0):
    checked, model = read_problem(design, theta, domain, kernel, nugget, trend)
    return observe(checked._replace(n_fixed=fixed), model)


@pytest.mark.parametrize("case", CASES, ids=[case["name"] for case in CASES])
def test_value_gradient_and_variance_agree_with_ball_arithmetic(case, no_mpmath):
    design, theta, domain = case["design"], case["theta"], case["domain"]
    options = {key: case[key] for key in ("trend", "nugget") if key in case}
    value = float(case["imspe"])
    assert imspe(design, theta, domain, **options) == close_to(value)
    assert mspe(design, theta, case["at"], **options) == close_to(case["mspe"])
    slopes = imspe_gradient(design, theta, domain, **options)
    allowed = 1e-7 * max(value / domain.half[0], abs(slopes).max())
    assert slopes[0, 0] == pytest.approx(case["slope"], abs=allowed)


def hard_problem(rng):
    """Small enough for mpmath, and flat, clustered or nearly in line."""
    sites = Sites(SQUARE.sample(15, rng), rng.random(15))
    far_box = Box((4e5, -1e-3), (4e5 + 300, 2e-3))
    domain = [SQUARE, SQUARE, cube(3), Box(0, 3), far_box, Disk(), sites, sites][rng.integers(8)]
    kernels = ["gaussian"] * 3 + ["matern32", "matern52"] * (not isinstance(domain, Disk))
    kernel = rng.choice(kernels + ["radial-matern32", "radial-matern52"] * (domain is sites))
    n = rng.integers(10, 15)
    design = domain.origin + domain.half * rng.uniform(-1, 1, (n, domain.dim))
    nudges = domain.half * rng.normal(size=design.shape) * 10 ** rng.uniform(-7, -2)
    if (kind := rng.integers(3)) == 1:
        design[1:4] = design[0] + nudges[1:4]
    elif kind == 2:
        design[2:6] = design[0] + rng.random((4, 1)) * (design[1] - design[0]) + nudges[2:6]
    options = {
        "kernel": str(kernel),
        "nugget": 10 ** rng.uniform(-20, -4, n) * (rng.random(n) < rng.choice([0, 0, 0.3, 1])),
        "trend": str(rng.choice(["known", "constant", "linear", "quadratic"])),
    }
    return design, 10 ** rng.uniform(-4, 0.5, domain.dim) / domain.half**2, domain, options


@pytest.mark.parametrize("seed", range(24))
def test_wide_arithmetic_is_no_further_off_than_it_says(seed):
    design, theta, domain, options = hard_problem(np.random.default_rng(seed))
    seen = seen_as(design, theta, domain, **options)
    truth = IN_MPMATH.average(seen, False, 1e-15).value
    for rtol in (1e-2, 1e-6, 1e-11):
        estimate = WIDE.average(seen, False, rtol)
        assert estimate.relative_error() <= rtol
        assert estimate.value == close_to(truth, estimate.relative_error())

    at = np.vstack([scatter(domain, 4, seed), design[:2] + 1e-6 * domain.half])
    checked, model, _ = read_prediction(design, theta, at, **options)
    found, error = WIDE.variances(observe(checked, model), at, 1e-9)
    truth = IN_MPMATH.variances(observe(checked, model), at, 1e-15)[0]
    assert np.all(abs(found - truth) <= error + 1e-15 * truth)
    assert np.all(error <= 1e-9 * truth)


@pytest.mark.parametrize("seed", range(100, 108))
def test_nor_is_its_gradient(seed):
    design, theta, domain, options = hard_problem(np.random.default_rng(seed))
    seen = seen_as(design, theta, domain, **options)
    (found, error), truth = (
        choice._gradient(WIDE, seen, 1e-7),
        choice._gradient(IN_MPMATH, seen, 1e-13)[0],
    )
    size = max(imspe(design, theta, domain, **options), abs(truth * domain.half).max())
    assert abs((found - truth) * domain.half).max() <= (error + 1e-12) * size
    assert error <= 1e-7


@pytest.mark.parametrize("domain", [Annulus(0.4, 1), Polygon(L_SHAPE), Ball(3)], ids=str)
def test_it_averages_over_every_kind_of_domain(domain):
    design = [*scatter(domain, 5), Cluster.along(scatter(domain, 1, 1)[0], np.eye(2, domain.dim))]
    found = WIDE.average(seen_as(design, 0.003, domain, trend="linear"))
    assert found.value == close_to(float(imspe(design, 0.003, domain, trend="linear", digits=11)))


def test_it_takes_a_covariate_and_a_factor_with_no_effect():
    rng, trend = np.random.default_rng(0), [(0, 0, 0), (0, 1, 0), (0, 2, 0)]
    sites, design = Sites(rng.random((20, 3))), rng.random((12, 3))
    design[1, 0] = design[0, 0]  # so that V is singular
    found = WIDE.average(seen_as(design, (0.3, 0, 0), sites, trend=trend))
    assert found.value == close_to(float(imspe(design, (0.3, 0, 0), sites, trend=trend, digits=12)))


def test_a_tiny_imspe_of_many_points_needs_no_mpmath(monkeypatch):
    design = scatter(cube(2), 45)
    truth = float(imspe(design, 0.01, cube(2), digits=12))
    monkeypatch.setattr(limits, "FALLBACK_SECONDS", 0)
    assert truth < 1e-20
    assert WIDE.average(seen_as(design, 0.01, cube(2))).value == close_to(truth)


@pytest.mark.parametrize("route", [trace, WIDE], ids=["doubles", "wide"])
def test_blocks_of_terms_and_batches_of_nodes_change_nothing(route, monkeypatch):
    design = [*scatter(Disk(), 6), Twin((0.1, 0.2), (1, 2)), *scatter(Disk(), 5, 1)]
    seen = seen_as(design, 2, Disk(), trend="linear")
    for arithmetic in (Arithmetic, WideArithmetic):  # the twin's terms fall in two blocks
        monkeypatch.setattr(arithmetic, "block_entries", 1)
    monkeypatch.setattr(limits, "BATCH_ENTRIES", 1000)
    assert len(seen.blocks()) > 1
    found, expected = route.average(seen, True, 1e-10), pointwise.average(seen, True)
    assert found.value == close_to(expected.value)
    assert found.slopes.points == pytest.approx(expected.slopes.points, abs=1e-11)
    assert found.slopes.weights[7] == pytest.approx(expected.slopes.weights[7], abs=1e-11)


def test_a_plot_needs_no_mpmath(no_mpmath):
    ax = plot_design(scatter(cube(2), 60), 0.5, cube(2))
    assert 0 < ax.collections[0].levels[-1] < 1e-6


def test_work_past_the_limit_is_refused_with_its_cause():
    with pytest.raises(PrecisionError, match=r"strongly correlated.*operations"):
        imspe(scatter(cube(6), 3500), 0.1, cube(6))


@pytest.mark.parametrize("route", [trace, update, WIDE], ids=["trace", "update", "wide"])
@pytest.mark.parametrize("trend", ["known", "quadratic"])
def test_fixing_rows_changes_neither_value_nor_gradient(route, trend):
    fixed = [*scatter(SQUARE, 26), Twin((0.3, 0.1), (1, 1))]
    for seed in (1, 2):  # the second finds them in the cache
        design = [*fixed, *scatter(SQUARE, 2, seed), Cluster.along((0, 0.5), [(1, 0), (0, 1)])]
        seen = seen_as(design, 8, SQUARE, nugget=[1e-3] * 5 + [0] * 28, trend=trend)
        expected = trace.average(seen, True)
        found = route.average(observe(seen.design._replace(n_fixed=28), seen.model), True, 1e-9)
        assert found.value == close_to(expected.value)
        assert found.slopes.points[28:] == pytest.approx(expected.slopes.points[28:], abs=1e-9)
        assert found.slopes.weights[32] == pytest.approx(expected.slopes.weights[32], abs=1e-9)


@pytest.mark.parametrize("seed", range(8))
def test_nor_does_it_hide_an_error(seed):
    rng = np.random.default_rng(seed)
    design, theta = rng.random((30, 3)), 10 ** rng.uniform(-1.5, 1)
    design[-1] = design[0] + 10 ** rng.uniform(-5, -1)
    seen = seen_as(design, theta, cube(3), trend="linear", fixed=27)
    truth = WIDE.average(seen, False, 1e-12).value
    for rtol, route in [(1e-3, WIDE), (1e-9, WIDE), (1, update)]:
        estimate, error = attempt(route, seen, rtol)
        assert error <= rtol or rtol == 1
        assert error > 0.1 or estimate.value == close_to(truth, error)


@pytest.mark.parametrize("pair", [(0, 1), (0, 26), (25, 26)], ids=["fixed", "mixed", "new"])
def test_the_update_keeps_the_slope_between_two_close_points(pair):
    design = scatter(cube(3), 27)
    design[pair[1]] = design[pair[0]] + 1e-9
    found = update.average(seen_as(design, 3, cube(3), fixed=24))
    assert found.relative_error() < 1e-9
    assert found.value == close_to(float(imspe(design, 3, cube(3), digits=12)))


def test_the_update_steers_where_the_trace_has_no_digit_left():
    theta = (0.366, 1.2e-5, 1.2e-5, 0.0223, 1.8e-5, 0.0149, 0.0494, 0.0126)
    design = [*scatter(cube(8), 83), Twin([0.5] * 8, range(8))]
    seen = seen_as(design, theta, cube(8), fixed=80)
    truth = WIDE.average(seen, True, 1e-11)
    found = update.average(seen, True)
    assert abs(found.value - truth.value) < found.error < 1e-5 * truth.value
    assert attempt(trace, seen)[1] > 0.1
    expected = truth.slopes.points[80:]
    assert found.slopes.points[80:] == pytest.approx(expected, abs=1e-5 * truth.value)


def test_the_next_run_is_the_best_place_on_a_fine_grid(no_mpmath):
    runs, theta = qmc.LatinHypercube(2, seed=0).random(30), (0.2, 0.1)
    best = optimal_design(1, theta, cube(2), fixed=runs, starts=6, rng=0)
    grid = np.linspace(0.02, 0.98, 7)
    rivals = [imspe([*runs, (x, y)], theta, cube(2)) for x in grid for y in grid]
    assert best.imspe == close_to(imspe(best.design, theta, cube(2)))
    assert best.imspe < min(rivals) < 1e-10


def test_mpmath_takes_over_where_wide_arithmetic_has_too_few_bits():
    design = scatter(cube(1), 36)
    with pytest.raises(limits.OutOfReach, match="more than 353 bits"):
        WIDE.average(seen_as(design, 0.1, cube(1)))
    assert imspe(design, 0.1, cube(1)) == close_to(float(imspe(design, 0.1, cube(1), digits=12)))


def test_a_start_among_many_fixed_runs_avoids_the_poor_pocket_of_a_given_design():
    theta = (0.366, 1.2e-5, 1.2e-5, 0.0223, 1.8e-5, 0.0149, 0.0494, 0.0126)
    search = partial(optimal_design, 1, theta, cube(8), fixed=scatter(cube(8), 80))
    assert search(starts=4, rng=0).imspe < 0.99 * search(initial=[[0.9] * 8]).imspe
