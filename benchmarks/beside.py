"""Most calls and searches of the other tables, beside the latest release."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from types import ModuleType
from typing import Any

import numpy as np

import imspe_lib
from imspe_lib.paper.families import THETA, rhomboid
from imspe_lib.text import Table, Text, brief, sig

from . import release, smooth
from . import study_areas as areas
from .timing import seconds

_NEXT_BATCH_THETA = (0.366, 1.2e-5, 1.2e-5, 0.0223, 1.8e-5, 0.0149, 0.0494, 0.0126)

Task = Callable[[ModuleType], Callable[..., Any]]
"""From a library to a call of it."""


def calls_beside_release() -> Table | Text:
    """Single calls, beside the latest release."""

    def rows(earlier: ModuleType) -> Iterator[list[object]]:
        for name, task in _calls():
            ours, theirs = seconds(task(imspe_lib), task(earlier), budget=2)
            yield [name, 1e3 * ours, ours / theirs]

    return _table(["Call", "Milliseconds", "Time"], rows)


def searches_beside_release() -> Table | Text:
    """Searches over some seeds, beside the latest release."""

    def rows(earlier: ModuleType) -> Iterator[list[object]]:
        for name, task, seeds in _searches():
            times, values = race([task(imspe_lib), task(earlier)], seeds)
            ratios = times[0] / times[1], sig(values[0] / values[1], 5)
            yield [name, seeds, times[0], *ratios]

    return _table(["Search", "Seeds", "Seconds", "Time", "IMSPE"], rows)


def race(searches: list[Callable[..., Any]], seeds: int) -> tuple[np.ndarray, np.ndarray]:
    """Each search's mean time and mean IMSPE over the same seeds."""
    times, values = np.zeros((2, seeds, len(searches)))

    def run(seed: int, k: int) -> None:
        values[seed, k] = searches[k](rng=seed, progress=False).imspe

    for seed in range(seeds):
        times[seed] = seconds(*(partial(run, seed, k) for k in range(len(searches))), budget=0)
    return times.mean(axis=0), values.mean(axis=0)


def _table(header: list[str], rows: Callable[[ModuleType], Iterator[list[object]]]) -> Table | Text:
    header = [f"{x} ÷ {release.COMMIT}'s" if x in ("Time", "IMSPE") else x for x in header]
    with release.library() as earlier:
        if earlier is None:
            return Text(f"This clone lacks commit {release.COMMIT}. Try git fetch --unshallow.")
        return Table(header, list(rows(earlier)), digits=2)


def _on(domain: str | int, call: str, *given: object, **options: object) -> Task:
    """A call whose last argument is a domain: one that is named, or a unit cube's factors."""

    def task(library: ModuleType) -> Callable[..., Any]:
        if isinstance(domain, int):  # each library takes only its own domains
            region = library.Box([0] * domain, [1] * domain)
        else:
            square = library.Box((-1, -1), (1, 1))
            region = {"disk": library.Disk(), "ball": library.Ball(3), "square": square}[domain]
        return partial(getattr(library, call), *given, region, **options)

    return task


def _mspe(*given: object) -> Task:
    return lambda library: partial(library.mspe, *given)


def _calls() -> Iterator[tuple[str, Task]]:
    rng = np.random.default_rng(0)
    designs = {n: imspe_lib.Disk().sample(n, rng) for n in (4, 20, 100, 500, 2000)}
    for n, domain in [*product((4, 20, 100, 500), ("square", "disk")), (2000, "disk")]:
        yield f"imspe, {n} points on the {domain}", _on(domain, "imspe", designs[n], n / 4)
    yield "The gradient, 4 points on the disk", _on("disk", "imspe_gradient", designs[4], 1)
    yield "mspe, 4 points and 20 places", _mspe(designs[4], 1, designs[20])
    outer, pair = [(-0.7, 0), (0.7, 0)], rhomboid(0.7, 1e-6)
    yield (
        "imspe, a twin design",
        lambda x: partial(x.imspe, [*outer, x.Twin((0, 0), (0, 1))], THETA, x.Disk()),
    )
    yield "The same with δ = 10⁻⁶", _on("disk", "imspe", pair, THETA)
    yield "The same to 16 digits", _on("disk", "imspe", pair, THETA, digits=16)
    for factors, n, theta in [(3, 100, 0.1), *smooth.CASES]:
        design, places = smooth.latin_hypercube(factors, n), rng.random((smooth.PLACES, factors))
        name = f"{n} points in {factors} factors, θ = {brief(theta)}"
        yield f"imspe, {name}", _on(factors, "imspe", design, theta)
        yield f"The gradient, {name}", _on(factors, "imspe_gradient", design, theta)
        yield f"mspe, {name}", _mspe(design, theta, places)
    yield areas.RASTER, areas.raster
    yield areas.TABLE, areas.table


def _searches() -> Iterator[tuple[str, Task, int]]:
    def on(domain: str | int, n: int, theta: object, **options: object) -> Task:
        return _on(domain, "optimal_design", n, theta, **options)

    yield "4 points at the paper's θ", on("disk", 4, THETA), 10
    yield "20 points, θ = (8, 4)", on("disk", 20, (8, 4)), 3
    yield "One start of 20 points on the square, θ = 5", on("square", 20, 5, starts=1), 50
    yield "One start of 200 points, θ = 50", on("disk", 200, 50, starts=1), 3
    yield "A triplet among 7 points", on("disk", 7, (0.02, 1e-4)), 3
    yield "A triplet among 9 points", on("disk", 9, (0.02, 1e-3)), 3
    yield "A triplet among 5 points in a ball", on("ball", 5, (*THETA, 8e-5)), 3
    next_batch = on(8, 5, _NEXT_BATCH_THETA, fixed=smooth.latin_hypercube(8, 80), starts=3)
    yield "5 runs after 80 in 8 factors, 3 starts", next_batch, 3
    yield areas.BRUS, areas.brus, 5
    yield areas.INFILL, areas.infill, 3
    for fixed, boxed in product((0, areas.OLD_SITES), (False, True)):
        search = partial(areas.on_outline, fixed=fixed, boxed=boxed)
        yield areas.outline_work(fixed, boxed), search, 3
