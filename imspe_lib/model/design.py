"""Designs: points, each with its noise, some of which may have merged into clusters."""

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from ..numerics import Array
from ..read import Numbers, Points
from .clusters import Cluster, Derivative, Twin

DesignLike: TypeAlias = Points | Cluster | Sequence[Numbers | Cluster]
"""An (n, d) array, or a list of points and clusters."""
Derivatives: TypeAlias = dict[int, Derivative]
"""By the row that measures each."""
Entry: TypeAlias = tuple[float, ...] | Cluster


class Design(NamedTuple):
    """A checked design of n rows. A cluster of k points is k rows at one place."""

    points: Array
    """Shape (n, d), in the caller's coordinates."""
    noise: Array
    """The variance of each measurement's noise, shape (n,)."""
    derivatives: Derivatives
    """For each row of a cluster but its first."""
    n_fixed: int = 0
    """How many of its rows, the first ones, a search does not move."""

    @property
    def n_new(self) -> int:
        """How many of its rows a search may move."""
        return len(self.points) - self.n_fixed

    def groups(self) -> list[list[int]]:
        """The rows of each point or cluster, in the order of their first rows."""
        groups = {row: [row] for row in range(len(self.points)) if row not in self.derivatives}
        for row in sorted(self.derivatives):
            groups[self.derivatives[row].first].append(row)
        return list(groups.values())

    def new_clusters(self) -> list[list[int]]:
        """The rows of each cluster that is not wholly fixed."""
        groups = self.groups() if self.derivatives else []
        return [rows for rows in groups if len(rows) > 1 and rows[-1] >= self.n_fixed]

    def first_repeat(self) -> tuple[int, int] | None:
        """The first two of its `groups` that are at one place, and have no noise."""
        points = list(map(tuple, self.points.tolist()))
        if len(set(points)) + len(self.derivatives) == len(points):
            return None
        first: dict[tuple[float, ...], int] = {}
        for entry, (row, *_) in enumerate(self.groups()):
            if not self.noise[row] and first.setdefault(points[row], entry) != entry:
                return first[points[row]], entry
        return None

    def entry(self, rows: list[int]) -> Entry:
        """One of the `groups`, as a caller writes it."""
        place, derivatives = self.points[rows[0]], [self.derivatives[row] for row in rows[1:]]
        if not derivatives:
            return tuple(place.tolist())
        if len(derivatives) == 1 and (direction := derivatives[0].direction) is not None:
            return Twin(place, direction)
        if (path := derivatives[-1].path) is not None:
            return Cluster.along(place, path)
        return Cluster(place, [dict(zip(x.orders, x.weights, strict=True)) for x in derivatives])

    def first_rows(self, count: int) -> "Design":
        """Those rows as a design of their own."""
        derivatives = {row: each for row, each in self.derivatives.items() if row < count}
        return Design(self.points[:count], self.noise[:count], derivatives)

    def with_new(self, points: Array, derivatives: Derivatives) -> "Design":
        """With these in place of the rows that are not fixed. They are numbered from zero."""
        f, fixed = self.n_fixed, self.first_rows(self.n_fixed)
        moved = {row + f: each._replace(first=each.first + f) for row, each in derivatives.items()}
        return Design(np.vstack([fixed.points, points]), self.noise, fixed.derivatives | moved, f)

    def noise_free_derivatives(self) -> Derivatives:
        """Those that are really measured. With noise, a twin is only a repeated point."""
        return {row: each for row, each in self.derivatives.items() if not self.noise[row]}
