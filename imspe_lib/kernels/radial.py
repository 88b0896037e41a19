"""The correlations of geostatistics, which depend on the scaled distance r alone.

They have no closed form along a chord, so they are averaged over `Sites` only.
"""

from abc import abstractmethod
from math import factorial, perm

import numpy as np

from ..numerics import Arithmetic, Array, horner
from .base import Kernel, Terms
from .matern import Matern32, Matern52

_WAYS = np.zeros((5, 5, 5), int)
"""Entry (i, k, n) is the coefficient of tⁱ ψₘ₊ₖ in n derivatives of ψₘ along one factor."""
for _n in range(5):
    for _j in range(_n // 2 + 1):
        _WAYS[_n - 2 * _j, _n - _j, _n] = perm(_n, 2 * _j) // (factorial(_j) * 2**_j)


class Radial(Kernel):
    """k = ψ₀(r), with r = |t| and t = a - b.

    Let ψₘ₊₁ = ψₘ'/r. Then the derivative of ψₘ along factor i is tᵢ ψₘ₊₁.
    """

    reach = 55.0

    @abstractmethod
    def profile(self, r: Array, ar: Arithmetic, order: int) -> Array:
        """ψ of that `order`. What is infinite at r = 0 may be anything there."""

    @abstractmethod
    def fall(self, r: Array) -> Array:
        """1 - ψ, without cancellation."""

    def variogram(self, steps: Array) -> Array:
        return self.fall(np.hypot.reduce(steps, axis=1, initial=0))

    def of_values(self, a: Array, b: Array, ar: Arithmetic, gradient: bool) -> Array:
        r = ar.sqrt(ar.squared_distances(a, b))
        values = self.profile(r, ar, 0)[None]
        if not gradient:
            return values
        return np.concatenate([values, (a.T[:, :, None] - b.T[:, None]) * self.profile(r, ar, 1)])

    def of_derivatives(self, a: Terms, b: Terms, ar: Arithmetic, gradient: bool) -> Array:
        if gradient:  # only values move, since a search merges no points under these kernels
            slopes = np.eye(a.points.shape[1], dtype=int)[:, None].repeat(len(a.points), axis=1)
            layers = (a, *(Terms(a.points, orders) for orders in slopes))
            return np.concatenate([self.of_derivatives(x, b, ar, False) for x in layers])
        in_a, in_b = a.orders_or_zeros(), b.orders_or_zeros()
        steps = a.points.T[:, :, None] - b.points.T[:, None]
        r = ar.sqrt(ar.squared_distances(a.points, b.points))

        # The result is Σ factors[m] ψₘ. Along one factor, n derivatives of ψₘ give
        # Σⱼ C(n, 2j) (2j - 1)!! tⁿ⁻²ʲ ψₘ₊ₙ₋ⱼ, where j counts those that fell on a t.
        top = int(in_a.sum(axis=1).max(initial=0) + in_b.sum(axis=1).max(initial=0))
        factors = [(-1) ** in_b.sum(axis=1), *[0] * top]
        for t, n in zip(steps, in_a.T[:, :, None] + in_b.T[:, None], strict=True):
            shifts = [horner(_WAYS[: k + 1, k, n], t) for k in range(n.max(initial=0) + 1)]
            factors = [
                sum(shift * factors[m - k] for k, shift in enumerate(shifts[: m + 1]))
                for m in range(top + 1)
            ]
        return np.array([sum(self.profile(r, ar, m) * factor for m, factor in enumerate(factors))])


class Exponential(Radial):
    """exp(-r)."""

    name, order = "exponential", 0

    def profile(self, r: Array, ar: Arithmetic, order: int) -> Array:
        psi = ar.decay(r.copy())
        return psi if order == 0 else -psi / _nonzero(r)

    def fall(self, r: Array) -> Array:
        return -np.expm1(-r)


class Spherical(Radial):
    """1 - 3r/2 + r³/2 up to r = 1, and zero beyond."""

    name, order, reach = "spherical", 0, 1.0
    max_factors = 3  # in more, it is not positive definite

    def profile(self, r: Array, ar: Arithmetic, order: int) -> Array:
        left = np.maximum(1 - r, 0 * r)
        return left * left * (2 + r) / 2 if order == 0 else -3 * left * (1 + r) / (2 * _nonzero(r))

    def fall(self, r: Array) -> Array:
        r = np.minimum(r, 1)
        return r * (3 - r * r) / 2


class RadialMatern32(Radial):
    """(1 + r) exp(-r), with r = √(3 Σ θₖ dₖ²)."""

    name, rate, order = "radial-matern32", 3, 1
    fall = staticmethod(Matern32.fall)

    def profile(self, r: Array, ar: Arithmetic, order: int) -> Array:
        polynomial = 1 + r if order == 0 else -1 if order == 1 else 1 / _nonzero(r)
        return ar.decay(r.copy()) * polynomial


class RadialMatern52(Radial):
    """(1 + r + r²/3) exp(-r), with r = √(5 Σ θₖ dₖ²)."""

    name, rate, order = "radial-matern52", 5, 2
    fall = staticmethod(Matern52.fall)

    def profile(self, r: Array, ar: Arithmetic, order: int) -> Array:
        if order < 3:
            factor = 3 + r * (3 + r) if order == 0 else -1 - r if order == 1 else 1
        else:
            factor = -1 / _nonzero(r) if order == 3 else (1 + r) / _nonzero(r) ** 3
        return ar.decay(r.copy()) * factor / 3


def _nonzero(r: Array) -> Array:
    """A divisor for what is then multiplied by t, and so vanishes at r = 0."""
    return np.where(r == 0, r + 1, r)
