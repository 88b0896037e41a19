"""What a search minimises, how it scores a design, and how much work it has done."""

import math
from typing import Any, NamedTuple

import numpy as np

from ..domains import Domain
from ..kernels import ProductKernel
from ..model import Design, Model
from ..model.certainty import measures_every_site
from ..numerics.limits import DEFAULT_RTOL
from ..routes.choice import Router
from ..routes.estimate import Estimate, Slopes
from ..routes.observations import observe
from .shapes import LARGEST, Shape

STEP_RTOL = 1e-5
"""The relative error that a step of a descent asks for."""
SCORE_RTOL = DEFAULT_RTOL / 5  # so that a score can be reported as it is
SAME = 1e-6
"""A difference in log IMSPE within which two descents have found one design."""
_USABLE = 1e-2  # the relative error beyond which a value is taken as unknown
_PRIOR_ALLOWANCES = 2  # how many times the usual work a search under a prior may do
_FEWEST_ESTIMATES = 40  # that any allowance pays for, however dear they are


class Scored(NamedTuple):
    """A design, and how good it is."""

    design: Design
    value: float
    """log IMSPE, or infinity if no route of the search can tell."""
    error: float
    """The error in `value`."""
    converged: bool
    """Whether the descent or the exchange that led here ran to its end."""

    def beats(self, other: "Scored", by: float = 0) -> bool:
        """Whether it is lower `by` so much, beyond both errors."""
        return self.value + self.error + by < other.value - other.error


class Goal:
    """The lowest log IMSPE, averaged over any prior, with every new point inside `domain`.

    The average over space is over the model's region, which may be another.
    """

    def __init__(self, model: Model, domain: Domain) -> None:
        self.model, self.domain = model, domain
        self.members = [(float(weight), member) for weight, member in model.members()]
        self.work, self._estimates, self._allowance = 0.0, 0, math.inf
        """The operations so far, to which a caller adds its own."""
        self._routers = [Router() for _ in self.members]

    def __reduce__(self) -> tuple[Any, ...]:
        return Goal, (self.model, self.domain)

    def with_allowance(self, operations: float) -> "Goal":
        """A copy with nothing learnt of the routes, that may spend so many `operations`."""
        goal = Goal(self.model, self.domain)
        goal.members, goal._allowance = self.members, operations  # which keep their rules
        return goal

    @property
    def spent(self) -> bool:
        """Whether it has done all the work that it is allowed."""
        return self.work > self._allowance and self._estimates > _FEWEST_ESTIMATES

    def estimate(self, design: Design, rtol: float, gradient: bool = False) -> Estimate | None:
        """The criterion's logarithm, with its error and slopes; or None if it cannot be told."""
        value = error = slope_error = 0.0
        slopes = Slopes(np.zeros(design.points.shape), {})
        self._estimates += 1
        for (weight, model), router in zip(self.members, self._routers, strict=True):
            found, work = router.estimate(observe(design, model), rtol, gradient)
            self.work += work / (_PRIOR_ALLOWANCES if self.model.prior else 1)
            if (relative := found.relative_error()) > _USABLE:
                return None
            value, error = value + weight * math.log(found.value), error + weight * relative
            if found.slopes:
                slopes = slopes.plus(found.slopes, weight / found.value)
                slope_error += weight * (relative + found.slope_error / found.value)
        return Estimate(value, error, slopes, slope_error)

    def score(self, design: Design, converged: bool = False, rtol: float = SCORE_RTOL) -> Scored:
        """A design as it stands."""
        if any(measures_every_site(design, model) for _, model in self.members):
            return Scored(design, -math.inf, 0.0, True)
        if (found := self.estimate(design, rtol)) is None:
            return Scored(design, math.inf, 0.0, False)
        return Scored(design, found.value, found.error, converged)

    @property
    def most_merged(self) -> int:
        """The most points that can merge, and then turn and bend."""
        kernel = self.model.kernel
        return min(LARGEST, 1 + kernel.order) if isinstance(kernel, ProductKernel) else 1

    def shapes(self, design: Design) -> list[tuple[list[int], Shape]]:
        """The twins and triplets that hold a new point, each with its shape."""
        shapes = ((x, Shape.of(design, x, self.domain.half)) for x in design.new_clusters())
        return [(rows, shape) for rows, shape in shapes if shape]

    def kept_inside(self, design: Design) -> Design:
        """The design with its new points inside the domain; an optimiser may overstep a wall."""
        points = design.points.copy()
        points[design.n_fixed :] = self.domain.pull_inside(points[design.n_fixed :])
        for row, derivative in design.derivatives.items():
            points[row] = points[derivative.first]
        return design._replace(points=points)
