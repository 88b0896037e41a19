"""Searches at their default settings, in a unit of time that cancels the machine's speed."""

from collections.abc import Iterator
from functools import cache, partial
from itertools import product
from pathlib import Path
from statistics import median
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np

import imspe_lib
from imspe_lib import Disk, PrecisionError, Prior, optimal_design
from imspe_lib.figures.canvas import Picture, log_axes, panels, picture
from imspe_lib.search import OptimalDesign
from imspe_lib.text import Table, brief, sig

from . import release
from .smooth import cube
from .timing import seconds

PICTURE = Path(__file__).parents[1] / "book" / "reference" / "search-times.png"

_POINTS, _FACTORS, _THETAS = (5, 20, 100), (1, 2, 4, 10), (0.1, 2, 50)
_FIXED, _NEW = 60, 5


class _Case(NamedTuple):
    n: int
    factors: int
    theta: float
    fixed: int

    def __str__(self) -> str:
        beside = f" beside {self.fixed}" if self.fixed else ""
        return f"n = {self.n}{beside}, d = {self.factors}, θ = {brief(self.theta)}"


def hard_searches() -> Table:
    """Searches that doubles alone cannot steer, or in which many points crowd; and priors."""
    prior = Prior.between(0.01, 10)
    cases: dict[str, tuple[Any, ...]] = {
        "10 points in 6 factors, θ = 1": (10, 1, cube(6), None),
        "10 in 8, θ = 0.5": (10, 0.5, cube(8), None),
        "40 in 8, θ = 0.2": (40, 0.2, cube(8), None),
        "10 beside 60 in 2, θ = 3": (10, 3, cube(2), _runs(60, 2)),
        "20 among 1,600 sites, θ = 1": (20, 1, cube(2).grid(0.025), None),
        "20 in 1, θ = 5": (20, 5, cube(1), None),
        "40 in 8, under a prior": (40, prior, cube(8), None),
        "13 on the disk, under a prior": (13, prior, Disk(), None),
    }
    rows = []
    for name, case in cases.items():
        time, best = _timed(*case)
        assert best is not None
        rows.append(
            [name, time, sig(best.imspe, 5), best.starts, "yes" if best.converged else "no"]
        )
    return Table(["Search", "Time, in U", "IMSPE", "Starts", "Converged"], rows, digits=2)


def search_sweep() -> Table:
    """Searches over a grid of sizes, factors and θ, on the unit cube."""
    results = _sweep()
    times = {case: time for case, (time, _) in results.items()}
    worst = max(times, key=times.__getitem__)
    refused = [str(case) for case, (_, best) in results.items() if best is None]
    rows = [
        ("U, in seconds", sig(_unit(), 2)),
        ("Searches", len(results)),
        ("Median time, in U", sig(median(times.values()), 2)),
        ("Worst time, in U", f"{sig(times[worst], 2)}, for {worst}"),
        ("Not converged", sum(not best.converged for _, best in results.values() if best)),
        ("Refused", "; ".join(refused) or "None"),
    ]
    return Table(["Measure", "Result"], rows)


@picture
def search_times() -> Picture:
    """Each search of the sweep."""
    figure, ax = panels()
    for k, (theta, marker) in enumerate(zip(_THETAS, "os^", strict=True)):
        cases = [case for case in _sweep() if case.theta == theta]
        sizes = [(case.n + case.fixed) * case.factors * 1.06 ** (k - 1) for case in cases]
        times = [_sweep()[case][0] for case in cases]
        ax.plot(sizes, times, marker, label=f"θ = {brief(theta)}")
    log_axes(ax)
    ax.set(xlabel="Points × factors", ylabel="Time, in U")
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=len(_THETAS))
    return Picture(figure, "Time against size.")


@cache
def _sweep() -> dict[_Case, tuple[float, OptimalDesign | None]]:
    return {x: _timed(x.n, x.theta, cube(x.factors), _runs(x.fixed, x.factors)) for x in _cases()}


def _cases() -> Iterator[_Case]:
    sizes = [*((n, 0) for n in _POINTS), (_NEW, _FIXED)]
    for (n, fixed), factors, theta in product(sizes, _FACTORS, _THETAS):
        yield _Case(n, factors, theta, fixed)


def _runs(count: int, factors: int) -> np.ndarray:
    return np.random.default_rng(0).random((count, factors))


def _timed(n: int, theta: Any, domain: Any, fixed: Any) -> tuple[float, OptimalDesign | None]:
    """The time in U; and the result, unless the search is refused."""
    unit, begun = _unit(), perf_counter()
    try:
        best = optimal_design(n, theta, domain, fixed=fixed, rng=0, progress=False)
    except PrecisionError:
        best = None
    return (perf_counter() - begun) / unit, best


@cache
def _unit() -> float:
    """The seconds of one ordinary search, by the earlier release if git has it."""
    with release.library() as earlier:
        library = earlier or imspe_lib
        search = partial(library.optimal_design, 20, 5, library.Disk(), rng=0, progress=False)
        return seconds(search, budget=4)[0]
