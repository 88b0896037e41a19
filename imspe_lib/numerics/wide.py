"""Arrays of more digits than a double holds, whose arithmetic runs in NumPy and BLAS.

A wide array is a sum of k arrays of doubles, its *parts*. Each part but the last is a short whole
number times a power of two that all its entries share. So products of such parts, and sums of
thousands of those products, are exact in doubles: this is Ozaki's scheme. The last part holds what
is left, with a double's own 53 bits.

The error is therefore absolute: a share of the array's largest entry. Each array carries a bound.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import cache, cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .arithmetic import Arithmetic, Array, Multiprecision, each
from .limits import OutOfReach

PART_BITS, LAST_BITS = 20, 53
_LEAST_SHARE = 2.0**-16  # of its terms, below which a sum that cancels is not scaled up
_SMALLEST, _LARGEST = 2.0**-600, 2.0**500  # between which parts neither underflow nor overflow
_FEWEST_PARTS, MOST_BITS = 3, 353  # which are 16 parts
_TABLES, _TABLE_BITS = 4, 12
_VANISHING = 256.0  # exp(-256) is below the last bit of the most parts
_STEPS = _VANISHING * 2.0 ** (-_TABLE_BITS * np.arange(1, _TABLES + 1))
_REST_BITS = -int(math.log2(_STEPS[-1]))  # how small the tables leave an exponent

Parts = NDArray[np.float64]


class Wide:
    """An array with NumPy's operators, indexing and broadcasting. It makes no writable views."""

    __array_ufunc__ = None  # so that `ndarray * Wide` comes here

    def __init__(self, parts: Parts, size: float, error: float) -> None:
        self.parts = parts
        """Shape (k, ...). Each but the last is a multiple of its entry of `_units`."""
        self.size = size
        """A bound on the entries."""
        self.error = error
        """A bound on their errors, to first order."""

    @staticmethod
    def of(values: Any, count: int) -> "Wide":
        """Floats, integers, fractions or mpmath numbers, in `count` parts."""
        if isinstance(values, Wide):
            if len(values.parts) == count:
                return values
            return _cut(_moved(values.parts, 0, count), values.size, values.error)
        if isinstance(values, int | Fraction):
            return _constant(values, count)
        array = np.asarray(values)
        rough = array.astype(float)
        result = _cut(_moved(rough[None], 0, count), 0.0, 0.0)
        for _ in range(bits_of(count) // LAST_BITS if array.dtype == object else 0):
            array = np.frompyfunc(lambda x, head: x - type(x)(head), 2, 1)(array, rough)
            rough = np.array(array, float)  # a few precise numbers are each a sum of doubles
            result = result + rough
        return result

    def rough(self) -> Parts:
        """Rounded to doubles."""
        return self.parts.sum(axis=0)

    def shortened(self, count: int) -> "Wide":
        """Its first parts alone, taken as exact. A product is quicker with it on the left."""
        parts = self.parts.copy()
        parts[count:] = 0
        return Wide(parts, self.size, 0.0)

    def copy(self) -> "Wide":
        return self._with(np.ascontiguousarray(self.parts))

    @property
    def shape(self) -> tuple[int, ...]:
        return self.parts.shape[1:]

    @property
    def T(self) -> "Wide":
        return self.swapaxes(0, -1)

    def swapaxes(self, first: int, second: int) -> "Wide":
        return self._with(self.parts.swapaxes(_past_parts(first), _past_parts(second)))

    def sum(self, axis: int) -> "Wide":
        length = self.shape[axis]
        terms = self.parts.sum(axis=_past_parts(axis))
        return _cut(terms, length * self.size, length * self.error)

    def __len__(self) -> int:
        return self.shape[0]

    def __iter__(self) -> Iterator["Wide"]:
        return map(self._with, self.parts.swapaxes(0, 1))

    def __getitem__(self, key: Any) -> "Wide":
        return self._with(self.parts[_in_every_part(key)])

    def __setitem__(self, key: Any, values: Any) -> None:
        new, place = self._like(values), _in_every_part(key)
        size, error = max(self.size, new.size), max(self.error, new.error)
        terms = self._beside(size).copy()
        terms[place] = _raised(new._beside(size), terms[place].ndim)
        vars(self).update(vars(_cut(terms, size, error)))

    def __neg__(self) -> "Wide":
        return self._with(-self.parts)

    def __abs__(self) -> "Wide":
        return self._with(self.parts * np.sign(self.rough()))

    def __add__(self, values: Any) -> "Wide":
        other = self._like(values)
        size = max(self.size, other.size)
        left, right = _aligned(self._beside(size), other._beside(size))
        return _cut(left + right, size, self.error + other.error)

    def __sub__(self, values: Any) -> "Wide":
        return self + -self._like(values)

    def __rsub__(self, values: Any) -> "Wide":
        return -self + values

    def __mul__(self, values: Any) -> "Wide":
        return _product(np.multiply, self, self._like(values), 1)

    def __truediv__(self, whole: int) -> "Wide":
        return self if whole == 1 else self * Fraction(1, whole)

    def __matmul__(self, values: Any) -> "Wide":
        other, length = self._like(values), self.shape[-1]
        if length > 1 and length * _largest_product(self, other) > 2.0 ** (LAST_BITS - 2):
            half = length // 2  # a longer sum might be rounded
            first = self[..., :half] @ other[..., :half, :]
            return first + self[..., half:] @ other[..., half:, :]
        return _product(np.matmul, self, other, length)

    def __rmatmul__(self, values: Any) -> "Wide":
        return self._like(values) @ self

    __radd__, __rmul__ = __add__, __mul__

    def __array_function__(self, function: Any, _types: Any, given: Any, options: Any) -> "Wide":
        """`np.concatenate` and `np.stack`."""
        if function not in (np.concatenate, np.stack):
            return NotImplemented
        arrays: Sequence[Wide] = [self._like(array) for array in given[0]]
        axis = _past_parts(options.get("axis", 0))
        size, error = (max(getattr(array, name) for array in arrays) for name in ("size", "error"))
        return _cut(function([array._beside(size) for array in arrays], axis=axis), size, error)

    def _beside(self, size: float) -> Parts:
        """Its parts, each in the place of a part of about its own size in an array of this one."""
        places = int(math.log2(size) - math.log2(self.size)) // PART_BITS
        return _moved(self.parts, places, len(self.parts)) if places else self.parts

    def _like(self, values: Any) -> "Wide":
        return Wide.of(values, len(self.parts))

    def _with(self, parts: Parts) -> "Wide":
        return Wide(parts, self.size, self.error)


class WideArithmetic(Arithmetic):
    """So many parts. Its arrays stand in for NumPy's, and so are typed as those are."""

    block_entries = 2**18

    def __init__(self, count: int) -> None:
        self.count, self.bits = count, bits_of(count)
        self._scalars = Multiprecision(self.bits + PART_BITS)

    @property
    def scalars(self) -> Arithmetic:
        return self._scalars

    def array(self, values: object) -> Any:
        return Wide.of(values, self.count)

    def error(self, values: Any) -> float:
        return values.error

    def rough(self, values: Any) -> Array:
        return values.rough()

    def scaled(self, points: Array, origin: Array, scale: Array) -> Any:
        # Powers of two first bring the factors to the sizes that they will have, which is exact.
        twos = np.ldexp(1.0, np.frexp(scale.astype(float))[1])
        if points.dtype == object:
            offsets = each(Fraction, points) - each(Fraction, origin)
            return self.array(offsets * each(Fraction, twos)) * (scale / twos)
        rounded = points - origin  # with what it loses, exact: Knuth's sum of two doubles
        taken = points - rounded
        lost = (points - (rounded + taken)) + (taken - origin)
        return (self.array(rounded * twos) + lost * twos) * (scale / twos)

    def squared_distances(self, a: Any, b: Any) -> Any:
        """|a|² - 2 a·b + |b|², which is one product however many the factors."""
        of_a, of_b = ((x * x).sum(axis=1)[:, None] for x in (a, b))
        left = np.concatenate([a, of_a, np.ones((len(a), 1))], axis=1)
        return left @ np.concatenate([-2 * b, np.ones((len(b), 1)), of_b], axis=1).T

    def sqrt(self, values: Any) -> Any:
        """A number whose *square* is within the error of `values`, by Newton's method.

        A function of r that is smooth in r² needs no more.
        """
        rough = np.sqrt(np.maximum(values.rough(), values.error))
        root = self.array(rough)
        for _ in range(self.bits // (LAST_BITS - 3)):
            root = root + (values - root * root).rough() / (2 * rough)
        root.error += 2 * values.error
        return root

    def decay(self, exponent: Any) -> Any:
        """Tables take the exponent's leading digits, and a short series takes the rest."""
        rough = exponent.rough()
        if not (near := rough < _VANISHING).all():
            return self.decay(exponent * near) * near
        factors, left = [], np.maximum(rough, 0)  # rounding may leave a zero just below
        for step, table in zip(_STEPS, self._tables, strict=True):
            digit, left = np.divmod(left, step)
            factors.append(table[digit.astype(int)])
        rest = self._exp_of_small(self.array(np.maximum(rough, 0) - left) - exponent)
        return math.prod(factors, start=rest)

    def _exp_of_small(self, x: Wide) -> Wide:
        """By Horner's rule. The later terms of the series need only doubles."""
        wide_terms = max(2, math.ceil((self.bits - LAST_BITS) / _REST_BITS))
        rough = x.rough()
        later = rough**wide_terms / math.factorial(wide_terms) * (1 + rough / (wide_terms + 1))
        earlier = x
        for j in range(wide_terms - 1, 1, -1):
            earlier = x + x * earlier / j
        return earlier + later + 1

    @cached_property
    def _tables(self) -> list[Wide]:
        """exp(-digit × step) for each of the steps. Each doubles in length until it is full."""
        tables = []
        for step in _STEPS.tolist():
            table: Any = Wide.of(np.ones(1), self.count + 1)
            while len(table) < 2**_TABLE_BITS:
                ratio = self._scalars.context.exp(-step * len(table))
                table = np.concatenate([table, table * np.array(ratio, object)])
            tables.append(self.array(table))
        return tables


def wide_arithmetic(bits: float) -> WideArithmetic:
    """The narrowest that has so many bits, or else the widest."""
    count = 1 + math.ceil((min(bits, MOST_BITS) - LAST_BITS) / PART_BITS)
    return _of_count(max(_FEWEST_PARTS, count))


_of_count = cache(WideArithmetic)


def bits_of(count: int) -> int:
    """The precision of so many parts."""
    return PART_BITS * (count - 1) + LAST_BITS


def _cut(terms: Parts, bound: float, error: float) -> Wide:
    """The sum of `terms` along their first axis, in as many parts. It overwrites them.

    They fall as parts do, from a `bound` on the first. All but the last are short enough that each
    step here is exact.
    """
    ahead, rest = np.array(terms[0] + terms[1]), terms[0, ...].copy()
    size = float(abs(ahead).max(initial=0)) + _LEAST_SHARE * bound + _SMALLEST
    if not size < _LARGEST:
        raise OutOfReach("a number is too large for wide arithmetic")
    for s, unit in enumerate(_units(size, len(terms))):
        rounder = 1.5 * 2.0**52 * unit  # a sum with it is a multiple of the unit
        part = terms[s, ...]
        if s:
            np.add(rest, terms[s + 1], out=ahead)
        ahead += rounder
        np.subtract(ahead, rounder, out=part)
        rest -= part
        rest += terms[s + 1]
    terms[-1] = rest
    return Wide(terms, size, error + size * 2.0 ** -bits_of(len(terms)))


def _moved(parts: Parts, places: int, count: int) -> Parts:
    """`count` terms, which start with so many zeros. The last takes all the parts that are left."""
    terms, kept = np.zeros((count, *parts.shape[1:])), max(0, min(len(parts), count - 1 - places))
    terms[places : places + kept] = parts[:kept]
    terms[-1] = parts[kept:].sum(axis=0)
    return terms


def _units(size: float, count: int) -> list[float]:
    """The powers of two of which the parts but the last are multiples."""
    _, power = math.frexp(size)
    return [2.0 ** (power - PART_BITS * s) for s in range(1, count)]


def _product(multiply: Callable[[Parts, Parts], Parts], a: Wide, b: Wide, length: int) -> Wide:
    """A product, each entry of which is a sum of so many products of entries.

    Term s gathers the parts i and j with i + j = s, exactly. The last term gathers all the rest.
    """
    left, right = _aligned(a.parts, b.parts.copy())
    count, terms = len(left), multiply(left[0], right)
    for i in range(1, count):
        right[-i - 1] += right[-i]
        if left[i].any():
            terms[i:] += multiply(left[i], right[:-i])
    bound = length * a.size * b.size
    # Roundings of unrelated numbers add up as a random walk.
    rounding = count / 2 * a.size * b.size * 2.0 ** -bits_of(count)
    error = length**0.5 * (a.error * b.size + b.error * a.size + rounding)
    result = _cut(terms, bound, error)
    # Large entries may have met only small ones, or cancelled. One cut follows them only so far.
    while max(result.error, 2 * _SMALLEST) < result.size < 2 * _LEAST_SHARE * bound:
        result, bound = _cut(result.parts, result.size, result.error), result.size
    return result


def _largest_product(a: Wide, b: Wide) -> float:
    """The most that one pair of entries adds to an exact term of a product, in its units."""
    peaks = (
        abs(x.parts[:-1]).reshape(len(x.parts) - 1, -1).max(axis=1, initial=0)
        / _units(x.size, len(x.parts))
        for x in (a, b)
    )
    return float(np.convolve(*peaks)[: len(a.parts) - 1].max())


@lru_cache(maxsize=256)
def _constant(value: int | Fraction, count: int) -> Wide:
    return Wide.of(np.array(Fraction(value)), count)


def _aligned(a: Parts, b: Parts) -> tuple[Parts, Parts]:
    return _raised(a, b.ndim), _raised(b, a.ndim)


def _raised(parts: Parts, ndim: int) -> Parts:
    """With at least `ndim` axes, as broadcasting would add them to each part."""
    return parts[(slice(None), *[None] * (ndim - parts.ndim))]


def _past_parts(axis: int) -> int:
    return axis + 1 if axis >= 0 else axis


def _in_every_part(key: Any) -> tuple[Any, ...]:
    return (slice(None), *(key if isinstance(key, tuple) else (key,)))
