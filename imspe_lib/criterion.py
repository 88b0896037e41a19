"""The public calls for a given design: its IMSPE, that number's gradient, and its variance."""

from typing import TypedDict, Unpack, overload

import mpmath

from .domains import Domain
from .errors import guarded
from .kernels import KernelName
from .model import DesignLike, Prior, TrendLike
from .numerics import Floats, limits
from .numerics.unrounded import unrounded
from .read import Numbers, Points, inputs, problem
from .read.design import refuse_corners
from .routes import choice, means


class _Options(TypedDict, total=False):
    """The keywords of `imspe` that leave the type of its result alone."""

    kernel: KernelName | str
    nugget: Numbers
    trend: TrendLike
    rtol: float


@overload
def imspe(
    design: DesignLike,
    theta: Numbers | Prior,
    domain: Domain,
    *,
    digits: None = None,
    **options: Unpack[_Options],
) -> float: ...
@overload
def imspe(
    design: DesignLike,
    theta: Numbers | Prior,
    domain: Domain,
    *,
    digits: int,
    **options: Unpack[_Options],
) -> mpmath.mpf: ...
@guarded
def imspe(
    design: DesignLike,
    theta: Numbers | Prior,
    domain: Domain,
    *,
    kernel: KernelName | str = "gaussian",
    nugget: Numbers = 0.0,
    trend: TrendLike = "constant",
    rtol: float = limits.DEFAULT_RTOL,
    digits: int | None = None,
) -> float | mpmath.mpf:
    """The integrated mean squared prediction error: the kriging variance, averaged over a domain.

    Parameters
    ----------
    design : array_like of shape (n, d), table, layer of points, or list of points and clusters
        Where the surface is measured. It may reach outside the domain. Tables are matched by their
        columns' names, and θ follows the order of the table behind `Sites`, or else of this one.
    theta : float, array_like of shape (d,), or Prior
        How fast the correlation falls along each factor, in 1/length². It is a rate, not a range.
        Zero is for a factor that has no effect, or none but through the trend. It can be zero in
        every factor only if every point has noise. Under a `Prior`, the result is the weighted
        geometric mean of the IMSPEs.
    domain : Disk, Box, Ball, Annulus, Polygon or Sites
        Where to average.
    kernel : str
        ``"gaussian"`` is exp(-Σ θₖ dₖ²). ``"matern32"`` and ``"matern52"`` are *products* of one
        Matérn correlation for each factor, and so are not scikit-learn's. Those are
        ``"radial-matern32"`` and ``"radial-matern52"``, which, like ``"exponential"`` and
        ``"spherical"``, are functions of r = √(Σ θₖ dₖ²), and need `Sites` as the domain.
    nugget : float or array_like, shape (n,)
        The variance of the measurement noise, for all points or for each, where the surface's own
        variance is 1. A twin takes two, both zero or both positive. A larger cluster takes zeros.
    trend : {"constant", "known", "linear", "quadratic"} or list of tuples
        The surface's mean: an unknown constant (ordinary kriging), known (simple kriging), or
        an unknown polynomial of that degree (universal kriging). A list gives each term's powers:
        ``[(0, 0), (1, 0)]`` is a + b x₁. It must hold every divisor of its terms.
    rtol : float
        The relative error allowed, unless `digits` is given.
    digits : int, optional
        Compute in mpmath, to this many significant digits. Decimal strings and ``mpf`` among the
        inputs are then taken exactly. To see every digit, use ``mpmath.nstr(value, digits)``.

    Returns
    -------
    float, or mpmath.mpf with `digits`
        The mean variance of the error in predicting the noise-free surface.

    Raises
    ------
    ValueError
        An argument is wrong, or past a limit.
    PrecisionError
        The accuracy is out of reach in reasonable time.

    Warns
    -----
    InputWarning
        θ looks like a range; the design lies far from the domain; a map is in degrees; columns'
        names differ, or one holds row numbers; or the trend's factors nearly sum to a constant.

    Examples
    --------
    One point at the centre of the unit disk has IMSPE 2/e.

    >>> from imspe_lib import Disk, imspe
    >>> print(f"{imspe([(0, 0)], 1, Disk()):.9f}")
    0.735758882
    >>> import mpmath
    >>> mpmath.nstr(imspe([(0, 0)], 1, Disk(), digits=30), 30)
    '0.735758882342884643191047540323'
    """
    rtol, digits = inputs.rtol(rtol), inputs.digits(digits)
    checked, model = problem.read_problem(design, theta, domain, kernel, nugget, trend, digits)
    if digits is None:
        return means.average(checked, model, rtol)
    return unrounded(means.average_to_digits(checked, model, digits))


@guarded
def imspe_gradient(
    design: Points,
    theta: Numbers | Prior,
    domain: Domain,
    *,
    kernel: KernelName | str = "gaussian",
    nugget: Numbers = 0.0,
    trend: TrendLike = "constant",
    rtol: float = 1e-7,
) -> Floats:
    """The derivatives of `imspe` in the coordinates of the design's points.

    Parameters
    ----------
    design : array_like, shape (n, d)
        It may hold no twin or cluster.
    theta, domain, kernel, nugget, trend
        As for `imspe`.
    rtol : float
        With lengths measured in half-widths of the domain, each entry's error is at most `rtol`
        times the larger of the IMSPE and the largest entry.

    Returns
    -------
    ndarray, shape (n, d)

    Raises
    ------
    ValueError
        As for `imspe`. Also where the IMSPE has a corner: under the exponential and spherical
        kernels, that is when a point stands on a site or on another point. And where two points
        with no noise measure the same thing, since they differ only in factors whose θ is zero.
    PrecisionError
        The accuracy is out of reach in reasonable time.

    Examples
    --------
    A point to the right of the centre would do better to move left.

    >>> from imspe_lib import Disk, imspe_gradient
    >>> abs(imspe_gradient([(0.5, 0)], 1, Disk())).round(4).tolist()
    [[0.6477, 0.0]]
    """
    rtol = inputs.rtol(rtol)
    checked, model = problem.read_problem(design, theta, domain, kernel, nugget, trend)
    for _, member in model.members():
        refuse_corners(checked, member)
    return means.gradient(checked, model, rtol)


@guarded
def mspe(
    design: DesignLike,
    theta: Numbers,
    at: Points,
    *,
    kernel: KernelName | str = "gaussian",
    nugget: Numbers = 0.0,
    trend: TrendLike = "constant",
    rtol: float = limits.DEFAULT_RTOL,
) -> Floats:
    """The mean squared prediction error, or kriging variance, at each of some places.

    Parameters
    ----------
    design, theta, kernel, nugget, trend
        As for `imspe`. Every kernel works here, but a `Prior` does not.
    at : array_like of shape (m, d), table, layer of points, or Sites
        The places.
    rtol : float
        The relative error allowed at each.

    Returns
    -------
    ndarray, shape (m,)
        Never negative, and exactly zero at a design point that has no noise.

    Raises
    ------
    ValueError, PrecisionError
        As for `imspe`.

    Warns
    -----
    InputWarning
        `design` and `at` are flat lists that could each be one point, and are read as points on
        a line. If `at` is `Sites`, also as for `imspe`.

    Examples
    --------
    >>> from imspe_lib import mspe
    >>> mspe([(0, 0)], 1, at=[(0, 0), (1, 0), (9, 9)]).round(4).tolist()
    [0.0, 1.2642, 2.0]
    """
    rtol = inputs.rtol(rtol)
    checked, model, places = problem.read_prediction(design, theta, at, kernel, nugget, trend)
    return choice.variances(checked, model, places, rtol)
