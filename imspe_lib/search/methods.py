"""The two ways to search: by descent anywhere in a domain, or by exchange among candidates.

Each draws starts, improves one to a rough local minimum, and polishes the best. The rough work may
be done on a `stand_in` for the region.
"""

import math

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from ..model import Design
from ..model.trends import described
from ..numerics import Array, limits
from ..read.design import trend_rank
from ..routes import update
from . import stand_in
from .descent import descend, descend_corrected
from .exchange import Exchange
from .goal import STEP_RTOL, Goal, Scored
from .merging import POLISH_FTOL, START_FTOL, polish, settle
from .variables import has_shallow_valleys

_MOST_DRAWS = 200  # of a start that determines the trend, or that has no repeats
_PLACES = 20  # random ones, of which a point that is moved takes one
_STEERING_NOISE, _SMALL_IMSPE = 1e-6, 1e-3
_RANKING_RTOL = 1e-2


class Anywhere:
    """Descent over every coordinate, in which close points may merge."""

    def __init__(self, goal: Goal, template: Design) -> None:
        """The `template` is the design, with its new points yet to be placed."""
        self.goal, self.template, self.n = goal, template, template.n_new
        model = stand_in.for_descent(goal.model, template.noise)
        self.searched = goal if model is goal.model else Goal(model, goal.domain)
        typical = self.searched.score(self.draw(np.random.default_rng(0)), rtol=_RANKING_RTOL)
        self._small_imspe = typical.value < math.log(_SMALL_IMSPE)
        # A descent leaves each point in its own part of a domain, and in its own pocket among the
        # many fixed runs of a smooth model.
        pockets = (model.flat or self._small_imspe) and update.suits(model, template.n_fixed)
        self._fenced = pockets or not goal.domain.in_one_piece

    def draw(self, rng: np.random.Generator) -> Design:
        """A random design."""
        domain, region = self.goal.domain, self.goal.model.domain
        places = domain.sample(self.n, rng)
        if (far := np.any(abs(places - region.origin) > region.half, axis=1)).any():
            # So far from what it is to predict, a point might feel no gradient.
            places[far] = domain.pull_inside(region.sample(int(far.sum()), rng))
        return self._without_repeats(self.template.with_new(places, {}), rng)

    def nearest(self, design: Design, rng: np.random.Generator) -> Design:
        """The design nearest to a caller's that it can start from."""
        if self.goal.most_merged == 1:
            design = self.template.with_new(design.points[design.n_fixed :], {})
        design = self._without_repeats(self.goal.kept_inside(design), rng)
        if trend_rank(design, self.goal.model.powers) < self.goal.model.unknowns:
            raise ValueError(
                "initial has points outside the domain. Brought to its edge, they cannot determine "
                f"{described(self.goal.model.trend)}. Give points inside."
            )
        return design

    def improve(self, design: Design, seed: int | None) -> tuple[Scored, float]:
        """A rough local minimum, and the work that it took. A caller's design has no `seed`."""
        goal = self.searched.with_allowance(limits.START_OPERATIONS)
        if seed is not None and self._fenced:
            spreading = goal.with_allowance(limits.START_OPERATIONS / 2)
            design = _spread(spreading, design, np.random.default_rng(seed))
            goal.work = spreading.work
        if seed is not None and not has_shallow_valleys(goal, design) and not design.noise.any():
            design = self._most_of_the_way(goal, design)
        return settle(goal, design, START_FTOL), goal.work

    def polish(self, end: Scored, wary: bool) -> Scored:
        """That minimum more exactly, scored on the true region."""
        goal = self.goal.with_allowance(limits.POLISH_OPERATIONS)
        if self.searched is self.goal:
            return polish(goal, end, POLISH_FTOL, wary)
        if goal.model.flat:  # a stand-in cannot judge the shallow valley of a twin
            return polish(goal, goal.score(end.design), POLISH_FTOL, wary)
        searched = self.searched.with_allowance(limits.POLISH_OPERATIONS)
        end = polish(searched, end, START_FTOL, wary)
        best = descend_corrected(goal, searched, end.design, START_FTOL)
        return best._replace(converged=best.converged and end.converged)

    def _most_of_the_way(self, goal: Goal, design: Design) -> Design:
        """A coarse descent, which does not stop for the points that meet on the way.

        The new points have a little noise, if that is far below the IMSPE. Those that crowd then
        leave V well conditioned, and the steps cheap. No value is ever reported with that noise.
        """
        noise = design.noise.copy()
        noise[design.n_fixed :] = 0 if self._small_imspe else _STEERING_NOISE
        tolerance = STEP_RTOL if self._small_imspe else START_FTOL
        end = descend(goal, design._replace(noise=noise), tolerance).design
        end = end._replace(noise=design.noise)
        return design if end.first_repeat() else end

    def _without_repeats(self, design: Design, rng: np.random.Generator) -> Design:
        """Two points may be pulled to one place, or the fixed ones be drawn from the same seed."""
        for _ in range(len(design.points) + _MOST_DRAWS):  # a domain may hold too few floats
            if not (repeat := design.first_repeat()):
                break
            design.points[design.groups()[repeat[1]]] = self.goal.domain.sample(1, rng)
        return design


class AmongCandidates:
    """Exchange, with the same steps as `Anywhere`."""

    def __init__(self, goal: Goal, template: Design, places: Array) -> None:
        """The candidates' `places` are distinct, and none is fixed already."""
        self.goal, self.template, self.places = goal, template, places
        self.n, self.fixed = template.n_new, template.first_rows(template.n_fixed)
        model = stand_in.for_exchange(goal.model, np.vstack([self.fixed.points, places]))
        self.searched = goal if model is goal.model else Goal(model, goal.domain)
        self._exchange = Exchange(self.searched, self.fixed, places)

    def draw(self, rng: np.random.Generator) -> Design:
        model = self.goal.model
        for _ in range(_MOST_DRAWS):
            design = self.template.with_new(self._some_places(rng), {})
            if model.unknowns <= 1 or trend_rank(design, model.powers) == model.unknowns:
                return design
        raise ValueError(
            f"hardly any {self.n} of the candidates can determine {described(model.trend)}. "
            "Fix the few that do, or use a simpler trend."
        )

    def nearest(self, design: Design, rng: np.random.Generator) -> Design:
        per_unit = self.goal.model.per_unit
        squares = cdist(design.points[-self.n :] * per_unit, self.places * per_unit, "sqeuclidean")
        return self.template.with_new(self.places[linear_sum_assignment(squares)[1]], {})

    def improve(self, design: Design, seed: int | None) -> tuple[Scored, float]:
        goal = self.searched.with_allowance(limits.START_OPERATIONS)
        return self._exchange.improve(goal, design), goal.work

    def polish(self, end: Scored, wary: bool) -> Scored:
        end = self._exchange.polish(self.searched.with_allowance(limits.POLISH_OPERATIONS), end)
        return end if self.searched is self.goal else self.goal.score(end.design, end.converged)

    def _some_places(self, rng: np.random.Generator) -> Array:
        """n of the candidates, and if possible none that only repeats another point's value."""
        model, fixed = self.goal.model, self.fixed.points
        if not model.inactive or self.template.noise.all():
            return rng.choice(self.places, self.n, replace=False)
        rows = np.vstack([fixed, rng.permutation(self.places)])
        repeats = np.ones(len(rows), bool)
        repeats[np.unique(rows[:, model.active], axis=0, return_index=True)[1]] = False
        return rows[len(fixed) + repeats[len(fixed) :].argsort(kind="stable")[: self.n]]


def _spread(goal: Goal, design: Design, rng: np.random.Generator) -> Design:
    """With each new point in turn at the best of some random places."""
    for row in range(design.n_fixed, len(design.points)):
        trials = np.repeat(design.points[None], _PLACES, axis=0)
        trials[:, row] = goal.domain.sample(_PLACES, rng)
        designs = [design._replace(points=points) for points in trials]
        design = min(designs, key=lambda each: goal.score(each, rtol=_RANKING_RTOL).value)
        if goal.spent:
            break
    return design


Method = Anywhere | AmongCandidates
