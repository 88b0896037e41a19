"""A design's new points as one flat vector for an optimiser, and the domain's walls around it."""

import numpy as np

from ..model import Design
from ..numerics import Array
from ..routes.estimate import Slopes
from .goal import Goal
from .shapes import Shape

_FEW_VARIABLES = 24
_FLATNESS_POWER, _FLATTEST = 1 / 3, 100  # tuned near the paper's θ


def has_shallow_valleys(goal: Goal, design: Design) -> bool:
    """Whether a few points have a flat factor, along which they may slide into a twin."""
    return goal.model.flat and design.points[design.n_fixed :].size <= _FEW_VARIABLES


class Variables:
    """d numbers for each new row of `template`, in half-widths of the domain.

    A point, or the first row of a cluster, gives its step from the domain's middle. A later row of
    a twin or a triplet gives a vector of its `Shape`. Any other cluster moves as a whole.
    """

    def __init__(self, goal: Goal, template: Design) -> None:
        self._domain, self._template, self._f = goal.domain, template, template.n_fixed
        new, derivatives = range(self._f, len(template.points)), template.derivatives
        self._placed = [row - self._f for row in new if row not in derivatives]
        self._followers = [(row, derivatives[row].first) for row in new if row in derivatives]
        self._shapes = [
            (x, shape) for x, shape in goal.shapes(template) if len(x) <= goal.most_merged
        ]

        start = (template.points[self._f :] - goal.domain.origin) / goal.domain.half
        for rows, shape in self._shapes:
            for row, vector in zip(rows[1:], shape.vectors, strict=True):
                if row >= self._f:
                    start[row - self._f] = vector / 2  # so that it can turn within the bounds
        units = np.ones_like(start)
        if has_shallow_valleys(goal, template):
            units *= self._flat_units(goal.model.widths)
        self.start, self.bounds = (start / units).ravel(), 1 / units.ravel()
        """The variables at `template`, and how large each can be inside the bounding box."""
        self._units, self._size = units * goal.domain.half, float(goal.domain.half.max())
        self._last_walls: tuple[bytes, Array, Array] | None = None

    def unpack(self, x: Array) -> tuple[Design, list[Shape]]:
        """The design that the variables `x` stand for, and the shapes of its clusters."""
        steps, half = x.reshape(self._units.shape) * self._units, self._domain.half
        points, derivatives = self._template.points.copy(), dict(self._template.derivatives)
        points[self._f :] = self._domain.origin + steps
        for row, first in self._followers:
            points[row] = points[first]
        shapes = []
        for (first, *rows), old in self._shapes:
            vectors = [
                vector if row < self._f else steps[row - self._f] / half
                for row, vector in zip(rows, old.vectors, strict=True)
            ]
            shapes.append(Shape(vectors, half))
            for row, derivative in zip(rows, shapes[-1].derivatives(first), strict=True):
                if row >= self._f:
                    derivatives[row] = derivative
        return Design(points, self._template.noise, derivatives, self._f), shapes

    def gradient(self, found: Slopes, shapes: list[Shape]) -> Array:
        """From the slopes in a design, whose clusters have these `shapes`, to those in `x`."""
        slopes, still = found.points, np.zeros(self._domain.dim)
        for row, first in self._followers:
            slopes[first] += slopes[row]
            slopes[row] = 0
        for ((_, *rows), _), shape in zip(self._shapes, shapes, strict=True):
            if rows[-1] in found.weights:  # unless it only repeats what is known
                in_weights = [found.weights.get(x, still) if x >= self._f else still for x in rows]
                slopes[rows] = shape.slopes(in_weights) / self._domain.half
        return (slopes[self._f :] * self._units).ravel()

    def margins(self, x: Array) -> Array:
        """The constraints that keep the new points inside."""
        return self._walls(x)[0].ravel()

    def margin_slopes(self, x: Array) -> Array:
        """The Jacobian of `margins`."""
        inward = self._walls(x)[1]
        points, walls, dim = inward.shape
        jacobian = np.zeros((points, walls, len(x) // dim, dim))
        jacobian[range(points), :, self._placed] = inward
        return (jacobian * (self._units / self._size)).reshape(-1, len(x))

    def _walls(self, x: Array) -> tuple[Array, Array]:
        """`Domain.margins`, as a share of its size. An optimiser asks for both parts in turn."""
        if self._last_walls is None or self._last_walls[0] != x.tobytes():
            steps = x.reshape(self._units.shape) * self._units
            margin, inward = self._domain.margins(self._domain.origin + steps[self._placed])
            self._last_walls = x.tobytes(), margin / self._size, inward
        return self._last_walls[1:]

    def _flat_units(self, widths: Array) -> Array:
        """Each variable's unit under a flat model, for a domain of these `widths`.

        A descent's first guess is that every variable has the same curvature. These units make that
        nearly true: along a flat factor points matter less, and a twin's centre hardly at all.
        """
        flatness = np.fmin(widths.max() / widths, _FLATTEST)
        units = np.tile(flatness**_FLATNESS_POWER, (self._template.n_new, 1))
        units[[rows[0] - self._f for rows, _ in self._shapes if rows[0] >= self._f]] *= flatness
        return units
