"""What a design observes. This is the one place where points become sums of derivatives.

A row of a design measures the surface's value, or one of a cluster's derivatives. Kriging depends
only on the span of the observations. So the second point of a close pair can be traded for the
pair's difference quotient, which is the mean slope between them, and a twin is the case of no
distance at all. A mean slope is an integral, and has no cancellation in it.
"""

from functools import lru_cache
from typing import TypeAlias

import numpy as np
from scipy.spatial.distance import cdist

from ..kernels import ALL, Terms
from ..model import Derivatives, Design, Model
from ..model.certainty import without_redundancy
from ..model.clusters import Derivative, Orders
from ..numerics import DOUBLE, Arithmetic, Array
from .estimate import Slopes

Block: TypeAlias = Array | slice
"""Some of the terms, or `ALL`."""

# Gauss nodes give the mean slope to within rounding: four of them over a hundredth of the model's
# unit, and two over a ten-thousandth.
_CLOSE, _VERY_CLOSE = 1e-2, 1e-4
_MOST_CLOSE_PAIRS = 100


class Observations:
    """A design's n observations, each a weighted sum of `terms`.

    There are p terms. The last n are the values at the design's points. Before them come those of
    each of the `derivatives`, which takes the place of the value in its own row.
    """

    def __init__(
        self,
        design: Design,
        model: Model,
        ar: Arithmetic = DOUBLE,
        close_pairs: Derivatives | None = None,
        *,
        plain: bool = False,
    ) -> None:
        """Derivatives are per unit of the model or, if `plain`, of the caller's own lengths. The
        monomials are then in the caller's coordinates too."""
        self.design, self.model, self.ar, self.n = design, model, ar, len(design.points)
        self.derivatives = design.noise_free_derivatives() | (close_pairs or {})
        self.scale, self.monomials = model.scale, model.monomials
        if ar is not DOUBLE or plain:
            self.scale = model.scale_in(ar.scalars)
            self.monomials = model.monomials_in(ar.scalars, plain=plain)
        self.points = self.locate(design.points)
        """Shape (n, d), in scaled coordinates."""
        self.terms, self.owners = Terms(self.points), np.arange(self.n)
        """The terms, and the observation to which each belongs."""
        self.order = 0
        """The highest of any term."""
        if self.derivatives:
            self._add_derivatives(plain)
        self.p, self.r = len(self.owners), len(model.powers)

    def locate(self, points: Array) -> Array:
        """Points (m, d) in scaled coordinates."""
        return self.ar.scaled(points, self.model.region.origin, self.scale)

    def blocks(self, gradient: bool = False) -> list[Block]:
        """The terms, in blocks whose columns fit in memory. A `gradient` needs no fixed term."""
        by_term = self.p * self.terms.layers(gradient) * (len(self.scale) if self.order else 1)
        most = max(self.ar.block_entries, self.n**2) / by_term
        fixed = self.design.n_fixed if gradient and most < np.inf else 0
        if most >= self.p and 2 * fixed < self.n:
            return [ALL]
        wanted = np.flatnonzero(self.owners >= fixed)
        return list(np.array_split(wanted, -(-len(wanted) // max(1, int(most)))))

    def combine(self, by_term: Array, *, absolute: bool = False) -> Array:
        """From (..., p + r, m) to (..., n + r, m): sum each observation's terms."""
        if not self.derivatives:
            return by_term
        first_value = self.p - self.n
        weights, partials = self._weights, by_term[..., :first_value, :]
        by_row = by_term[..., first_value:, :].copy()
        sums = abs(weights) @ abs(partials) if absolute else weights @ partials
        by_row[..., self._rows, :] = sums
        return by_row

    def l_columns(self, block: Block = ALL, gradient: bool = False) -> Array:
        """Each term's column of L, without noise: shape (layers, n + q, b).

        It holds the term's covariances with the observations, and then what it reads of the trend.
        """
        terms = self.terms.take(block)
        covariances = self.model.correlate(terms, self.terms, self.ar, gradient)
        trend = self.monomials.at(terms, gradient=gradient)[:, : self.model.unknowns]
        return self.combine(np.concatenate([covariances.swapaxes(1, 2), trend], axis=1))

    def covariance_and_trend(self, columns: Array | None = None) -> tuple[Array, Array]:
        """The paper's V, (n, n), with the noise in it; and F, (n, q), the border of L.

        The `l_columns` of all the terms may be known already.
        """
        if columns is None:
            parts = [self.l_columns(block) for block in self.blocks()]
            columns = np.concatenate(parts, axis=2) if len(parts) > 1 else parts[0]
        rows = self.combine(columns[0].T)
        v, f = rows[:, : self.n], rows[:, self.n :]
        if np.count_nonzero(self.design.noise):
            v, diagonal = v.copy(), (np.arange(self.n),) * 2
            v[diagonal] += self.ar.array(self.design.noise)
        return v, f

    def slopes(self, sensitivity: Array) -> Slopes:
        """The IMSPE's derivatives in the design, from those in the terms.

        `sensitivity` has shape (1 + d, p). Its layer 0 holds the derivative in each term's weight,
        and layer k that in the term's coordinate k, per unit of weight.
        """
        moved = sensitivity[1:].T * self.model.scale
        slopes = Slopes(moved[self.p - self.n :], {})
        if self.derivatives:
            slopes.points[self._rows] = 0
        for j, (row, (first, *_)) in enumerate(self.derivatives.items()):
            span, stretch, back = self._expansions[j]
            weights = np.asarray(self.ar.rough(self._weights[j, span]), float)
            slopes.points[row] += weights @ moved[span]
            by_node = sensitivity[0, span].reshape(stretch.shape) * np.asarray(stretch, float)
            turning = by_node.sum(axis=0)
            if row in self.design.derivatives:
                slopes.weights[row] = turning
            else:  # the first of a close pair draws the nodes with it, and either end turns it
                shift = (weights * back[:, 0]) @ moved[span] - turning
                slopes.points[first] += shift
                slopes.points[row] -= shift
        return slopes

    def _add_derivatives(self, plain: bool) -> None:
        scalars = self.ar.scalars
        owners: list[int] = []
        self._expansions, points, orders, weights = [], [], [], []
        for row, (first, own_orders, given, *_) in self.derivatives.items():
            in_units, in_scaled, top = self.model.kept(_powers, own_orders, scalars, plain)
            given = scalars.array(given)
            length = scalars.norm(given * in_units)
            count = 1 if row in self.design.derivatives else 2 if length < _VERY_CLOSE else 4
            term_orders, shares, back = _nodes(own_orders, count)
            stretch = shares * (in_scaled / length)  # from its own weights to its terms'
            self._expansions.append((slice(len(owners), len(owners) + len(back)), stretch, back))
            self.order = max(self.order, top)
            owners += [row] * len(back)
            orders.append(term_orders)
            weights.append((stretch * given).ravel())
            if count == 1:  # a step of zero would still add to a wide array's error bound
                points.append(self.points[[row] * len(back)])
            else:
                points.append(self.points[row] + back * (self.points[first] - self.points[row]))

        rows, self.owners = np.array([*self.derivatives]), np.array([*owners, *range(self.n)])
        self._rows = rows if len(rows) > 1 else slice(row, row + 1)  # which is quicker to write to
        own_terms = rows[:, None] == self.owners[: -self.n]
        self._weights = self.ar.array(np.concatenate(weights) * own_terms)
        orders.append(np.zeros(self.points.shape, int))
        self.terms = Terms(np.concatenate([*points, self.points]), np.concatenate(orders))


def _powers(model: Model, orders: Orders, ar: Arithmetic, plain: bool) -> tuple[Array, Array, int]:
    """What turns the weights of some partial derivatives from the caller's coordinates to the
    model's units, and to scaled coordinates; and the highest order."""
    per_unit = ar.array(np.ones(model.region.dim) if plain else model.per_unit)
    in_units, in_scaled = (
        x ** np.array(orders) for x in (per_unit, model.scale_in(ar) * model.matters)
    )
    return in_units.prod(axis=1), in_scaled.prod(axis=1), max(map(sum, orders))


@lru_cache(maxsize=64)
def _nodes(orders: Orders, count: int) -> tuple[Array, Array, Array]:
    """A derivative's terms at so many Gauss nodes, on the way from its own row to its first.

    The result is each term's orders; and as columns, each node's weight, and how far back each
    term lies.
    """
    t, weights = DOUBLE.legendre(count)
    return np.array(orders * count), weights[:, None] / 2, (1 - t).repeat(len(orders))[:, None] / 2


def observe(design: Design, model: Model) -> Observations:
    """The observations for double precision, in which each close pair is a value and a slope."""
    design = without_redundancy(design, model)
    return Observations(design, model, DOUBLE, close_pairs(design, model))


def close_pairs(design: Design, model: Model) -> Derivatives:
    """Each noise-free point that is close to an earlier one, paired with the closest such."""
    if not model.kernel.smooth:
        return {}
    points, units = design.points, design.points * model.per_unit
    gaps = cdist(units, units, "chebyshev")
    close = gaps < _CLOSE
    if np.count_nonzero(close) <= len(points) + 2 * len(design.derivatives):
        return {}
    rows = np.where(design.noise, np.nan, np.arange(len(points)))  # NaN comes before and after none
    for row in design.derivatives:
        rows[row] = np.nan
    seconds, firsts = (close & (rows < rows[:, None])).nonzero()
    pairs: Derivatives = {}
    for k in gaps[seconds, firsts].argsort(kind="stable")[:_MOST_CLOSE_PAIRS].tolist():
        second, first = int(seconds[k]), int(firsts[k])
        pairs.setdefault(second, Derivative.slope(first, points[second] - points[first]))
    return pairs
