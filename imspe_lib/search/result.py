"""What a search returns."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from functools import cached_property
from html import escape
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import plotting
from ..errors import guarded
from ..model import Cluster, Design, Entry, Twin
from ..numerics import Floats
from ..read import inputs
from ..text import LOWERED, Table, sig
from .goal import Goal
from .merging import crowds
from .separation import separated
from .shapes import Shape

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SHOWN_PLACES = 3  # decimals of the domain's half-width; a search settles no more at a twin


@dataclass(frozen=True, eq=False, repr=False)
class OptimalDesign:
    """The best design that `optimal_design` found. It is evidence of an optimum, not a proof.

    Examples
    --------
    >>> from imspe_lib import Disk, optimal_design
    >>> best = optimal_design(4, (0.128, 0.00016), Disk(), rng=0)
    >>> best
    Best design found for n = 4: IMSPE 4.32576869e-05, reached from ... of 24 starts
      point  -0.700   0.000
      twin    0.000   0.000  along (0.00, 1.00)
      point   0.700   0.000
    >>> best.points.shape, best.converged
    ((4, 2), True)
    """

    imspe: float
    """The design's IMSPE, within the search's `rtol`. Under a `Prior`, the geometric mean."""
    converged: bool
    """Whether the last descent met its tolerance with a gradient that could be trusted, and a few
    nudges found nothing lower; or the last exchange found no better swap. If the work ran out
    first, a search whose `initial` is these new points goes on from there."""
    hits: int
    """How many starts ended within a relative 1e-6 of it, as it was before its last polish."""
    starts: int
    """How many starts were made."""
    _found: Design
    _goal: Goal
    _may_move: bool

    @property
    def points(self) -> Floats:
        """The new points, shape (n, d). A twin is two equal rows, and a triplet three."""
        return self._found.points[self._found.n_fixed :].copy()

    @property
    def twins(self) -> list[Twin]:
        """The twins that the search formed, with unit directions. Those in a crowd are left out."""
        return [entry for entry in self._new_entries() if isinstance(entry, Twin)]

    @property
    def clusters(self) -> list[Cluster]:
        """The clusters of three or more points that hold a new point, outside any crowd.

        A triplet on a curve has a `path`: a unit direction, and a bend across it. One that
        measures two slopes has those as its `derivatives`.
        """
        return [x for x in self._new_entries() if type(x) is Cluster]

    @property
    def crowds(self) -> list[tuple[float, ...]]:
        """The places where four or more points seem to meet. A search merges at most three."""
        return [tuple(self._found.points[rows].mean(axis=0).tolist()) for rows in self._crowds]

    @property
    def design(self) -> list[Entry]:
        """The whole design as tuples and clusters, fixed points first. It is fit for `imspe`."""
        return list(map(self._entry, self._found.groups()))

    @property
    def nugget(self) -> Floats:
        """The noise variances in the order of `design`, in which a cluster's stand together."""
        return self._found.noise[np.concatenate(self._found.groups())]

    @guarded
    def separated(self, gap: float) -> Floats:
        """The new points with each cluster opened, so that they can really be measured.

        A twin opens evenly along its direction. A larger cluster opens along its curve or, if it is
        a triplet with two slopes, into a triangle. Where that does not fit, and wherever else
        points have met, they take the best shape that a short search finds for the whole group.
        A fixed point stays, and its partners move. Noisy points that meet are repeated
        measurements, and stay together. Points chosen among listed places stay put.

        Parameters
        ----------
        gap : float
            The least distance between the points of a cluster.

        Returns
        -------
        ndarray, shape (n, d)

        Warns
        -----
        InputWarning
            Parting them raises the IMSPE by more than 1%.

        Examples
        --------
        >>> from imspe_lib import Disk, optimal_design
        >>> best = optimal_design(4, (0.128, 0.00016), Disk(), rng=0)
        >>> sorted(abs(best.separated(0.1)).round(2).tolist())
        [[0.0, 0.05], [0.0, 0.05], [0.7, 0.0], [0.7, 0.0]]
        """
        gap = float(inputs.positive("gap", gap))
        if not self._may_move:
            return self.points
        return separated(self._goal, self._found, gap)[self._found.n_fixed :]

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the design over its variance, as `plot_design` does. Fixed points are hollow.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            By default, those of a new figure.

        Returns
        -------
        matplotlib.axes.Axes

        Examples
        --------
        >>> from imspe_lib import Disk, optimal_design
        >>> ax = optimal_design(2, 1, Disk(), fixed=[(0, 0.9)], rng=0).plot()
        >>> [text.get_text() for text in ax.get_legend().get_texts()]
        ['fixed', 'new']
        """
        return plotting.plot(self._found, self._goal.model, ax, self._crowds)

    @cached_property
    def _crowds(self) -> list[list[int]]:
        return crowds(self._goal, self._found) if self._may_move else []

    def _entry(self, rows: list[int]) -> Entry:
        shape = Shape.of(self._found, rows, self._goal.domain.half)
        if shape is None or rows[-1] < self._found.n_fixed:
            return self._found.entry(rows)
        return shape.entry(self._found.points[rows[0]])

    def _new_entries(self) -> list[Entry]:
        """The points and clusters that hold a new point, outside any crowd."""
        wanted = set(range(self._found.n_fixed, len(self._found.points))).difference(*self._crowds)
        groups = (rows for rows in self._found.groups() if rows[-1] in wanted)
        return list(map(self._entry, sorted(groups, key=max)))

    def _headline(self, value: str) -> str:
        beside = f" beside {self._found.n_fixed} fixed" if self._found.n_fixed else ""
        return (
            f"Best design found for n = {len(self.points)}{beside}: IMSPE {value}, "
            f"reached from {self.hits} of {self.starts} starts"
            + ("" if self.converged else " (not converged)")
        )

    def _rows(self) -> list[tuple[str, list[str], str]]:
        """For each new point or cluster, from left to right: its kind, coordinates and shape."""
        rows = [_described(x, self._goal.domain.half.max()) for x in self._new_entries()]
        counts = (f"of {len(crowd)} points that meet" for crowd in self._crowds)
        rows += [(place, "crowd", count) for place, count in zip(self.crowds, counts, strict=True)]
        rows.sort(key=lambda row: np.round(row[0], self._decimals).tolist())
        return [(kind, self._shown(place), shape) for place, kind, shape in rows]

    def _remarks(self) -> list[str]:
        return [
            f"Four or more points seem to meet near ({', '.join(self._shown(place))}). "
            "The search merges at most three, so their limit may be slightly better."
            for place in self.crowds
        ]

    def _shown(self, place: tuple[float, ...]) -> list[str]:
        return [f"{x:z.{self._decimals}f}" for x in place]

    @property
    def _decimals(self) -> int:
        return max(0, _SHOWN_PLACES - math.floor(math.log10(self._goal.domain.half.min())))

    def __repr__(self) -> str:
        rows = self._rows()
        width = max(len(x) for _, place, _ in rows for x in place)
        longest = max(5, *(len(kind) for kind, _, _ in rows))
        lines = [
            f"  {kind:{longest}}  {'  '.join(x.rjust(width) for x in place)}  {way}".rstrip()
            for kind, place, way in rows
        ]
        return "\n".join([self._headline(f"{self.imspe:.9g}"), *lines, *self._remarks()])

    def _repr_html_(self) -> str:
        factors = (f"x{k + 1}".translate(LOWERED) for k in range(self._goal.domain.dim))
        rows = [(kind, *place, way) for kind, place, way in self._rows()]
        table = Table(["", *factors, ""], rows)
        rest = table._repr_html_() + "".join(f"<p>{remark}</p>" for remark in self._remarks())
        return f"<p>{escape(self._headline(sig(self.imspe)))}</p>" + re.sub(r"-(?=\d)", "−", rest)


def _described(entry: Entry, size: float) -> tuple[tuple[float, ...], str, str]:
    """Its place; and its kind and its shape, in words, on a domain of about this `size`."""
    decimals = max(0, _SHOWN_PLACES + math.floor(math.log10(size)))

    def vector(values: Any) -> str:
        return f"({', '.join(f'{x:z.2f}' for x in values)})"

    if not isinstance(entry, Cluster):
        return entry, "point", ""
    if isinstance(entry, Twin):
        return entry.center, "twin", f"along {vector(entry.direction)}"
    if entry.path and len(entry.path) == 2:
        way, bend = entry.path
        turn = ", ".join(f"{x:z.{decimals}f}" for x in bend)
        return entry.center, "triplet", f"along {vector(way)}, bending by ({turn})"
    derivatives = entry.derivatives
    if len(derivatives) == 2 and all(isinstance(each, tuple) for each in derivatives):
        slopes = " and ".join(map(vector, derivatives))
        return entry.center, "triplet", f"with the slopes along {slopes}"
    return entry.center, "cluster", f"of {1 + len(derivatives)} points"
