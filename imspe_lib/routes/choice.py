"""Choosing among the routes, for one evaluation and for a search alike.

The routes are tried from the cheapest on. An evaluation keeps the accuracy promise: it returns the
first result that a route can vouch for, and otherwise raises `PrecisionError`. A search asks a
`Router`, which stops short of mpmath, remembers what has been failing, and counts the work.
"""

import math
from collections.abc import Callable, Iterator
from copy import copy
from dataclasses import dataclass
from itertools import chain
from typing import Any, Protocol

import mpmath
import numpy as np
from scipy.spatial.distance import pdist

from ..domains import Ball
from ..model import Design, Model
from ..model.certainty import certain_at, measures_every_site, without_redundancy
from ..numerics import EPS, Array, OutOfReach, Real, limits
from . import features, pointwise, trace, update
from .cost import Job
from .estimate import Estimate
from .observations import Observations, observe
from .precise import WIDE, InMpmath, Precise, bits_for_digits
from .refusal import refusal

WORST_STEP_RTOL = 1e-4
"""The relative error at which a search would rather take a step than pay for a better value."""

_FEW_POINTS = 8
_GRADIENT_GAIN = 4  # a gradient's error over the value's, times the length on which that varies
_NUDGE, _NUDGE_MARGIN = 8 * EPS, 10
_STEPS_IN_A_SEARCH, _SIMILAR_TERMS = 3000, 16  # so many more terms hardly change a cost
_DEAR = 10  # times the cost of the likeliest route
_PATIENCE = 40  # times its own cost: the work that is done elsewhere before a route is tried again
_DECLINED = OutOfReach, MemoryError  # another route may need less memory
_NOTHING = Estimate(0, math.inf)


class Route(Protocol):
    """One way to the IMSPE. It may also have `variances`, and declines by raising `OutOfReach`."""

    def average(self, obs: Observations, gradient: bool = ..., rtol: float = ...) -> Estimate:
        """A route in doubles does what it can, whatever the `rtol`."""

    def operations(self, obs: Observations, job: Job) -> float:
        """What the job would cost."""


def cheapest_first(obs: Observations, job: Job) -> Iterator[Route]:
    """The routes short of mpmath: the trace or else `pointwise`, and then the rest by cost."""
    model = obs.model
    routes: list[Route] = [trace, pointwise, features, WIDE]
    small = obs.n <= _FEW_POINTS and (model.region.dim <= 2 or isinstance(model.region, Ball))
    # The trace has no variances, and for a few points with a flat factor it nearly always fails.
    last = [routes.pop(0)] if job.places or (small and model.flat) else []
    if update.suits(model, obs.design.n_fixed) and not job.places:
        routes.append(update)
    else:  # which is the cheapest is known, and costing it would slow a small call
        yield routes.pop(0)
    yield from sorted(routes, key=lambda route: _operations(route, obs, job))
    yield from [] if job.places else last


def average(design: Design, model: Model, rtol: float) -> float:
    """The IMSPE within a relative `rtol`."""
    if measures_every_site(design, model):
        return 0.0

    def ask(route: Route) -> tuple[float, float]:
        estimate = route.average(obs, False, rtol)
        return float(estimate.value), estimate.relative_error()

    obs = observe(design, model)
    return _vouched(obs, Job(rtol=rtol), ask)


def average_to_digits(design: Design, model: Model, digits: int) -> Real:
    """The IMSPE to so many significant digits, as a number of a private mpmath context."""
    if measures_every_site(design, model):
        return mpmath.mpf(0)
    obs = Observations(without_redundancy(design, model), model)
    job = Job(rtol=mpmath.ldexp(1, -bits_for_digits(digits)))
    try:
        return InMpmath(limits.DIGITS_SECONDS).exactly(obs, job).value
    except OutOfReach as reason:
        raise refusal(f"digits={digits}", model, [reason]) from None


def gradient(design: Design, model: Model, rtol: float) -> Array:
    """The IMSPE's derivatives in the coordinates of distinct points, shape (n, d)."""
    if measures_every_site(design, model):
        return np.zeros_like(design.points)
    obs = observe(design, model)
    return _vouched(obs, Job(True, rtol=rtol), lambda route: _gradient(route, obs, rtol))


def variances(design: Design, model: Model, at: Array, rtol: float) -> Array:
    """The variance at each row of `at`, shape (m, d), each within a relative `rtol`."""
    values, errors = np.zeros(len(at)), np.where(certain_at(design, model, at), 0, np.inf)

    def ask(route: Any) -> tuple[Array, float]:
        """Each route takes the places that those before it have left."""
        if len(todo := np.flatnonzero(errors > rtol)):
            found, error = route.variances(obs, at[todo], rtol)
            relative = np.where(found > error, error / (found - error), np.inf)
            values[todo], errors[todo] = found, np.fmin(errors[todo], relative)
        return values, errors.max(initial=0)

    obs = observe(design, model)
    return _vouched(obs, Job(places=len(at), rtol=rtol), ask)


@dataclass(eq=False)
class _Record:
    """What a search knows of one route."""

    route: Route
    cost: float
    error: float = 0
    """Its last, relative to the result."""
    wakes: float = 0
    """The work at which its rest ends."""


class Router:
    """The choice for a search's many similar designs under one model.

    A route that another has beaten *rests*: it goes to the back until some work has been done. So
    routes that keep failing take only a small share of the time, and one that recovers is noticed.
    """

    def __init__(self) -> None:
        self._work = 0.0
        self._records: dict[tuple[int, bool], tuple[list[_Record], Iterator[_Record]]] = {}

    def estimate(self, obs: Observations, rtol: float, gradient: bool) -> tuple[Estimate, float]:
        """An `Estimate` within `rtol` if that is cheap, or else one to steer by; and the work."""
        if (size := (obs.p // _SIMILAR_TERMS, gradient)) not in self._records:
            job = Job(gradient, repeats=_STEPS_IN_A_SEARCH)
            every = (_Record(x, _operations(x, obs, job)) for x in cheapest_first(obs, job))
            self._records[size] = [], every  # each is costed on this design, when its turn comes
        known, unknown = self._records[size]
        best, least, tried = _NOTHING, math.inf, []

        def rests(record: _Record) -> bool:
            return record.wakes > self._work and record.error > rtol

        for record in chain(sorted(known, key=rests), unknown):
            if record not in known:
                known.append(record)
            last_resort = rests(record) or record.cost > _DEAR * known[0].cost
            if record.cost == math.inf or (last_resort and least <= WORST_STEP_RTOL):
                continue
            try:
                found = record.route.average(obs, gradient, rtol)
            except _DECLINED:
                found = _NOTHING
            record.error, record.cost = found.relative_error(), found.work or record.cost
            tried.append(record)
            if record.error < least:
                best, least = found, record.error
            if least <= rtol:
                break
        self._work += (work := sum(record.cost for record in tried))
        for record in tried:
            record.wakes = self._work + (_PATIENCE * record.cost if record.error > least else 0)
        return best, work


def _operations(route: Route, obs: Observations, job: Job) -> float:
    try:
        return route.operations(obs, job)
    except OutOfReach:
        return math.inf


def _vouched(obs: Observations, job: Job, ask: Callable[[Any], tuple[Any, float]]) -> Any:
    """`ask` each route for a result and its relative error, until one is within the job's."""
    least = math.inf
    reasons: dict[Route, Any] = {}
    for route in chain(cheapest_first(obs, job), [InMpmath(limits.FALLBACK_SECONDS)]):
        try:
            result, error = ask(route)
        except _DECLINED as reason:
            reasons[route] = reason.with_traceback(None)
            continue
        if error <= job.rtol:
            return result
        least = min(least, error)
    if any(isinstance(reason, MemoryError) for reason in reasons.values()):
        raise MemoryError
    precise = [reason for route, reason in reasons.items() if isinstance(route, Precise)]
    raise refusal(f"rtol={job.rtol:g}", obs.model, precise, least, reasons.get(trace))


def _gradient(route: Any, obs: Observations, rtol: float) -> tuple[Array, float]:
    """The gradient, and an estimate of its error as `imspe_gradient` measures it."""
    design, model, half = obs.design, obs.model, obs.model.region.half
    gain = (half / model.unit).max()
    if not isinstance(route, Precise):
        # The rounding errors in the value vary on the scale of the closest pair, or on that at
        # which noise hides the difference between two points.
        gap = max(pdist(design.points * model.per_unit).min(initial=1), design.noise.min() ** 0.5)
        gain *= _GRADIENT_GAIN / np.fmin(gap, 1)
    estimate = route.average(obs, True, rtol / gain)
    slopes = estimate.slopes.points
    error = gain * float(estimate.relative_error() + estimate.slope_error / abs(estimate.value))
    if isinstance(route, Precise) or not error <= rtol:
        return slopes, error

    # Where points nearly line up they vary faster still, which a nudge of a few ulps shows.
    nudged, points = copy(obs), obs.terms.points
    nudges = np.random.default_rng(0).uniform(-_NUDGE, _NUDGE, points.shape)
    nudged.terms = obs.terms._replace(points=points * (1 + nudges))
    nudged.points = nudged.terms.points[-obs.n :]
    again = route.average(nudged, True, rtol / gain).slopes
    size = max(estimate.value, abs(slopes * half).max())
    change = abs((slopes - again.points) * half).max() / size
    return slopes, float(np.max([error, _NUDGE_MARGIN * change]))
