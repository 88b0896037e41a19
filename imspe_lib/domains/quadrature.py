"""Averages over a region, with the number of nodes chosen from an error bound.

As in the paper, a region is a stack of chords along its first factor. The multiprecision route
integrates each chord exactly; the double-precision routes fill it with Gauss nodes.

A Gauss rule of m nodes errs by about M ρ^(-2m) on a function that is at most M inside the
Bernstein ellipse ρ. Each kernel bounds M for the kriging variance of *any* design, so the
rule that makes this exp(-depth) is known before anything is evaluated.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..numerics import DOUBLE, Arithmetic, Array, limits

DOUBLE_DEPTH = 38.0  # exp(-38) is a seventh of the machine epsilon
ENTRY_DEPTH = 42.0  # for the entries of R, whose errors L⁻¹ will magnify
_LONGEST_PANEL = 24.0  # half-length, in correlation lengths: keeps a rule to a few hundred nodes
_SHORTEST_PANEL = 1e-30  # as a share of its chord; a shorter one is given the same nodes
_LOG_ELLIPSES = np.geomspace(1e-4, 50, 64)  # the values of log ρ among which the best is taken
_FEWEST_NODES = 4  # that a panel is likely to get
_SMALLEST_BATCH = 512


class Chords(NamedTuple):
    """The average of f is Σ weight × ∫ f(x, *height) dx over middle ± half.

    `height` has shape (c, k) for c chords across k further factors; the rest have shape (c,).
    """

    middle: Array
    half: Array
    height: Array
    weight: Array

    def normalised(self) -> "Chords":
        """With weights that average the constant 1 to 1."""
        return self._replace(weight=self.weight / (2 * self.half * self.weight).sum())


class Rule(NamedTuple):
    """The average of f over the k factors `axes` is Σ weight × f(node).

    `nodes` has shape (m, k), in scaled coordinates, and is sorted by its last column.
    """

    axes: slice
    nodes: Array
    weights: Array

    def batches(self, rows: int) -> list["Rule"]:
        """Parts of the sum, each small enough to keep `rows` numbers for every node."""
        if len(self.weights) <= (step := batch_size(rows)):
            return [self]
        parts = (slice(start, start + step) for start in range(0, len(self.weights), step))
        return [Rule(self.axes, self.nodes[part], self.weights[part]) for part in parts]


class Staircase(NamedTuple):
    """A region of two factors as a sum of rectangles, each of which is a product of two rules.

    Each of the `steps` takes some nodes `along` the chords, and adds some of those `across`. Its
    rectangle is its own nodes along, times all the nodes across that have been added so far.
    """

    along: Rule
    across: Rule
    steps: list[tuple[slice, slice]]


@dataclass(frozen=True)
class Resolution:
    """How finely to place nodes, for an error of exp(-depth)."""

    ar: Arithmetic
    scale: Array
    """From the caller's coordinates to scaled ones, shape (d,), in the arithmetic `ar`."""
    rates: Array
    """Correlation lengths per unit of each factor, as floats. They decide the count of nodes."""
    growth: Callable[[Array], Array]
    """The log of a bound on the integrand, so many correlation lengths off the real axis."""
    kinks: Array
    """The points through which the integrand is not analytic, less the origin, shape (k, d)."""
    depth: float
    spare_nodes: int = 0
    """What each panel needs beyond the nodes that `growth` accounts for."""

    def count(self, length: Array, angle: Array | None = None, ellipse: float = np.inf) -> Array:
        """The nodes that each panel needs, from its half-`length` in correlation lengths.

        A panel may bend through a half-`angle`, and be analytic only inside an `ellipse`.
        """
        log_rho = _LOG_ELLIPSES[np.log(ellipse) >= _LOG_ELLIPSES]
        self.check(len(length) * _FEWEST_NODES)
        counts = []
        step = limits.BATCH_ENTRIES // len(log_rho)
        for part in (slice(start, start + step) for start in range(0, len(length), step)):
            with np.errstate(all="ignore"):  # an ellipse whose bound overflows is passed over
                if angle is None:
                    growth = self.growth(length[part, None] * np.sinh(log_rho))
                else:
                    turn = angle[part, None] * np.sinh(log_rho)
                    growth = self.growth((length / angle)[part, None] * np.sinh(turn))
                    growth += (2 + 2 * self.spare_nodes) * turn  # polynomials in sin and cos
                counts.append(np.fmin.reduce((self.depth + growth) / (2 * log_rho), axis=1))
        count = np.concatenate(counts)
        self.check(count.sum())
        return np.ceil(count).astype(int) + 1 + self.spare_nodes

    def panels(
        self, length: Array, cuts: Array, angle: float | None = None, ellipse: float = np.inf
    ) -> tuple[Array, Array, Array]:
        """Gauss–Legendre panels on copies of [-1, 1], one copy for each half-`length`.

        Panels end at the entries of `cuts`, which has a row for each copy. The result is as for
        `spread`.
        """
        pieces = np.ceil(length.max() / _LONGEST_PANEL) or 1
        self.check(len(cuts) * (pieces + cuts.shape[1]))
        even = np.tile(self.ar.array(np.linspace(-1, 1, int(pieces) + 1)), (len(cuts), 1))
        inner = np.minimum(np.maximum(cuts, even[:, :1]), even[:, -1:])
        edges = np.sort(np.hstack([even, inner]), axis=1)

        copy, k = np.nonzero(edges[:, 1:] > edges[:, :-1])
        low, half = edges[copy, k], (edges[copy, k + 1] - edges[copy, k]) / 2
        share = np.maximum(half.astype(float), _SHORTEST_PANEL)
        counts = self.count(length[copy] * share, None if angle is None else angle * share, ellipse)
        panel, t, weight = spread(counts, self.ar.legendre)
        return copy[panel], low[panel] + half[panel] * (1 + t), half[panel] * weight

    def check(self, nodes: float) -> None:
        """Give up before making so many nodes, if they are too many."""
        most = limits.MAX_NODES if self.ar is DOUBLE else limits.MAX_EXACT_NODES
        limits.check_work(nodes, most, "quadrature nodes")


class Region:
    """Whatever the variance can be averaged over. It is hashable, and never changed.

    A bare `Region` has only a bounding box, whose middle and half-widths have shape (d,).
    """

    def __init__(self, origin: Array, half: Array) -> None:
        self.origin, self.half = origin, half
        self.origin.flags.writeable = self.half.flags.writeable = False

    @property
    def can_average(self) -> bool:
        """Whether it is more than a bounding box."""
        return type(self) is not Region

    @staticmethod
    def around(points: Array) -> "Region":
        """The bounding box of some points. A side of no width gets that of the widest."""
        low, high = points.min(axis=0).astype(float) / 2, points.max(axis=0).astype(float) / 2
        return Region(low + high, np.where(high > low, high - low, (high - low).max() or 1))

    @property
    def dim(self) -> int:
        """The number of factors."""
        return len(self.origin)

    def chords(self, resolution: Resolution) -> list[Chords]:
        """The region less its origin, as a product of sets of chords in consecutive factors.

        A box has a set for each factor, and any other region has one set for them all.
        """
        raise NotImplementedError

    def rules(self, resolution: Resolution) -> list[Rule]:
        """The same product as positive rules, by filling each chord with nodes."""
        rules = []
        for axes, (middle, half, height, weight) in with_axes(self.chords(resolution)):
            resolution.check(len(half) * len(resolution.kinks))
            cuts = (resolution.kinks[:, axes.start] - middle[:, None]) / half[:, None]
            chord, t, along = resolution.panels(half * resolution.rates[axes.start], cuts)
            nodes = np.column_stack([middle[chord] + half[chord] * t, height[chord]])
            weights = (weight * half)[chord] * along
            rules.append(sorted_rule(axes, nodes * resolution.scale[axes], weights))
        return rules

    def staircase(self, resolution: Resolution) -> Staircase | None:
        """The same chords as rectangles, where they have one middle and the kernel is smooth."""
        return None


def batch_size(rows: int) -> int:
    """The nodes to take at once, if `rows` numbers are kept for each."""
    return max(_SMALLEST_BATCH, limits.BATCH_ENTRIES // rows)


def sorted_rule(axes: slice, nodes: Array, weights: Array) -> Rule:
    """A rule whose weights sum to one, and each of whose batches is a narrow band."""
    order = nodes[:, -1].argsort(kind="stable")
    return Rule(axes, nodes[order], weights[order] / weights.sum())


def spread(counts: Array, rule: Callable[[int], tuple[Array, Array]]) -> tuple[Array, Array, Array]:
    """A `rule` on [-1, 1] for each count. For every node: which count, its place, its weight."""
    parts = []
    for count in np.unique(counts).tolist():
        (parents,) = np.nonzero(counts == count)
        parts.append((parents.repeat(count), *np.tile(rule(count), len(parents))))
    parent, t, weight = map(np.concatenate, zip(*parts, strict=True))
    return parent, t, weight


def with_axes(product: list[Chords]) -> Iterator[tuple[slice, Chords]]:
    """Each set of chords beside the factors that it covers."""
    start = 0
    for chords in product:
        stop = start + 1 + chords.height.shape[1]
        yield slice(start, stop), chords
        start = stop


def flatten(rules: list[Rule]) -> Rule:
    """A product of rules as one rule."""
    count = math.prod(float(len(rule.weights)) for rule in rules)
    limits.check_work(count, limits.MAX_NODES, "quadrature nodes")
    _, nodes, weights = rules[0]
    for rule in rules[1:]:
        nodes = np.hstack([np.tile(nodes, (len(rule.nodes), 1)), rule.nodes.repeat(len(nodes), 0)])
        weights = np.outer(rule.weights, weights).ravel()
    return Rule(slice(0, nodes.shape[1]), nodes, weights)
