"""Products of one Matérn correlation for each factor."""

from abc import abstractmethod
from bisect import bisect
from typing import ClassVar

import numpy as np
from mpmath import MPContext
from scipy.special import gammainc

from ..numerics.arithmetic import Arithmetic, Array, Real, horner, times_polynomial
from .base import Bells, Function, ProductKernel


class Matern(ProductKernel):
    """In each factor, a polynomial in |t| times exp(-|t|)."""

    reach, exponent = 55.0, staticmethod(abs)
    table: ClassVar[Array]
    """Row p has the integer coefficients of k⁽ᵖ⁾(t) exp(t) for t > 0, times `table[0, 0]`."""

    def has(self, orders: tuple[int, ...]) -> bool:
        return max(orders) <= self.order  # each factor has its own derivatives

    def polynomial(self, t: Array, order: Array, ar: Arithmetic) -> Array:
        values = horner(self.table.T[:, order], abs(t)) / int(self.table[0, 0])
        odd = order % 2 == 1
        return values * np.where(odd, np.sign(ar.rough(t)), 1) if odd.any() else values

    @staticmethod
    @abstractmethod
    def fall(r: Array) -> Array:
        """1 - k(r) in one factor, without cancellation."""

    def variogram(self, steps: Array) -> Array:
        total = np.zeros(len(steps))
        for fall in self.fall(abs(steps)).T:
            total += fall * (1 - total)
        return total

    def growth(self, distance: Array) -> Array:
        degree = self.table.shape[1] - 1
        return 2 * distance + 2 * degree * np.log1p(distance)

    def antiderivative(self, mp: MPContext, bells: Bells, polynomial: list[Real]) -> Function:
        # One piece to the left of all the kinks, and one to the right of each.
        kinks = sorted(point for point, _ in bells)
        lefts = [kinks[0] - abs(kinks[0]) - 1, *kinks]
        pieces = [self._piece(mp, bells, polynomial, left) for left in lefts]
        constants = [0]  # that make it continuous
        for k, kink in enumerate(kinks):
            constants.append(constants[k] + pieces[k](kink) - pieces[k + 1](kink))
        return lambda x: pieces[bisect(kinks, x)](x) + constants[bisect(kinks, x)]

    def _piece(self, mp: MPContext, bells: Bells, polynomial: list[Real], left: Real) -> Function:
        """The antiderivative from `left` to the next kink."""
        signs, divisor = [1 if point > left else -1 for point, _ in bells], int(self.table[0, 0])
        # In t = x - start, the integrand is P(t) exp(shift + rate t).
        start, rate, shift = bells[0][0], sum(signs), 0
        p = times_polynomial([mp.one], polynomial, start, 1)
        for (point, order), sign in zip(bells, signs, strict=True):
            row = [mp.mpf(c) * sign**order / divisor for c in self.table[order].tolist()]
            p = times_polynomial(p, row, sign * (point - start), -sign)
            shift -= sign * (point - start)
        if rate:  # solve Q' + rate Q = P in place
            for j in reversed(range(len(p))):
                p[j] = (p[j] - (j + 1) * sum(p[j + 1 : j + 2])) / rate
        else:
            p = [0, *(c / (j + 1) for j, c in enumerate(p))]
        return lambda x: horner(p, x - start) * mp.exp(shift + rate * (x - start))


class Matern32(Matern):
    """(1 + r) exp(-r) in each factor, with r = √(3θ) |d|."""

    name, rate, order, spare_nodes = "matern32", 3, 1, 1
    table = np.array([[1, 1], [0, -1], [-1, 1], [2, -1]])

    @staticmethod
    def fall(r: Array) -> Array:
        return gammainc(2, r)


class Matern52(Matern):
    """(1 + r + r²/3) exp(-r) in each factor, with r = √(5θ) |d|."""

    name, rate, order, spare_nodes = "matern52", 5, 2, 2
    table = np.array([[3, 3, 1], [0, -1, -1], [-1, -1, 1], [0, 3, -1], [3, -5, 1], [-8, 7, -1]])

    @staticmethod
    def fall(r: Array) -> Array:
        return gammainc(3, r) + r * r * np.exp(-r) / 6
