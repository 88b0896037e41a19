"""The paper's own objects, for readers who want to see them: L, R and the strip methods."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from .domains import Disk, Domain, Region
from .errors import guarded
from .kernels import KernelName
from .model import Design, DesignLike, Model, TrendLike, model_of
from .model.trends import Monomials
from .numerics import DOUBLE, EPS, Arithmetic, Array, Multiprecision, limits
from .numerics.unrounded import unrounded, unrounded_matrix
from .read import Numbers, inputs, mistakes, problem, tables
from .read.design import count_factors, read_design
from .routes import choice, closed_forms, cost
from .routes.moments import Moments
from .routes.observations import Observations
from .routes.precise import bits_for_digits
from .routes.refusal import refusal
from .routes.system import bordered
from .strips import METHODS, Method, Strips

_DISK = Disk()
_DOUBLE_DIGITS, _GUARD_BITS = 16, 26
_STRIP_RTOL, _STRIP_DIGITS = limits.DEFAULT_RTOL, 10
_PART_RTOL = 1e-11  # of each of the two parts whose difference is Method A
_FAR = 30  # correlation lengths, at which a place knows nothing of the design


@guarded
def l_matrix(
    design: DesignLike,
    theta: Numbers,
    *,
    kernel: KernelName | str = "gaussian",
    nugget: Numbers = 0.0,
    trend: TrendLike = "constant",
    digits: int | None = None,
) -> Any:
    """The paper's L: the design's covariance matrix V, bordered by the trend, with a zero corner.

    Parameters
    ----------
    design, theta, kernel, nugget, trend
        As for `imspe`.
    digits : int, optional
        Compute in mpmath, to this many decimals.

    Returns
    -------
    ndarray of shape (q + n, q + n), or mpmath.matrix with `digits`
        The trend's q rows come first, as plain monomials: 1, x₁, x₂, x₁², x₁x₂, x₂²; or the
        constant and then the rest of a list, in its order. A twin has two rows: its value, and its
        slope along its unit direction. A cluster has one for its value and one for each
        derivative, with coefficients of unit length.

    Examples
    --------
    >>> from imspe_lib import l_matrix
    >>> l_matrix([(0, 0), (1, 0)], 1).round(3).tolist()
    [[0.0, 1.0, 1.0], [1.0, 1.0, 0.368], [1.0, 0.368, 1.0]]
    """
    problem.refuse_prior(theta, "l_matrix")
    digits = inputs.digits(digits)
    (design,) = tables.aligned(design=design)
    checked = read_design(design, nugget, count_factors(design, theta), exact=bool(digits))
    box = Region.around(checked.points)
    model = problem.read_model(theta, box, kernel, trend, checked, bool(digits))
    ar = _arithmetic(model, digits) if digits else DOUBLE
    if isinstance(ar, Multiprecision):
        try:
            seconds = len(checked.points) ** 2 * cost.correlation_seconds(ar.bits)
            limits.check_seconds(seconds, limits.DIGITS_SECONDS)
        except limits.TooMuchWork as reason:
            raise refusal(f"digits={digits}", model, [reason]) from None

    v, _ = Observations(checked, model, ar, plain=True).covariance_and_trend()
    matrix = _trend_first(bordered(v, _plain_border(checked, model, ar)), model)
    return unrounded_matrix(ar.array(matrix)) if digits else matrix


@guarded
def r_matrix(
    design: DesignLike,
    theta: Numbers,
    domain: Domain,
    *,
    kernel: KernelName | str = "gaussian",
    nugget: Numbers = 0.0,
    trend: TrendLike = "constant",
    digits: int | None = None,
) -> Any:
    """The paper's R: the average of u uᵀ, where u holds the trend and the correlations at a place.

    Parameters
    ----------
    design, theta, domain, kernel, nugget, trend
        As for `imspe`. `nugget` matters only in making a twin a repeated point.
    digits : int, optional
        Compute in mpmath, to this many decimals.

    Returns
    -------
    ndarray of shape (q + n, q + n), or mpmath.matrix with `digits`
        Its rows are those of `l_matrix`.

    Examples
    --------
    The IMSPE is 1 - tr(L⁻¹R).

    >>> import numpy as np
    >>> from imspe_lib import Disk, l_matrix, r_matrix
    >>> L, R = l_matrix([(0, 0)], 1), r_matrix([(0, 0)], 1, Disk())
    >>> print(f"{1 - np.trace(np.linalg.solve(L, R)):.6f}")
    0.735759
    """
    problem.refuse_prior(theta, "r_matrix")
    digits, domain = inputs.digits(digits), problem.read_domain(domain)
    (design,) = tables.aligned(domain, design=design)
    checked = read_design(design, nugget, domain.dim, exact=bool(digits))
    model = problem.read_model(theta, domain, kernel, trend, checked, bool(digits))
    mistakes.check_distance(checked.points, model)
    overwork, seconds = None, limits.DIGITS_SECONDS if digits else limits.FALLBACK_SECONDS
    if not digits:
        try:
            return _r_matrix(checked, model, DOUBLE)
        except limits.TooMuchWork as reason:
            overwork = reason
    ar, wanted = _arithmetic(model, digits or _DOUBLE_DIGITS), f"digits={digits}" if digits else "R"
    try:
        matrix = _r_matrix(checked, model, ar, seconds)
    except limits.OutOfReach as reason:
        raise refusal(wanted, model, [reason], None, overwork) from None
    return unrounded_matrix(ar.array(matrix)) if digits else matrix.astype(float)


@guarded
def strip_imspe(
    design: DesignLike,
    theta: Numbers,
    n_int: int,
    method: Method | str,
    *,
    digits: int | None = None,
) -> Any:
    """1 - tr(L⁻¹R) on the unit disk, with R from the paper's strips and its corner set to 1.

    Parameters
    ----------
    design, theta, digits
        As for `imspe`. The kernel is Gaussian, the trend constant, and there is no noise.
    n_int : int
        The number of strips, which must be even.
    method : {"A", "B", "C"}
        The paper's method.

    Returns
    -------
    float, or mpmath.mpf with `digits`
        The method's own value, to a relative 1e-9 or to `digits`. With few strips it is far from
        the IMSPE, and Method A's can be negative.

    Examples
    --------
    >>> from imspe_lib import strip_imspe
    >>> [f"{strip_imspe([(0, 0)], 1, 16, method):.4f}" for method in "ABC"]
    ['0.7321', '0.7366', '0.7356']
    """
    problem.refuse_prior(theta, "strip_imspe")
    n_int, digits = inputs.whole("n_int", n_int, 2, limits.MAX_STRIPS), inputs.digits(digits)
    if n_int % 2:
        raise ValueError(f"n_int must be even; got {n_int}")
    strips = Strips(n_int, inputs.one_of("method", method, METHODS))
    checked, on_disk = problem.read_problem(design, theta, _DISK, digits=digits)
    as_printed = replace(on_disk, region=strips)
    if digits:
        return unrounded(choice.average_to_digits(checked, as_printed, digits))
    model = model_of(on_disk.kernel, on_disk.theta, on_disk.trend, replace(strips, as_average=True))
    if method != "A":
        return choice.average(checked, model, _STRIP_RTOL)

    # With a corner of 1 + excess the trace would give the variance summed over the strips.
    # A corner of 1 takes away excess × (the variance far from every point).
    far = abs(checked.points).max(axis=0, keepdims=True) + _FAR / model.scale
    covered = (1 + strips.excess()) * choice.average(checked, model, _PART_RTOL)
    bias = strips.excess() * choice.variances(checked, model, far, _PART_RTOL)[0]
    if _PART_RTOL * (covered + bias) + 4 * EPS <= _STRIP_RTOL * abs(covered - bias):
        return float(covered - bias)
    return float(choice.average_to_digits(checked, as_printed, _STRIP_DIGITS))


def _r_matrix(design: Design, model: Model, ar: Arithmetic, seconds: float = 0) -> Array:
    obs, depth = Observations(design, model, ar, plain=True), 0.0
    if isinstance(ar, Multiprecision):
        depth = (ar.bits - ar.lost) * math.log(2)
        limits.check_seconds(closed_forms.seconds(obs, depth), seconds)
    matrix = _trend_first(Moments(obs, depth).r_matrix()[0], model)
    if model.unknowns:
        matrix[0, 0] = 1  # the sum of the weights, without its rounding
    return matrix


def _plain_border(design: Design, model: Model, ar: Arithmetic) -> Array:
    """F for the monomials in the caller's own coordinates."""
    ones = ar.array(np.ones(model.region.dim))
    derivatives = {
        row: each._replace(weights=(weights := ar.array(each.weights)) / ar.norm(weights))
        for row, each in design.derivatives.items()
    }
    monomials = Monomials(model.powers, ones, ones * 0)
    border = monomials.measured(design._replace(derivatives=derivatives), ar.array(design.points))
    return border[:, : model.unknowns]


def _trend_first(matrix: Array, model: Model) -> Array:
    """From the routes' order of rows to the paper's."""
    return np.roll(matrix, model.unknowns, axis=(0, 1))


def _arithmetic(model: Model, digits: int) -> Multiprecision:
    """Precise enough for so many decimals of L or R, however large their monomials."""
    largest = max(1.0, (abs(model.region.origin) + model.region.half).max())
    whole_bits = int(2 * model.powers.max() * np.log2(largest))
    lost = closed_forms.lost_bits(model)
    return Multiprecision(bits_for_digits(digits) + lost + whole_bits + _GUARD_BITS, lost)
