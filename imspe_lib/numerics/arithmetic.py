"""Every precision behind one interface, so that a formula is written once.

Doubles are in NumPy's own arrays, and mpmath's numbers in arrays of objects. `wide`
stands between the two. Keep the array on the left of an operator: ``mpf * array`` is far slower
than ``array * mpf``.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache
from typing import Any, TypeAlias

import mpmath
import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import cdist
from scipy.special import roots_legendre

Array: TypeAlias = NDArray[Any]
"""Floats, fractions or mpmath numbers, as the arithmetic in use requires."""
Real: TypeAlias = Any
"""One such number. mpmath has no static type for its own."""
Floats: TypeAlias = NDArray[np.float64]

EPS = float(np.finfo(float).eps)
_FLUSH = 150.0  # products of values below exp(-150) are subnormal, and slow BLAS many times
_FEW_TO_FLUSH = 2000  # so few entries cost less to keep than to look for
_DOUBLE_BITS = 32  # of a Legendre root, that Newton's method can count on at the start


class Arithmetic:
    """Double precision."""

    bits = 53
    block_entries: float = 2**24
    """How many numbers one step of a route should hold in an array."""
    pi: Real = np.pi
    sqrt: Callable[..., Array] = np.sqrt
    sin: Callable[..., Array] = np.sin
    cos: Callable[..., Array] = np.cos
    arctan2: Callable[..., Array] = np.arctan2

    @property
    def scalars(self) -> "Arithmetic":
        """As precise an arithmetic, for a few numbers that may differ greatly in size."""
        return self

    def error(self, values: Array) -> Real:
        """The absolute error in the entries of L or R."""
        raise NotImplementedError  # doubles have estimates of their own

    def rough(self, values: Array) -> Array:
        """As NumPy's own array, to a double's precision or better."""
        return values

    def array(self, values: object) -> Array:
        """Round floats, integers or fractions to this precision."""
        return np.asarray(values, dtype=float)

    def offsets(self, points: Array, origin: Array) -> Array:
        """`points` less `origin`, rounded only after the subtraction."""
        return self.array(points) - origin

    def scaled(self, points: Array, origin: Array, scale: Array) -> Array:
        """Those `offsets`, times a `scale` for each factor that is in the arithmetic `scalars`."""
        return self.offsets(points, origin) * scale

    def norm(self, vector: Array) -> Real:
        """The Euclidean length, without overflow or underflow."""
        return math.hypot(*vector.tolist())

    def squared_distances(self, a: Array, b: Array) -> Array:
        """From each row of `a` to each row of `b`."""
        return cdist(a, b, "sqeuclidean") if a.shape[1] > 1 else np.square(a - b.T)

    def decay(self, exponent: Array) -> Array:
        """exp(-exponent), which may overwrite its argument."""
        if exponent.size <= _FEW_TO_FLUSH or not exponent.max() >= _FLUSH:
            return np.exp(np.negative(exponent, out=exponent), out=exponent)
        kept = exponent < _FLUSH
        np.minimum(exponent, _FLUSH, out=exponent)
        values = np.exp(np.negative(exponent, out=exponent), out=exponent)
        values *= kept
        return values

    def products(self, a: Array, b: Array) -> Array:
        """a bᵀ, with an absolute error at the level of rounding."""
        return a @ b.T

    def legendre(self, count: int) -> tuple[Array, Array]:
        """Gauss–Legendre nodes and weights on [-1, 1]."""
        return _legendre(count)

    def chebyshev(self, count: int) -> tuple[Array, Array]:
        """The rule t = cos u, u equally spaced, for integrands with a factor √(1 - t²)."""
        angles = self.array(np.arange(1 - count, count, 2)) * (self.pi / (2 * count + 2))
        return self.sin(angles), self.cos(angles) * (self.pi / (count + 1))


class Multiprecision(Arithmetic):
    """`bits` of precision in a private mpmath context, which leaves ``mpmath.mp`` alone."""

    block_entries = math.inf  # time runs out long before memory

    def __init__(self, bits: int, lost: int = 0) -> None:
        """So many of the bits are `lost` in forming the entries of L or R."""
        self.bits, self.lost = bits, lost
        self.context = mpmath.MPContext()
        self.context.prec = bits
        self.pi = +self.context.pi
        self.sqrt = np.frompyfunc(self.context.sqrt, 1, 1)
        self.sin = np.frompyfunc(self.context.sin, 1, 1)
        self.cos = np.frompyfunc(self.context.cos, 1, 1)
        self.arctan2 = np.frompyfunc(self.context.atan2, 2, 1)

    def array(self, values: object) -> Array:
        def convert(value: Real) -> Real:
            if isinstance(value, Fraction):
                return self.context.mpf(value.numerator) / value.denominator
            return self.context.mpf(int(value) if isinstance(value, np.integer) else value)

        return each(convert, values)

    def error(self, values: Array) -> Real:
        return self.context.ldexp(abs(values).max(initial=1), self.lost - self.bits)

    def offsets(self, points: Array, origin: Array) -> Array:
        return self.array(each(Fraction, points) - each(Fraction, origin))

    def norm(self, vector: Array) -> Real:
        return self.context.sqrt(vector @ vector)

    def squared_distances(self, a: Array, b: Array) -> Array:
        return ((a[:, None] - b[None]) ** 2).sum(axis=2)

    def decay(self, exponent: Array) -> Array:
        return each(self.context.exp, -exponent)

    def products(self, a: Array, b: Array) -> Array:
        fixed = self.to_fixed(a, self.bits) @ self.to_fixed(b, self.bits).T
        return self.from_fixed(fixed, 2 * self.bits)

    def legendre(self, count: int) -> tuple[Array, Array]:
        shift = self.bits + _DOUBLE_BITS
        nodes, slopes = (self.from_fixed(part, shift) for part in _legendre_fixed(count, shift))
        return nodes, 2 / ((1 - nodes**2) * slopes**2)

    def to_fixed(self, values: Array, shift: int) -> Array:
        """Integers that stand for values × 2^shift. They multiply ten times faster than mpf."""
        return each(lambda value: int(self.context.ldexp(value, shift)), values)

    def from_fixed(self, values: Array, shift: int) -> Array:
        """The inverse of `to_fixed`."""
        return each(lambda value: self.context.mpf((value, -shift)), values)


DOUBLE = Arithmetic()


def each(function: Callable[[Real], Real], values: object) -> Array:
    """`function` of every entry, as an array of objects."""
    return np.asarray(np.frompyfunc(function, 1, 1)(np.asarray(values, dtype=object)), object)


def horner(coefficients: Any, t: Real) -> Real:
    """A polynomial at `t`, from its coefficients with the lowest power first."""
    value = coefficients[-1]
    for c in coefficients[-2::-1]:
        value = t * value + c
    return value


def times_polynomial(left: list[Real], right: list[Real], offset: Real, sign: int) -> list[Real]:
    """The coefficients in t of left(t) × right(offset + sign t)."""
    product = [right[-1] * c for c in left]
    for coefficient in right[-2::-1]:
        product = [offset * a + sign * b for a, b in zip([*product, 0], [0, *product], strict=True)]
        for j, c in enumerate(left):
            product[j] += coefficient * c
    return product


@lru_cache(maxsize=1024)
def _legendre(count: int) -> tuple[Array, Array]:
    nodes, weights = roots_legendre(count)
    return nodes, weights


@lru_cache(maxsize=64)
def _legendre_fixed(count: int, shift: int) -> tuple[Array, Array]:
    """The roots of a Legendre polynomial and its slopes there, by Newton's method."""
    one = 1 << shift
    x = each(lambda root: int(Fraction(root) * one), _legendre(count)[0])
    for _ in range((shift // _DOUBLE_BITS).bit_length() + 1):  # each step doubles the correct bits
        before, value = x * 0 + one, x
        for k in range(1, count):
            before, value = value, ((2 * k + 1) * (x * value >> shift) - k * before) // (k + 1)
        slope = (count * ((x * value >> shift) - before) << shift) // ((x * x >> shift) - one)
        x = x - (value << shift) // slope
    return x, slope
