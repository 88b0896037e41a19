"""The trace and the variance at whatever precision they need: in wide arithmetic, or in mpmath.

One loop serves both. It computes and, if the error is too large, adds bits and computes again.
Each step is costed first, and refused if it would take too long.
"""

import math
from abc import ABC, abstractmethod
from contextlib import suppress
from typing import TypeAlias

import mpmath
import numpy as np
from scipy.linalg import lapack

from ..kernels import ProductKernel
from ..numerics import EPS, Array, Multiprecision, OutOfReach, Real, Singular, limits
from ..numerics.wide import MOST_BITS, PART_BITS, wide_arithmetic
from . import closed_forms, cost, pointwise, trace
from .cost import Job
from .estimate import WEIGHT_ERROR, Estimate
from .observations import Observations

Prepared: TypeAlias = tuple[Observations, float]
"""The observations in a route's own arithmetic, and the operations that lie ahead."""

_SPARE_BITS = 4
_FORMING_BITS = 10  # lost in forming L and R
_SMALLEST_PLACE_BITS = 20  # the least variance at many places is about so far below their mean
_LIKELY_INVERSE_BITS, _FEW_PARTS = 40, 5
_OVERSHOOT = 1.5  # the most by which a guess of the bits may exceed the need
_DEPTH_STEP = 16  # bits. Depths are rounded up to this, so that a search's steps share their rules.
_RESOLVED = 64 * EPS  # the least variance that doubles can tell from none


class Precise(ABC):
    """A route that does not estimate its error so much as choose it."""

    weight_error = 0.0
    """The relative error that no number of bits removes."""
    most_bits = math.inf

    def operations(self, obs: Observations, job: Job) -> float:
        """In wide arithmetic of a few parts. An `Estimate` tells what it really took."""
        nodes, dim = sum(cost.node_counts(obs, job)), obs.model.region.dim
        return cost.in_wide_arithmetic(obs.n, nodes, dim, _FEW_PARTS, job.gradient)

    def average(self, obs: Observations, gradient: bool = False, rtol: float = 1e-9) -> Estimate:
        """The IMSPE within `rtol`. With a `gradient`, so are its slopes, if the bits suffice."""
        found = self.exactly(obs, Job(gradient, rtol=rtol / 2))
        value = _float(found.value)
        return found._replace(value=value, error=float(found.error) + self.weight_error * value)

    def variances(self, obs: Observations, at: Array, rtol: float = 1e-9) -> tuple[Array, Array]:
        """The variance at each row of `at`, none of which is certain, and its error."""
        found = self.exactly(obs, Job(places=len(at), rtol=rtol / 2), at)
        _float(found.value.min())
        return found.value.astype(float), found.error.astype(float)

    def exactly(self, obs: Observations, job: Job, at: Array | None = None) -> Estimate:
        """The IMSPE, or the variances `at` some places, in numbers of the route's own kind."""
        if obs.design.first_repeat():  # as when a search's step throws two points into one corner
            raise Singular
        inverse_bits, work, had = _likely_inverse_bits(obs), 0.0, 0
        relative_bits = 1 - _log2(job.rtol) + (_SMALLEST_PLACE_BITS if job.places else 0)
        while True:
            # The IMSPE is about |L⁻¹|^(-1/2), and a gradient loses that factor again.
            absolute_bits = relative_bits + inverse_bits * (1 if job.gradient else 0.5)
            depth = _DEPTH_STEP * math.ceil(1 + absolute_bits / _DEPTH_STEP) * math.log(2)
            bits = absolute_bits + inverse_bits + _FORMING_BITS
            if max(had, bits / _OVERSHOOT) >= self.most_bits:
                raise OutOfReach(f"it needs more than {self.most_bits} bits")
            precise, step = self.prepare(obs, job, bits, depth)
            work, error, had = work + step, math.inf, precise.ar.bits
            with suppress(Singular):
                if at is None:
                    found = trace.average(precise, job.gradient, depth=depth)
                else:
                    found = Estimate(*pointwise.variances(precise, at))
                # With no bits left to add, a right value comes back with whatever slopes it has.
                worst = np.max(found.error) + found.slope_error * (had < self.most_bits)
                error = Estimate(np.min(abs(found.value)), worst).relative_error()
            if error <= job.rtol:
                return found._replace(work=work)
            if error < 1:
                relative_bits += max(_log2(error / job.rtol) + _SPARE_BITS, PART_BITS)
            else:
                inverse_bits += max(inverse_bits, _LIKELY_INVERSE_BITS) / 2

    @abstractmethod
    def prepare(self, obs: Observations, job: Job, bits: float, depth: float) -> Prepared:
        """For so many `bits`, and a quadrature of that `depth`, unless it is too much work."""


class InWideArithmetic(Precise):
    """Between doubles and mpmath."""

    weight_error, most_bits = WEIGHT_ERROR, MOST_BITS

    def prepare(self, obs: Observations, job: Job, bits: float, depth: float) -> Prepared:
        design, model, kernel = obs.design, obs.model, obs.model.kernel
        if not isinstance(kernel, ProductKernel) and (design.derivatives or not kernel.order):
            raise OutOfReach("this kernel divides by distances, which are known only absolutely")
        ar = wide_arithmetic(bits)
        nodes = job.places or sum(len(x.weights) for x in model.rules(obs.points, depth))
        rest = nodes, model.region.dim, ar.count, job.gradient
        limits.check_work(cost.in_wide_arithmetic(obs.n, *rest), limits.MAX_OPERATIONS)
        return Observations(design, model, ar), cost.in_wide_arithmetic(obs.p, *rest)


class InMpmath(Precise):
    """No step may take more than about so many `seconds`."""

    def __init__(self, seconds: float) -> None:
        self.seconds = seconds

    def prepare(self, obs: Observations, job: Job, bits: float, depth: float) -> Prepared:
        lost = closed_forms.lost_bits(obs.model)
        ar = Multiprecision(math.ceil(bits) + lost, lost)
        solving = cost.inverse_seconds(obs.n + obs.model.unknowns, ar.bits)
        limits.check_seconds(solving, self.seconds)
        obs = Observations(obs.design, obs.model, ar)
        if job.places:
            seconds = job.places * cost.place_seconds(obs.n, ar.bits)
        else:
            seconds = closed_forms.seconds(obs, depth, job.gradient)
        limits.check_seconds(seconds, self.seconds)
        return obs, (solving + seconds) * cost.OPERATIONS_PER_SECOND


WIDE = InWideArithmetic()


def _likely_inverse_bits(obs: Observations) -> float:
    """A guess of log₂ |L⁻¹|, from the pivots of V that doubles can resolve.

    Under the Gaussian kernel the logarithm of pivot j falls about as j to the power 1/d, which
    carries them on. Under the others it soon levels off.
    """
    model = obs.model
    v, _ = Observations(obs.design, model).covariance_and_trend()
    factor, _, rank, _ = lapack.dpstrf(v, tol=_RESOLVED)
    if not np.isfinite(v).all() or not rank:
        return _LIKELY_INVERSE_BITS
    if rank == len(v):
        return max(0, -2 * math.log2(factor.diagonal().min())) + math.log2(len(v))
    growth = (len(v) / rank) ** (1 / max(1, len(model.active)))
    return -math.log2(_RESOLVED / len(v)) * (growth if model.kernel.smooth else min(growth, 2))


def bits_for_digits(digits: int) -> int:
    """Enough bits for so many decimal digits, and two more."""
    return math.ceil((digits + 2) * math.log2(10))


def _log2(value: Real) -> float:
    """Rounded up. It may be one of mpmath's numbers, too small for a float."""
    return float(mpmath.mag(value))


def _float(value: Real) -> float:
    if not np.finfo(float).tiny <= abs(value) <= np.finfo(float).max:
        raise OutOfReach("the value is beyond the range of a float")
    return float(value)
