"""The best of many searches from random starts."""

import math
from collections.abc import Callable
from concurrent.futures import Executor
from functools import partial

import numpy as np

from ..domains import Domain, Sites
from ..errors import PrecisionError, guarded
from ..kernels import KernelName
from ..model import Design, DesignLike, Model, Prior, TrendLike
from ..numerics import limits
from ..read import Numbers, Points, inputs, problem, search, tables
from ..routes import means
from ..routes.moments import Moments
from ..routes.observations import observe
from ..routes.refusal import too_much_work
from .goal import SAME, Goal, Scored
from .methods import AmongCandidates, Anywhere, Method
from .result import OptimalDesign
from .threads import one_thread
from .workers import read_workers, run_all, wake

# The most starts by default. They fall in proportion to n past `_MANY_POINTS`.
_DESCENTS, _EXCHANGES = 48, 96
_FEW_POINTS, _MANY_POINTS = 4, 20  # so few need only half as many descents


def optimal_design(
    n: int,
    theta: Numbers | Prior,
    domain: Domain,
    *,
    kernel: KernelName | str = "gaussian",
    nugget: Numbers = 0.0,
    trend: TrendLike = "constant",
    fixed: DesignLike | None = None,
    candidates: Points | Domain | None = None,
    initial: DesignLike | None = None,
    starts: int | None = None,
    rtol: float = limits.DEFAULT_RTOL,
    rng: int | np.random.SeedSequence | np.random.Generator | None = None,
    workers: int | Executor = 1,
    progress: bool | None = None,
) -> OptimalDesign:
    """The best n points that a search from random starts finds.

    In a continuous domain every coordinate is free, and points that merge come back as a `Twin`
    or, if there are three, as a `Cluster`. Among a list of places, points are exchanged for others
    until no swap helps. The work is bounded, so that a default search ends in seconds.

    Parameters
    ----------
    n : int
        The number of new points; a twin counts as two.
    theta, domain, kernel, trend
        As for `imspe`.
    nugget : float or array_like
        The noise variance of every measurement; or one for each fixed point, and then one for
        each row of the result's `points`.
    fixed : array_like of shape (k, d), or list of points and clusters, optional
        Measurements already made. They count in the IMSPE and do not move.
    candidates : array_like of shape (m, d), Sites, or another domain, optional
        Where the new points may go, if not anywhere in `domain`. They may lie outside it. Listed
        places are each taken at most once, and none that is fixed or masked. In a continuous
        domain the points move freely, while the average is still over `domain`.
    initial : array_like of shape (n, d), or list of points and clusters, optional
        The new points from which the first start is made. Any outside the domain are brought to
        its edge, and with candidates each goes to the nearest.
    starts : int, optional
        With `initial` the default is 1, and any further starts are random. Otherwise it is as
        many as a few seconds' work pays for, and at most 24 up to four points, 48 up to twenty, and
        960 / n beyond. Among listed places it is at most 96, or 1920 / n.
    rtol : float
        The relative error allowed in the result's `imspe`. It does not change the design.
    rng : int or numpy.random.Generator, optional
        The same seed gives the same design.
    workers : int or concurrent.futures.Executor
        A number of processes, or any executor. The result does not depend on it.
    progress : bool, optional
        Whether to show a bar. By default a terminal or a notebook shows one after two seconds,
        unless the environment sets ``TQDM_DISABLE=1``.

    Returns
    -------
    imspe_lib.search.OptimalDesign

    Raises
    ------
    ValueError
        An argument is wrong, or past a limit.
    PrecisionError
        One design of this size is too much work.

    Warns
    -----
    InputWarning
        As for `imspe`, of the fixed points and the candidates too.

    Examples
    --------
    >>> from imspe_lib import Box, Disk, optimal_design
    >>> best = optimal_design(4, (0.128, 0.00016), Disk(), rng=0)
    >>> print(f"{best.imspe:.5e}", len(best.twins))
    4.32577e-05 1

    Add one site to two old ones, among the cells of a raster:

    >>> raster = Box((0, 0), (30, 10)).grid(10)
    >>> optimal_design(1, 1 / 20**2, raster, kernel="spherical", fixed=[(0, 5), (14, 5)]).points
    array([[25.,  5.]])
    """
    n, domain = inputs.whole("n", n, 1, limits.MAX_SEARCH_POINTS), problem.read_domain(domain)
    allowed = domain if candidates is None else candidates
    allowed = allowed._unmasked() if isinstance(allowed, Sites) else allowed
    fixed, initial, allowed = tables.aligned(
        domain, fixed=fixed, initial=initial, candidates=allowed
    )
    template, model = search.read_template(n, theta, domain, kernel, nugget, trend, fixed)
    given = [] if initial is None else [search.read_initial(initial, template, model)]
    count = len(given) if starts is None else inputs.whole("starts", starts, 1, limits.MAX_STARTS)
    rtol, workers, generator = inputs.rtol(rtol), read_workers(workers), inputs.generator(rng)
    run = partial(run_all, workers=workers, progress=progress)
    ends_of = partial(_ends_of, given=given, count=count, rng=generator, run=run)
    wake(workers)  # before any setting is changed
    with one_thread():
        return _search(template, model, allowed, ends_of, rtol, wary=bool(given))


@guarded
def _search(
    template: Design, model: Model, allowed: object, ends_of: Callable, rtol: float, wary: bool
) -> OptimalDesign:
    """Choose the method for what is `allowed`, and polish the best of the ends that it leads to."""
    try:
        method: Method
        if isinstance(allowed, Domain) and not isinstance(allowed, Sites):
            method = Anywhere(Goal(model, search.read_area(allowed, model)), template)
        else:
            places = search.read_candidates(allowed, template, model)
            method = AmongCandidates(Goal(model, model.domain), template, places)
        ends = ends_of(method)
        best = method.polish(ends[0], wary)
    except limits.TooMuchWork as why:
        raise PrecisionError(f"The search is out of reach: {too_much_work(model, why)}") from None
    hits, free = sum(not ends[0].beats(x, by=SAME) for x in ends), isinstance(method, Anywhere)
    value = _imspe_of(best, method.goal, rtol)
    return OptimalDesign(value, best.converged, hits, len(ends), best.design, method.goal, free)


def _ends_of(
    method: Method, given: list[Design], count: int, rng: np.random.Generator, run: Callable
) -> list[Scored]:
    """Where each of `count` starts leads, the best first. If it is 0, the work decides."""
    by_exchange = isinstance(method, AmongCandidates)
    most = _EXCHANGES if by_exchange else _DESCENTS // (2 if method.n <= _FEW_POINTS else 1)
    most = min(most, most * _MANY_POINTS // method.n)
    starts: list[tuple[Design, int | None]] = [(method.nearest(x, rng), None) for x in given]
    drawn = [method.draw(rng) for _ in range((count or most) - len(given))]
    starts += [(design, int(rng.integers(2**63))) for design in drawn]

    task, enough = partial(_one_start, method), None if count else _work_is_spent
    done = run(task, starts, enough=enough, batched=by_exchange)
    ends = sorted((end for end, _ in done), key=lambda end: end.value)
    if ends[0].value == math.inf:
        for _, model in method.goal.members:
            Moments(observe(ends[0].design, model))  # raises, if the cause is the work
        raise PrecisionError(
            "No start reached two correct digits: the points are so strongly correlated that each "
            "design is too much work. A nugget or fewer points would help."
        )
    return ends


def _one_start(method: Method, start: tuple[Design, int | None]) -> tuple[Scored, float]:
    with one_thread(), np.errstate(all="ignore"):  # again, for another thread or process
        return method.improve(*start)


def _work_is_spent(done: list[tuple[Scored, float]]) -> bool:
    return sum(work for _, work in done) > limits.STARTS_OPERATIONS


def _imspe_of(best: Scored, goal: Goal, rtol: float) -> float:
    """The IMSPE under the accuracy promise."""
    if best.value < math.inf and best.error <= rtol / 2:
        return math.exp(best.value)
    try:
        return means.average(best.design._replace(n_fixed=0), goal.model, rtol)
    except PrecisionError as error:
        raise PrecisionError(
            f"The search ended, but cannot give its design's IMSPE to a relative "
            f"{rtol:g}. A larger rtol, a small nugget such as 1e-6, or fewer points would help. "
            f"The new points were {best.design.points[best.design.n_fixed :].tolist()}."
        ) from error
