"""What the routes ask of a kernel.

A kernel sees only *scaled coordinates*, z = √(rate θ) (x - origin), so θ does not appear here.

Arrays come in *layers*. Layer 0 holds values. If the gradient is wanted, layer k holds their
derivatives as each row's point moves along factor k.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial, reduce
from operator import add
from typing import ClassVar, NamedTuple, TypeAlias

import numpy as np
from mpmath import MPContext

from ..numerics import Arithmetic, Array, Real
from ..numerics.limits import MAX_FACTORS, MAX_ORDER

Bells: TypeAlias = Sequence[tuple[Real, int]]
"""Each (point, order) stands for the bell curve k⁽ᵒʳᵈᵉʳ⁾(point - x) of one factor."""
Function: TypeAlias = Callable[[Real], Real]

ALL = slice(None)
"""All the terms, or all the factors."""

_SIGNS = (-1.0) ** np.arange(MAX_FACTORS * MAX_ORDER + 1)
_FEW_ENTRIES = 4000  # up to this many, it is quicker to treat every term as a derivative


class Terms(NamedTuple):
    """The value of the surface, or one of its partial derivatives, at each of p points."""

    points: Array
    """Shape (p, d), in scaled coordinates."""
    orders: Array | None = None
    """Shape (p, d): how often each is differentiated along each factor. None if never."""

    def along(self, axes: slice) -> "Terms":
        """The part of each term that concerns some of the factors."""
        if axes in (ALL, slice(0, self.points.shape[1])):
            return self
        return Terms(self.points[:, axes], None if self.orders is None else self.orders[:, axes])

    def layers(self, gradient: bool) -> int:
        """The number of layers in an array for these terms."""
        return 1 + self.points.shape[1] if gradient else 1

    def take(self, rows: Array | slice) -> "Terms":
        """Some of the terms."""
        if rows is ALL:
            return self
        return Terms(self.points[rows], None if self.orders is None else self.orders[rows])

    def within(self, kept: Array, gradient: bool = False) -> tuple["Terms", Array]:
        """The terms for a function of only the factors that are 1 in `kept`; and a multiplier for
        each, shape (layers, p). It is 0 for a derivative along any other factor, and else 1."""
        orders = self.orders_or_zeros()
        multipliers = np.outer([1, *kept][: self.layers(gradient)], orders @ (1 - kept) == 0)
        kept_orders = None if self.orders is None else orders * kept
        return Terms(self.points * kept, kept_orders), multipliers

    def orders_or_zeros(self) -> Array:
        """Shape (p, d), or (1, d) if there are no derivatives."""
        return np.zeros((1, self.points.shape[1]), int) if self.orders is None else self.orders


def product_rule(left: Array, right: Array) -> Array:
    """Multiply two arrays in layers, whose derivatives are along different factors."""
    if len(left) == 1 or len(right) == 1:
        return left * right
    return np.concatenate([left * right[0], left[0] * right[1:]])


@dataclass(frozen=True)
class Kernel(ABC):
    """A stationary correlation of unit variance."""

    name: ClassVar[str]
    rate: ClassVar[int] = 1
    reach: ClassVar[float]
    """The scaled distance past which a correlation moves a variance less than rounding does."""
    smooth: ClassVar[bool] = False
    """Whether it is an entire function. If not, it has a kink where two points meet."""
    order: ClassVar[int]
    """The highest derivative of its surfaces that can be measured."""
    max_factors: ClassVar[int] = MAX_FACTORS

    def has(self, orders: tuple[int, ...]) -> bool:
        """Whether this partial derivative can be measured."""
        return sum(orders) <= self.order

    def correlate(self, a: Terms, b: Terms, ar: Arithmetic, gradient: bool = False) -> Array:
        """The covariance of each term of `a` with each of `b`, shape (layers, a, b)."""
        if a.orders is None and b.orders is None:
            return self.of_values(a.points, b.points, ar, gradient)
        if len(a.points) * len(b.points) <= _FEW_ENTRIES:
            return self.of_derivatives(a, b, ar, gradient)
        layers = self.of_values(a.points, b.points, ar, gradient)
        if a.orders is not None and len(rows := np.flatnonzero(a.orders.any(axis=1))):
            layers[:, rows] = self.of_derivatives(a.take(rows), b, ar, gradient)
        if b.orders is not None and len(columns := np.flatnonzero(b.orders.any(axis=1))):
            layers[:, :, columns] = self.of_derivatives(a, b.take(columns), ar, gradient)
        return layers

    def of_values(self, a: Array, b: Array, ar: Arithmetic, gradient: bool) -> Array:
        """`correlate` for the values at some points, which a kernel may have a quick way to."""
        return self.of_derivatives(Terms(a), Terms(b), ar, gradient)

    @abstractmethod
    def of_derivatives(self, a: Terms, b: Terms, ar: Arithmetic, gradient: bool) -> Array:
        """`correlate` for any terms. The kernel is a function of a - b, so that each derivative
        in b brings a sign."""

    @abstractmethod
    def variogram(self, steps: Array) -> Array:
        """1 - k for each row of `steps`, shape (m, d), without cancellation."""


class ProductKernel(Kernel):
    """A product of one correlation for each factor, which can be integrated along a chord.

    Each derivative of such a correlation is a polynomial times one exponential.
    """

    exponent: Function
    """Minus the logarithm of that exponential, for a step along one factor."""
    spare_nodes: ClassVar[int] = 0
    """Nodes that a quadrature panel needs beyond those that `growth` accounts for."""

    def of_derivatives(self, a: Terms, b: Terms, ar: Arithmetic, gradient: bool) -> Array:
        steps = a.points.T.copy()[:, None, :, None] - b.points.T.copy()[:, None, None]
        layers = ar.decay(reduce(add, map(self.exponent, steps)))
        orders = a.orders_or_zeros().T.copy()[:, None, :, None]  # (factor, layer, a, b)
        if b.orders is not None:
            orders = orders + b.orders.T.copy()[:, None, None]
            layers = layers * _SIGNS[b.orders.sum(axis=1)]
        if gradient:
            orders = np.concatenate([orders, orders + 1], axis=1)
        if math.prod(steps.shape) <= _FEW_ENTRIES:  # every factor at once
            return reduce(product_rule, self.polynomial(steps, orders, ar), layers)
        return reduce(product_rule, map(partial(self.polynomial, ar=ar), steps, orders), layers)

    @abstractmethod
    def polynomial(self, t: Array, order: Array, ar: Arithmetic) -> Array:
        """k⁽ᵒʳᵈᵉʳ⁾(t) in one factor, over the exponential."""

    @abstractmethod
    def growth(self, distance: Array) -> Array:
        """The log of a bound on any design's kriging variance, so far off the real axis."""

    def entry_growth(self, distance: Array) -> Array:
        """The same for a product of two correlations, which is all that an entry of R holds."""
        return self.growth(distance)

    @abstractmethod
    def antiderivative(self, mp: MPContext, bells: Bells, polynomial: list[Real]) -> Function:
        """In x, of a product of one or two `bells` and a `polynomial`, lowest power first."""
