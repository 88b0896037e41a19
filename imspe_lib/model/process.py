"""The Gaussian process, and the region over which its variance is averaged.

θ becomes `Model.scale`, and the routes work in the coordinates that it scales. A factor whose θ is
zero is *inactive*: the kernel leaves it out, and only the trend may read it.
"""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import Any, TypeAlias, TypeVar

import numpy as np

from ..domains import Domain, Sites
from ..domains.quadrature import DOUBLE_DEPTH, Region, Resolution, Rule
from ..kernels import ALL, Kernel, ProductKernel, Terms
from ..numerics import DOUBLE, Arithmetic, Array
from .trends import Monomials, Trend

Result = TypeVar("Result")
Theta: TypeAlias = tuple[float | Fraction, ...]
Rows: TypeAlias = tuple[tuple[Fraction, Theta], ...]

_FLAT = 0.5  # a half-width, in correlation lengths
_MOST_KEPT = 48


@dataclass(eq=False)
class Model:
    """A process of unit variance on a region. It is never changed. Noise belongs to the design."""

    kernel: Kernel
    theta: Theta
    trend: Trend
    region: Region
    prior: Rows = ()
    """Pairs (weight, θ), if θ is not known. `theta` is then the geometric mean of those, in each
    factor, that are not zero."""

    @np.errstate(all="ignore")  # an extreme θ may overflow, which the routes see for themselves
    def __post_init__(self) -> None:
        region, kernel = self.region, self.kernel
        self.unknowns = len(self.trend)
        """q, the number of the trend's coefficients. They are the first q `monomials`."""
        self.powers = np.array(self.trend or [(0,) * region.dim])
        """Those of the trend's monomials, shape (r, d). r is q, or 1 if the mean is known."""

        self.active = [k for k, theta in enumerate(self.theta) if theta]
        """The factors along which the correlation falls."""
        self.inactive = [k for k, theta in enumerate(self.theta) if not theta]
        self.covariates = [k for k in self.inactive if self.powers[:, k].any()]
        """The inactive factors that are in the trend."""
        self.in_kernel = np.array([bool(theta) for theta in self.theta], int)
        """1 for each active factor, and 0 for the rest."""
        self.matters = self.in_kernel | self.powers.any(axis=0)
        """1 for each factor that is in the kernel or in the trend, and 0 for the rest."""

        self.scale = self.scale_in(DOUBLE)
        """Correlation lengths per unit of each factor, or half-widths if it is inactive: (d,)."""
        self.widths = region.half * self.scale * self.in_kernel
        """The region's half-widths, in correlation lengths."""
        self.unit = np.minimum(region.half, 1 / self.scale)
        """The length on which things change: of the correlation or of the region, if less."""
        self.per_unit = self.matters / self.unit
        """What turns a step into `unit`s. A step along a factor that does not matter is none."""
        self.flat = min((self.widths[k] for k in self.active), default=0) < _FLAT
        """Whether the surface hardly changes along an active factor: there twins appear."""
        self.coverage = float(1 / np.fmax(1, 2 * self.widths / kernel.rate**0.5).prod())
        """The share of the region's bounding box that a cube of side 1/√θ can cover."""

        self.monomials = self.monomials_in(DOUBLE)
        """The trend's, in coordinates that run from -1 to 1 across the region."""
        self.has_one_rule = kernel.smooth or isinstance(region, Sites)
        """Whether the same quadrature rules serve every design."""
        self._kept: dict[Hashable, Any] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        """Another process works out the rest for itself, and only once."""
        return model_of, (self.kernel, self.theta, self.trend, self.region, self.prior)

    @property
    def domain(self) -> Domain:
        """The region, where it is known to be one that a caller can give."""
        assert isinstance(self.region, Domain)
        return self.region

    def members(self) -> Iterator[tuple[Fraction, "Model"]]:
        """Each weight of the prior, with the model for its θ."""
        if not self.prior:
            yield Fraction(1), self
        for weight, theta in self.prior:
            yield weight, Model(self.kernel, theta, self.trend, self.region)

    def scale_in(self, ar: Arithmetic) -> Array:
        """The `scale` in any arithmetic."""
        scale = ar.sqrt(ar.array(self.theta) * self.kernel.rate)
        if self.inactive:
            scale[self.inactive] = 1 / ar.array(self.region.half[self.inactive])
        return scale

    def monomials_in(self, ar: Arithmetic, *, plain: bool = False) -> Monomials:
        """The `monomials` in any arithmetic or, if `plain`, in the caller's own coordinates."""
        stretch, origin = 1 / self.scale_in(ar), ar.array(self.region.origin)
        if plain:
            return Monomials(self.powers, stretch, origin)
        return Monomials(self.powers, stretch / ar.array(self.region.half), origin * 0)

    def correlate(
        self, a: Terms, b: Terms, ar: Arithmetic, gradient: bool = False, axes: slice = ALL
    ) -> Array:
        """`Kernel.correlate` for terms in the factors `axes`, less those that are inactive."""
        if not self.inactive:
            return self.kernel.correlate(a, b, ar, gradient)
        a, rows = a.within(self.in_kernel[axes], gradient)
        b, columns = b.within(self.in_kernel[axes])
        return self.kernel.correlate(a, b, ar, gradient) * (rows[:, :, None] * columns)

    def resolution(
        self, points: Array, depth: float, ar: Arithmetic = DOUBLE, entries: bool = False
    ) -> Resolution:
        """What it takes to average the variance of a design at scaled `points` to exp(-depth).

        With `entries`, only the entries of R are to be that accurate, which takes fewer nodes.
        """
        kernel, scale = self.kernel, self.scale_in(ar)
        growth: Callable[[Array], Array] = np.zeros_like  # `Sites` need no bound
        spare_nodes = max(map(sum, self.trend), default=0)
        if isinstance(kernel, ProductKernel):
            growth = kernel.entry_growth if entries else kernel.growth
            spare_nodes += kernel.spare_nodes
        kinks = np.empty((0, len(scale))) if self.has_one_rule else points / scale
        rates = self.scale * self.in_kernel
        return Resolution(ar, scale, rates, growth, kinks, depth, spare_nodes)

    def rules(self, at: Array, depth: float = DOUBLE_DEPTH, entries: bool = False) -> list[Rule]:
        """The region as a product of rules in doubles, for a design `at` some scaled points."""
        if not self.has_one_rule:
            return _rules(self, at, depth, entries)
        key = "any depth" if isinstance(self.region, Sites) else (depth, entries)
        return self.kept(_rules, at, depth, entries, key=key)

    def kept(self, function: Callable[..., Result], *given: Any, key: Hashable = None) -> Result:
        """`function` of the model and what is `given`, worked out once for many designs.

        It is told apart by what is given, or else by a `key`.
        """
        key = function, key or given
        if (result := self._kept.get(key, self)) is not self:
            return result
        if len(self._kept) >= _MOST_KEPT:
            self._kept.clear()
        return self._kept.setdefault(key, function(self, *given))


@lru_cache(maxsize=4)
def model_of(*fields: Any) -> Model:
    """A `Model`, kept so that a run of calls works out its rules once."""
    return Model(*fields)


def _rules(model: Model, points: Array, depth: float, entries: bool) -> list[Rule]:
    return model.region.rules(model.resolution(points, depth, DOUBLE, entries))
