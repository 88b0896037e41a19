"""The mean of the surface: a sum of monomials, with coefficients that are not known."""

from collections.abc import Sequence
from functools import cache, lru_cache, reduce
from itertools import combinations_with_replacement
from math import comb, perm
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from ..kernels import Terms, product_rule
from ..numerics import Array, Real
from .design import Design

TrendLike: TypeAlias = (
    Literal["known", "constant", "linear", "quadratic"] | Sequence[Sequence[int]] | Array
)
"""A name, or each monomial's powers."""
Trend: TypeAlias = tuple[tuple[int, ...], ...]
"""Each monomial's powers, the constant first. A known mean has none."""

DEGREES = {"known": -1, "constant": 0, "linear": 1, "quadratic": 2}


class Monomials(NamedTuple):
    """Powers of u = z × stretch + shift, where z is a point in scaled coordinates."""

    powers: Array
    """Shape (r, d). The constant comes first, and is there even if the mean is known."""
    stretch: Array
    shift: Array

    def at(self, terms: Terms, axes: slice = slice(None), *, gradient: bool = False) -> Array:
        """What each of p `terms` reads of each monomial's part in `axes`: (layers, r, p)."""
        points, orders = terms.points, terms.orders
        if len(self.powers) == 1:  # exact in any arithmetic
            layers = constant(terms.layers(gradient), len(points))
            return layers if orders is None else layers * ~orders.any(axis=1)

        powers = self.powers[:, axes].T
        stretch = self.stretch[axes] * powers.any(axis=1)  # one that is not needed may be vast
        table = _powers((points * stretch + self.shift[axes]).T, int(powers.max()))
        taken = terms.orders_or_zeros().T
        by_factor = np.stack([_derivatives(table, stretch, taken + k) for k in range(1 + gradient)])
        return reduce(product_rule, (by_factor[:, j, k] for k, j in enumerate(powers)))

    def measured(self, design: Design, points: Array) -> Array:
        """F, shape (n, r): what each of the design's rows, at these `points`, reads of each."""
        border = self.at(Terms(points))[0].T.copy()
        for row, (_, orders, weights, *_) in design.noise_free_derivatives().items():
            partials = self.at(Terms(points[[row] * len(orders)], np.array(orders)))[0]
            border[row] = (partials * weights).sum(axis=1)
        return border

    def polynomial(self, power: int, factor: int) -> list[Real]:
        """The coefficients in z of u^power, for one factor."""
        stretch, shift = self.stretch[factor], self.shift[factor]
        return [comb(power, j) * stretch**j * shift ** (power - j) for j in range(power + 1)]


def name_of(trend: Trend) -> str | None:
    """What the manual calls this list, if it is all the monomials up to some degree."""
    dim = len(trend[0]) if trend else 1
    return next((name for name, k in DEGREES.items() if of_degree(k, dim) == trend), None)


def described(trend: Trend) -> str:
    """For a message: such as "the linear trend"."""
    return f"the {name} trend" if (name := name_of(trend)) else f"the trend {list(trend)}"


@cache
def of_degree(degree: int, dim: int) -> Trend:
    """All the monomials up to a degree, in the order 1, x₁, x₂, x₁², x₁x₂, x₂²."""
    return tuple(
        tuple(factors.count(k) for k in range(dim))
        for total in range(degree + 1)
        for factors in combinations_with_replacement(range(dim), total)
    )


def _powers(x: Array, top: int) -> Array:
    """1, x, x², … up to the power `top`, along a new first axis."""
    table = [x * 0 + 1, x]
    while len(table) <= top:
        table.append(table[-1] * x)
    return np.stack(table[: top + 1])


def _derivatives(table: Array, stretch: Array, orders: Array) -> Array:
    """From uʲ to its derivative of order m, which is j (j - 1) … (j - m + 1) stretchᵐ uʲ⁻ᵐ.

    The `table` has shape (j, d, p), and the `orders` have shape (d, p).
    """
    j, k, point = np.ix_(*map(np.arange, table.shape))
    top, highest = len(table) - 1, int(orders.max(initial=0))
    if not highest:
        return table
    m = np.minimum(orders, j)  # past j the factorial is zero
    chain = _powers(stretch, min(top, highest))[m, k]
    return table[j - m, k, point] * (chain * _falling_factorials(top, highest)[j, orders])


@cache
def _falling_factorials(top: int, highest: int) -> Array:
    """j (j - 1) … (j - m + 1), with a row for each j and a column for each m."""
    return np.array([[perm(j, m) for m in range(highest + 1)] for j in range(top + 1)])


@lru_cache(maxsize=64)
def constant(layers: int, count: int) -> Array:
    """The monomial 1 at so many points, and its slopes: shape (layers, 1, count)."""
    values = np.eye(layers, 1)[:, None].repeat(count, axis=2)
    values.flags.writeable = False
    return values
