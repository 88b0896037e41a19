"""Noticing that points want to merge, and testing whether they should.

A *join* is two points, or a point and a twin, that could become one cluster.
"""

import math
from collections.abc import Iterable
from typing import TypeAlias

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import cdist

from ..model import Design
from ..numerics import Array
from .descent import SHARE_OF_ERROR, descend
from .goal import SAME, SCORE_RTOL, STEP_RTOL, Goal, Scored
from .shapes import LARGEST, Shape, openings, parted, shaped
from .variables import has_shallow_valleys

START_FTOL, POLISH_FTOL = 1e-8, 1e-13
"""The changes in log IMSPE at which a start, and a polish, stop."""

# As shares of the typical distance between points:
_CLOSING = 0.1  # the gap at which a descent is stopped to try a cluster
_OPENINGS = (0.01, 0.1)  # the gaps at which a cluster is tried apart
_NUDGE = 0.01

_SCATTERS = 8  # the random ways in which the best end's cluster is tried apart
_NUDGES, _NUDGE_OPERATIONS = 2, 2.5e10  # the random steps from which the best end descends again
_SLOW = 0.01  # a fall in log IMSPE, over a few steps, that shows the steep part to be over
_SPARE_ROUNDS = 3  # of a polish, beyond one for each point in a cluster

Rows: TypeAlias = tuple[int, ...]
Join: TypeAlias = tuple[Rows, Rows]


def settle(goal: Goal, design: Design, tolerance: float) -> Scored:
    """Descend, merging close points wherever the cluster is a local minimum and no worse."""
    watch = _Watch(goal)

    def down(design: Design) -> Scored:
        """A descent that stops when a join is closing, since from there it would only crawl."""
        return descend(goal, design, tolerance, stop=watch.sees_a_join)

    best = down(design)
    while best.value < math.inf and not goal.spent and (join := watch.next_join(best.design)):
        if not has_shallow_valleys(goal, design) and crowds(goal, best.design):
            # No cluster that can be formed is their limit, and little is left to gain.
            return descend(goal, best.design, max(tolerance, STEP_RTOL))
        watch.tried.add(join)
        merged = down(_merged(goal, best.design, join))
        opened = _better_apart(goal, merged, _rows_of(join))
        if not merged.converged and (opened or best.beats(merged)):  # it was stopped too soon
            merged = descend(goal, merged.design, tolerance, stop=watch.sees_points_touch)
            opened = _better_apart(goal, merged, _rows_of(join))
        stays_shut = opened is None and not best.beats(merged, by=max(tolerance, START_FTOL))
        led_forward = merged.value < best.value
        if stays_shut:
            best = merged
        elif opened is not None and led_forward:
            best = down(opened)
        elif not best.converged:  # go on as if it had not been stopped
            best = down(best.design)
    return best


def polish(goal: Goal, rough: Scored, tolerance: float, wary: bool) -> Scored:
    """Settle again more finely, and once more wherever an opening or a nudge leads lower.

    If `wary`, each nudge is followed to a finer tolerance. That is for a caller's design, which may
    be symmetric, and so descend to a saddle that is slow to leave. A random design seldom does.
    """
    if not rough.converged:  # its work may have run out, and then a join is not yet worth the rest
        rough = descend(goal, rough.design, START_FTOL)
    tolerance, rng = max(tolerance, SHARE_OF_ERROR * rough.error), np.random.default_rng(0)
    best = settle(goal, rough.design, tolerance)
    best = rough if rough.beats(best) else best
    for _ in range(len(best.design.derivatives) + _SPARE_ROUNDS):
        lower = _any_better_apart(goal, best, rng) or _nudged_lower(goal, best, rng, wary)
        if lower is None:
            break
        best = min(best, settle(goal, lower, tolerance), key=lambda each: each.value)
    for rows, shape in goal.shapes(best.design):
        if len(rows) == LARGEST == goal.most_merged:
            best = _with_two_slopes_if_as_good(goal, best, rows, shape)
    return best._replace(converged=best.converged and lower is None)


def meeting(goal: Goal, design: Design, near: float) -> list[list[int]]:
    """The rows of each group of points that are `near` one another, if it holds a new one.

    Noisy points that meet are only repeated measurements, and are left out.
    """
    units, exact = design.points * goal.model.per_unit, design.noise == 0
    close = (cdist(units, units) < near * _spacing(goal, design)) & exact & exact[:, None]
    _, labels = connected_components(close)
    groups = (np.flatnonzero(labels == label) for label in np.unique(labels[design.n_fixed :]))
    return [rows.tolist() for rows in groups if len(rows) > 1]


def crowds(goal: Goal, design: Design) -> list[list[int]]:
    """The groups in which more points seem to meet than a search can merge."""
    clusters = design.groups()
    return [x for x in meeting(goal, design, _CLOSING) if len(x) > LARGEST and x not in clusters]


class _Watch:
    """Looks out for joins during the descents of one `settle`, so that each is tried once."""

    def __init__(self, goal: Goal) -> None:
        self.goal, self.tried = goal, set[Join]()
        self._sliding: dict[Join, bool] = {}

    def next_join(self, design: Design) -> Join | None:
        """One that is sliding shut or is closing, and has not been tried."""
        joins = _joins(self.goal, design, self.goal.model.per_unit)
        if sliding := [join for join, yes in self._sliding.items() if yes]:
            joins = [*filter(set(map(tuple, design.groups())).issuperset, sliding), *joins]
        return next((join for join in joins if join not in self.tried), None)

    def sees_points_touch(self, design: Design, _gain: float) -> bool:
        """Whether a join that has not been tried is within a fifth of the closing gap."""
        return not self.tried.issuperset(_joins(self.goal, design, 5 * self.goal.model.per_unit))

    def sees_a_join(self, design: Design, gain: float) -> bool:
        """Whether there is a `next_join`. Once the steep part is over, it also looks further.

        Along a flat factor, a descent would take many steps to bring two points together. So a
        join that is close in correlation lengths is *sliding shut* if it is better merged than as
        it stands, and better merged than ajar.
        """
        goal, model = self.goal, self.goal.model
        if gain < _SLOW and model.flat and model.active:
            rates = model.scale * model.matters
            for join in _joins(goal, design, rates / (model.unit * rates).max())[:1]:
                if join not in self._sliding:
                    merged = goal.score(goal.kept_inside(_merged(goal, design, join)))
                    better = merged.beats(goal.score(design))
                    self._sliding[join] = better and not _better_apart(goal, merged, _rows_of(join))
        return bool(self.next_join(design))


def _better_apart(goal: Goal, merged: Scored, rows: list[int]) -> Design | None:
    """The design with this cluster opened as it closed, if that is better."""
    design = merged.design
    if rows not in design.groups() or not (shape := Shape.of(design, rows, goal.domain.half)):
        return None
    way = shape.vectors[0] * shape.half
    length = _spacing(goal, design) * np.linalg.norm(way) / np.linalg.norm(way / goal.model.unit)
    ways = (way for gap in _OPENINGS for way in openings(design, rows, shape, gap * length))
    return _first_better(goal, merged, ways)


def _any_better_apart(goal: Goal, merged: Scored, rng: np.random.Generator) -> Design | None:
    """The same for the first cluster that opens, whether as it closed or in some random way."""
    design = merged.design
    reach = _OPENINGS[0] * _spacing(goal, design) * goal.model.unit
    for rows in design.new_clusters():
        new = [row for row in rows if row >= design.n_fixed]
        places = rng.normal(design.points[new], reach, (_SCATTERS, len(new), len(reach)))
        scattered = (parted(design, new, each) for each in places)
        if opened := _better_apart(goal, merged, rows) or _first_better(goal, merged, scattered):
            return opened
    return None


def _first_better(goal: Goal, merged: Scored, ways: Iterable[Design]) -> Design | None:
    """The first that lowers the IMSPE by more than its error."""
    trials = (goal.score(goal.kept_inside(way)) for way in ways)
    return next((trial.design for trial in trials if trial.beats(merged)), None)


def _nudged_lower(goal: Goal, best: Scored, rng: np.random.Generator, wary: bool) -> Design | None:
    """Where a descent from a little way off ends, if that is lower, as it is beside a saddle."""
    design, reach = best.design, _NUDGE * _spacing(goal, best.design) * goal.model.unit
    for _ in range(_NUDGES if best.converged else 0):
        points = design.points.copy()
        points[design.n_fixed :] = rng.normal(points[design.n_fixed :], reach)
        nudged = goal.kept_inside(design._replace(points=points))
        trial = descend(
            goal.with_allowance(_NUDGE_OPERATIONS), nudged, START_FTOL if wary else SAME
        )
        if trial.beats(best, by=SAME):
            return trial.design
    return None


def _with_two_slopes_if_as_good(goal: Goal, best: Scored, rows: list[int], shape: Shape) -> Scored:
    """A descent only nears the triplet that measures two slopes, where the bend is infinite."""
    u, w = shape.vectors
    if abs(w @ u) > 0.5:
        return best
    level = shape._replace(vectors=[u, w - w @ u * u])
    design = shaped(best.design, rows, best.design.points[rows[0]], level)
    trial = goal.score(design, best.converged)
    return best if best.beats(trial, by=SCORE_RTOL) else trial


def _spacing(goal: Goal, design: Design) -> float:
    """The distance between evenly spread points, in the model's units and at most 1."""
    n, dim = design.points.shape
    return min(1.0, 2 * n ** (-1 / dim) * float((goal.domain.half / goal.model.unit).max()))


def _joins(goal: Goal, design: Design, per_unit: Array) -> list[Join]:
    """Those whose two parts are closing, the closest first. Noisy points that meet are repeats."""
    units, f = design.points * per_unit, design.n_fixed
    gaps = cdist(units[f:], units)
    later, earlier = (gaps < _CLOSING * _spacing(goal, design)).nonzero()
    close = zip((later + f).tolist(), earlier.tolist(), strict=True)
    noise, taken = design.noise, design.derivatives
    pairs = [(a, b) for a, b in close if b < a and a not in taken and not (noise[a] or noise[b])]
    if not pairs:
        return []
    pairs.sort(key=lambda pair: gaps[pair[0] - f, pair[1]])
    groups = {rows[0]: tuple(rows) for rows in design.groups()}
    joins = [(groups[b], groups[a]) for a, b in pairs if a in groups and b in groups]
    return [
        join
        for join in joins
        if len(rows := _rows_of(join)) <= goal.most_merged
        and all(design.derivatives[row].direction is not None for row in rows if row not in groups)
    ]


def _rows_of(join: Join) -> list[int]:
    return sorted([*join[0], *join[1]])


def _merged(goal: Goal, design: Design, join: Join) -> Design:
    """The cluster that measures most nearly what the join's points do now."""
    (larger, (single,)), rows = sorted(join, key=len, reverse=True), _rows_of(join)
    half = goal.domain.half
    step: Array = (design.points[single] - design.points[larger[0]]) / half * goal.model.matters
    if twin := Shape.of(design, list(larger), half):
        # The curve along u that reaches the point has κ = t², and b twice the step across u.
        (u,) = twin.vectors
        t = step @ u
        vectors = [u, 2 * (step - t * u) + (t * t if step.any() else 1) * u]
    else:
        vectors = [step if step.any() else np.ones(len(half))]
    center = design.points[rows if rows[0] >= design.n_fixed else rows[:1]].mean(axis=0)
    return shaped(design, rows, center, Shape(vectors, half))
