"""One local descent on log IMSPE, with the analytic gradient."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import scipy
from scipy.optimize import Bounds, minimize

from ..domains import Box
from ..model import Design
from ..numerics import Array
from ..routes import cost
from ..routes.choice import WORST_STEP_RTOL
from ..routes.estimate import Estimate
from .goal import SCORE_RTOL, STEP_RTOL, Goal, Scored
from .variables import Variables, has_shallow_valleys

UNKNOWN = 1e3  # above any log IMSPE, so that a line search backs away
SHARE_OF_ERROR = 0.01  # the true error, as a share of its estimate, and so the finest tolerance
_VALLEY_RTOL = 1e-9  # the relative error that it takes to follow the shallow valley of a twin
_SHARE_OF_CHANGE = 1e-4  # while the value changes fast, this share of the change is good enough
_DENSE_VARIABLES = 120  # more, and SLSQP's own algebra costs more than the IMSPE
_BASE_CURVATURE = 0.4  # what is left where the IMSPE is near 1. It is fitted to searches.
_SHORT_STEP = 0.02  # in half-widths of the domain
_FAR_OUTSIDE = -0.01  # as a margin
_NO_WAY_IN = 4  # SLSQP's status for incompatible constraints
_STEPS_PER_VARIABLE, _SPARE_STEPS = 10, 200  # at most
_STEPS_BETWEEN_LOOKS = 3
_TRIALS_PER_STEP, _SPARE_TRIALS = 3, 40  # more, and it rattles in a corner or in rounding
# Before SciPy 1.16, SLSQP warns when rounding takes it past a bound, but not past a constraint.
_OVERSTEPS_BOUNDS = np.lib.NumpyVersion(scipy.__version__) < "1.16.0"

Stop: TypeAlias = Callable[[Design, float], bool]
"""Whether to stop at a design, given how far log IMSPE has fallen since the last look."""


def descend(
    goal: Goal, design: Design, tolerance: float, stop: Stop | None = None, tilt: Array | float = 0
) -> Scored:
    """Go downhill until log IMSPE changes by less than `tolerance`, or `stop` says so.

    It also stops when the goal's work is spent. `tilt` is added to every gradient.
    """
    objective = Objective(goal, design, tilt)
    variables, start = objective.variables, objective.variables.start
    value, gradient = objective(start)
    if objective.rtol == STEP_RTOL:  # ask for no more than the rounding allows
        tolerance = max(tolerance, SHARE_OF_ERROR * min(objective.found.error, STEP_RTOL))
    run, curvature = partial(_Run, objective, tolerance, stop), _likely_curvature(design, value)

    if len(start) <= _DENSE_VARIABLES:
        x, converged, lost = run().by_slsqp(start, curvature)
    else:  # L-BFGS-B knows no walls, but a penalty for leaving is mostly enough
        x, converged, lost = run().by_lbfgsb(start)
        if np.any(variables.margins(x) < 0):
            x, converged, lost = run().by_slsqp(x, curvature)
    if lost or variables.margins(x).min(initial=0) < _FAR_OUTSIDE:
        # A long first step can throw points out of a thin domain.
        steepest = max(1, abs(gradient / variables.bounds).max())
        x, converged, _ = run().by_slsqp(start, steepest / _SHORT_STEP)
    return objective.scored(x, converged)


def descend_corrected(goal: Goal, stand_in: Goal, design: Design, tolerance: float) -> Scored:
    """From a minimum of the `stand_in` to that of the `goal`, for the price of one true gradient.

    Their gradients differ by nearly a constant over so short a way, so that is added throughout.
    """
    true, rough = (Objective(each, design) for each in (goal, stand_in))
    tilt = true(true.variables.start)[1] - rough(rough.variables.start)[1]
    end = descend(stand_in, design, tolerance, tilt=tilt)
    return goal.score(end.design, end.converged)


def _likely_curvature(design: Design, value: float) -> float:
    """That of log IMSPE in one coordinate, where its `value` is this.

    Each of n points answers for an n-th of the domain, and moves on the scale of their spacing,
    n^(-1/d). The further the new ones bring log IMSPE down, the more their places matter.
    """
    n, dim = design.points.shape
    return n ** (2 / dim - 1) * (_BASE_CURVATURE - min(value, 0) * design.n_new / n)


class Objective:
    """log IMSPE and its gradient, as a function of the `Variables` of a design."""

    def __init__(self, goal: Goal, template: Design, tilt: Array | float = 0) -> None:
        self.goal, self.variables = goal, Variables(goal, template)
        self._tilt = np.zeros(len(self.variables.start)) + tilt
        self.rtol = _VALLEY_RTOL if has_shallow_valleys(goal, template) else STEP_RTOL
        self.found = Estimate(math.inf, math.inf)
        """The last that was usable, without the tilt."""
        # A descent may start at a minimum, where a rough value would block every step.
        self._x, self._last, self._change = b"", (math.nan, self.variables.start), 0.0

    def __call__(self, x: Array) -> tuple[float, Array]:
        if x.tobytes() == self._x:
            return self._last
        design, shapes = self.variables.unpack(x)
        rtol = min(STEP_RTOL, max(self.rtol, _SHARE_OF_CHANGE * self._change))
        if (found := self.goal.estimate(design, rtol, gradient=True)) is None:
            return UNKNOWN, np.zeros_like(x)
        assert found.slopes is not None
        value = found.value + self._tilt.dot(x - self.variables.start)
        self._change = abs(value - self._last[0]) if self._x else 0
        self._x, self.found = x.tobytes(), found
        self._last = value, self.variables.gradient(found.slopes, shapes) + self._tilt
        return self._last

    def scored(self, x: Array, converged: bool) -> Scored:
        """Where a descent has ended. With a poor gradient, it may only have followed rounding."""
        design, found = self.variables.unpack(x)[0], self.found
        converged = converged and found.slope_error <= WORST_STEP_RTOL
        inside = self.variables.margins(x).min(initial=0) >= 0
        if inside and x.tobytes() == self._x and found.error <= SCORE_RTOL:
            return Scored(design, found.value, found.error, converged)
        return self.goal.score(self.goal.kept_inside(design), converged)


class _Stopped(Exception):
    """Ends a run from within. It carries the run's `_End`."""


class _End(NamedTuple):
    x: Array
    converged: bool
    lost: bool = False
    """Whether it ended where no value is known, or found no way into the domain."""


class _Run:
    """One call of SciPy's optimiser."""

    def __init__(self, objective: Objective, tolerance: float, stop: Stop | None) -> None:
        self._objective, self._variables = objective, objective.variables
        self._tolerance, self._stop = tolerance, stop
        self._trials = self._steps = 0
        self._at_last_step = self._at_last_look = math.inf

    def by_slsqp(self, start: Array, curvature: float) -> _End:
        """SLSQP first takes the curvature to be 1, so the objective is divided by our guess."""
        sides, given = self._variables.bounds, dict[str, Any](method="SLSQP", constraints=[])
        if not isinstance(self._objective.goal.domain, Box):
            walls = {"fun": self._variables.margins, "jac": self._variables.margin_slopes}
            given["constraints"].append({"type": "ineq", **walls})
        if _OVERSTEPS_BOUNDS:
            both = np.vstack([np.eye(len(start)), -np.eye(len(start))])
            box = {"fun": lambda x: np.tile(sides, 2) + both @ x, "jac": lambda _: both}
            given["constraints"].append({"type": "ineq", **box})
        else:
            given["bounds"] = Bounds(-sides, sides)

        def gradient(x: Array) -> Array:  # which it asks for only at a step that it takes
            self._objective.goal.work += cost.QR / 2 * len(x) ** 3
            return self._step(x) / curvature

        given.update(jac=gradient, options={"ftol": self._tolerance / curvature})
        return self._minimize(lambda x: self._trial(x)[0] / curvature, start, **given)

    def by_lbfgsb(self, start: Array) -> _End:
        def penalised(x: Array) -> tuple[float, Array]:
            """Plus the squared distance of each point that is outside."""
            (value, gradient), outside = self._trial(x), np.minimum(self._variables.margins(x), 0)
            if outside.any():
                gradient = gradient + 2 * outside @ self._variables.margin_slopes(x)
            return value + outside @ outside, gradient

        bounds = Bounds(-self._variables.bounds, self._variables.bounds)
        given = {"method": "L-BFGS-B", "jac": True, "callback": self._step, "bounds": bounds}
        options = {"ftol": self._tolerance, "gtol": 0, "maxcor": 30}
        return self._minimize(penalised, start, options, **given)

    def _minimize(self, function: Callable, start: Array, options: dict, **given: Any) -> _End:
        options["maxiter"] = _SPARE_STEPS + _STEPS_PER_VARIABLE * len(start)
        try:
            end = minimize(function, start, options=options, **given)
        except _Stopped as stopped:
            return stopped.args[0]
        lost = end.status == _NO_WAY_IN or self._objective(end.x)[0] == UNKNOWN
        return _End(end.x, bool(end.success), lost)

    def _trial(self, x: Array) -> tuple[float, Array]:
        self._trials += 1
        return self._objective(x)

    def _step(self, x: Array) -> Array:
        """The gradient where a trial was accepted, unless the run should end there."""
        objective, (value, gradient) = self._objective, self._objective(x)
        self._steps += 1
        change, self._at_last_step = abs(value - self._at_last_step), value
        if self._trials > _TRIALS_PER_STEP * self._steps + _SPARE_TRIALS:
            raise _Stopped(_End(x.copy(), change <= objective.found.error))
        if self._steps % _STEPS_BETWEEN_LOOKS == 0:
            gain, self._at_last_look = self._at_last_look - value, value
            design, _ = self._variables.unpack(x)
            if objective.goal.spent or (self._stop and self._stop(design, gain)):
                raise _Stopped(_End(x.copy(), False))
        return gradient
