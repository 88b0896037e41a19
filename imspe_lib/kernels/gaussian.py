"""The paper's correlation."""

import numpy as np
from mpmath import MPContext

from ..numerics.arithmetic import Arithmetic, Array, Real, horner, times_polynomial
from ..numerics.limits import MAX_ORDER
from .base import Bells, Function, ProductKernel


def _hermite(top: int) -> Array:
    """Column m has the coefficients of k⁽ᵐ⁾(t) / k(t), lowest power first. Next is p' - 2 t p."""
    table = np.zeros((top + 1, top + 1))
    table[0, 0] = 1
    for m in range(top):
        table[:-1, m + 1] = table[1:, m] * np.arange(1, top + 1)
        table[1:, m + 1] -= 2 * table[:-1, m]
    return table


_HERMITE = _hermite(2 * MAX_ORDER + 1)  # for two derivatives, and their gradient


class Gaussian(ProductKernel):
    """exp(-Σ θₖ dₖ²)."""

    name, smooth, order, reach = "gaussian", True, MAX_ORDER, 45**0.5
    exponent = staticmethod(lambda t: t * t)

    def of_values(self, a: Array, b: Array, ar: Arithmetic, gradient: bool) -> Array:
        k = ar.decay(ar.squared_distances(a, b))[None]
        if not gradient:
            return k
        # Copies put the long axis last in memory, which NumPy's loops need to be quick.
        steps = (2 * b).T.copy()[:, None] - (2 * a).T.copy()[:, :, None]
        steps *= k
        return np.concatenate([k, steps])

    def polynomial(self, t: Array, order: Array, ar: Arithmetic) -> Array:
        return horner(_HERMITE[: order.max(initial=1) + 1].take(order, axis=1), t)

    def variogram(self, steps: Array) -> Array:
        return -np.expm1(-(steps * steps).sum(axis=1))

    def growth(self, distance: Array) -> Array:
        return 4 * distance**2  # log k(z, z̄)

    def entry_growth(self, distance: Array) -> Array:
        return 2 * distance**2

    def antiderivative(self, mp: MPContext, bells: Bells, polynomial: list[Real]) -> Function:
        # Eqs. 3.2.1 and 3.3.2: r bells multiply to one in t = x - middle, r times as steep.
        r = len(bells)
        middle = sum(point for point, _ in bells) / r
        inside = [mp.exp(-sum((point - middle) ** 2 for point, _ in bells))]
        inside = times_polynomial(inside, polynomial, middle, 1)
        for point, order in bells:
            hermite = [int(c) for c in _HERMITE[: order + 1, order]]
            inside = times_polynomial(inside, hermite, point - middle, -1)

        # Integrate by parts from the top power down, leaving a multiple of the bell itself.
        outside = [0] * (len(inside) - 1)
        for j in range(len(inside) - 1, 0, -1):
            outside[j - 1] = -inside[j] / (2 * r)
            if j > 1:
                inside[j - 2] -= (j - 1) * outside[j - 1]
        root, height = mp.sqrt(r), inside[0] * mp.sqrt(mp.pi / (4 * r))

        def antiderivative(x: Real) -> Real:
            t = x - middle
            by_parts = horner(outside, t) * mp.exp(-r * t * t) if outside else 0
            return height * mp.erf(root * t) + by_parts

        return antiderivative
