"""Rasters, candidates and outlines, on data that is made here.

Each piece of work takes the library to run it with, so that `beside` can time a release on it too.
"""

from collections.abc import Callable, Iterator
from functools import partial
from statistics import median
from time import perf_counter
from types import ModuleType
from typing import Any

import numpy as np
import pandas as pd

import imspe_lib
from imspe_lib.numerics import Floats
from imspe_lib.text import Table, Text, sig

from .timing import gigabytes, seconds

Row = tuple[str, str, float | Text]

OLD_SITES, _NEW_SITES, _CANDIDATES, _TABLE_ROWS = 155, 10, 3000, 100_000
BRUS = "Brus's exercise, 16 of 400 nodes"
INFILL = f"{_NEW_SITES} new sites among {_CANDIDATES:,}, with {OLD_SITES} fixed"
RASTER = f"{OLD_SITES} points on a million sites"
TABLE = f"Reading a DataFrame of {_TABLE_ROWS:,} sites"

_SIZE = 1500.0  # the field's mean radius, in metres
_SEEDS = 10


def study_areas() -> Table:
    """Searches with their default starts, a large raster, and a large table."""
    return Table(["Work", "Measure", "Result"], list(_rows()), 2)


def brus(library: ModuleType) -> Callable[..., Any]:
    nodes = library.Box((0, 0), (20, 20)).grid(1)
    return partial(library.optimal_design, 16, 1 / 4**2, nodes, kernel="exponential")


def infill(library: ModuleType) -> Callable[..., Any]:
    field = library.Polygon(_outline())
    sites = library.Sites(field.grid(_SIZE / 32).points[:_CANDIDATES])
    old = field.sample(OLD_SITES, np.random.default_rng(0))
    options = {"kernel": "spherical", "nugget": 0.085, "fixed": old}
    return partial(library.optimal_design, _NEW_SITES, 1 / 900**2, sites, **options)


def on_outline(library: ModuleType, fixed: int, boxed: bool) -> Callable[..., Any]:
    """A search on the field or, if `boxed`, on its bounding box."""
    field = library.Polygon(corners := _outline())
    domain = library.Box(corners.min(axis=0), corners.max(axis=0)) if boxed else field
    old = field.sample(fixed, np.random.default_rng(0))
    return partial(library.optimal_design, _NEW_SITES, 1 / 440**2, domain, nugget=0.085, fixed=old)


def outline_work(fixed: int, boxed: bool = False) -> str:
    where = "an outline's bounding box" if boxed else "an outline of 400 vertices"
    return f"{_NEW_SITES} new sites on {where}, with {fixed or 'none'} fixed"


def raster(library: ModuleType) -> Callable[[], float]:
    square = library.Box((0, 0), (1000, 1000))
    design = square.sample(OLD_SITES, np.random.default_rng(0))
    return lambda: library.imspe(design, 1 / 300**2, square.grid(1), kernel="exponential")


def table(library: ModuleType, by_name: bool = True) -> Callable[[], object]:
    frame = pd.DataFrame(np.random.default_rng(0).random((_TABLE_ROWS, 2)), columns=["x", "y"])
    return partial(library.Sites, frame if by_name else np.asarray(frame))


def _outline(vertices: int = 400) -> Floats:
    """That of a lobed field with a ragged edge."""
    angles = np.linspace(0, 2 * np.pi, vertices, endpoint=False)
    ragged = np.random.default_rng(0).normal(0, 0.01, vertices)
    radii = _SIZE * (1 + 0.25 * np.sin(3 * angles) + 0.1 * np.cos(7 * angles) + ragged)
    return radii[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])


def _rows() -> Iterator[Row]:
    search, times, values = brus(imspe_lib), [], []
    for seed in range(_SEEDS):
        begun = perf_counter()
        values.append(search(rng=seed).imspe)
        times.append(perf_counter() - begun)
    yield BRUS, f"Highest IMSPE in {_SEEDS} seeds", sig(max(values), 5)
    yield BRUS, "Median seconds", median(times)

    quietly = {"rng": 0, "progress": False}
    yield INFILL, "Seconds", seconds(partial(infill(imspe_lib), **quietly))[0]
    for fixed in (0, OLD_SITES):
        searches = (on_outline(imspe_lib, fixed, boxed) for boxed in (False, True))
        on_field, on_box = seconds(*(partial(search, **quietly) for search in searches))
        yield outline_work(fixed), "Time ÷ that on its bounding box", on_field / on_box

    yield RASTER, "Peak memory, GB", gigabytes(raster(imspe_lib))
    yield RASTER, "Seconds", seconds(raster(imspe_lib))[0]
    by_name, plain = seconds(table(imspe_lib), table(imspe_lib, by_name=False))
    yield TABLE, "Time ÷ that for its array", by_name / plain
