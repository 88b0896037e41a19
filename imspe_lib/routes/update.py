"""What a search's new points gain over its many fixed ones, as a sum of squares.

Write R = G Gᵀ, and L⁻¹ = Wᵀ J W as in `system`. W is triangular, so its first rows
concern the fixed points alone, whose IMSPE is found once, to ten digits. A new point's row w
lowers that by |w G|², and a row of the trend raises it likewise. The terms cancel in w G, before it
is squared, which keeps twice the digits of the trace.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.linalg import blas, lapack

from ..domains import Rule
from ..kernels import product_rule
from ..model import Model
from ..numerics import EPS, Array, OutOfReach, Singular, limits
from . import cost, trace
from .estimate import WEIGHT_ERROR, Estimate
from .moments import g_block
from .observations import Observations
from .precise import WIDE
from .system import WORST_CONDITION, Factored, bordered, root_of, signs_of

MANY_FIXED = 24  # fewer are as quickly solved again
# A column of G is left out if the sum of its squares is below `_NEGLIGIBLE`, or if the fixed
# points' V⁻¹ cannot raise that to `_TAIL_SHARE` of their IMSPE. The error estimate counts the loss.
_NEGLIGIBLE, _TAIL_SHARE = 1e-26, 1e-15
_MOST_COLUMNS = 30_000  # more, and wide arithmetic is the quicker
_LIKELY_COLUMNS = 700  # for each factor of a box after the first
_ROUNDING = 8 * EPS
_FIXED_RTOL = 1e-10


class _TurnedRule(NamedTuple):
    """One rule of a box. A column of G is the product of one column from each rule.

    There are too many such products. But each rule's columns can be turned so that they fall
    fast, and then nearly all of the products are negligible.
    """

    rule: Rule
    turn: Array | None
    """An orthogonal matrix. A rule keeps its columns if it is the only one."""
    kept: Array
    """Which products of the columns so far, and the rule's own, are kept."""


class _Fixed(NamedTuple):
    """The fixed points, with a known mean."""

    imspe: Estimate
    factor: Array
    """The Cholesky factor of their V."""
    trend: Array
    """Their rows of F."""
    turned: list[_TurnedRule]
    g: Array
    left_out: Array
    weight: float
    """About the length of their kriging weights."""


def suits(model: Model, n_fixed: int) -> bool:
    """Whether many points are fixed, and their part of the work is the same at every step."""
    return n_fixed >= MANY_FIXED and model.has_one_rule and not model.covariates


def average(obs: Observations, gradient: bool = False, rtol: float = 0) -> Estimate:
    """The IMSPE of the fixed points, less that gain."""
    f, fixed = obs.design.n_fixed, _fixed_part(obs)
    moving, size = np.flatnonzero(obs.owners >= f), obs.n + obs.model.unknowns
    columns = obs.l_columns(moving, gradient)
    by_term, left_out = _columns(obs, moving, fixed.turned, gradient)
    # From the moving terms and the monomials, to the rows of L and R that follow the fixed ones.
    new = np.concatenate([moving, obs.p + np.arange(obs.r)])
    sums = obs.combine(1.0 * (np.arange(obs.p + obs.r)[:, None] == new))[f:size]
    root, signs = _new_rows(obs, fixed, sums[: obs.n - f, : len(moving)] @ columns[0].T)

    g = sums @ by_term[0]
    white = root[:, :f] @ fixed.g + root[:, f:] @ g
    gains = np.einsum("bk,bk->b", white, white)
    value = fixed.imspe.value - gains @ signs
    weight = np.linalg.norm(root, axis=1) @ np.sqrt(gains)
    tails = abs(root) @ np.concatenate([fixed.left_out, abs(sums) @ left_out])
    error = _ROUNDING * weight * (1 + weight + fixed.weight) + tails @ tails
    error += fixed.imspe.error + WEIGHT_ERROR * (gains.sum() + abs(value))
    if not gradient:
        return Estimate(value, error)

    # A term's sensitivity is -2 × the mean of its kriging weight × its covariance with the error.
    own = root[:, obs.owners[moving]] * signs[:, None]  # those weights are ownᵀ white
    u = np.concatenate([fixed.g @ white.T, g @ white.T]) @ own
    weights = (root.T * signs) @ (root @ u)  # L⁻¹ u = Wᵀ J W u, over the new rows of W
    weights[:f] += lapack.dpotrs(fixed.factor, u[:f], lower=True)[0]  # and the fixed ones
    sensitivity = np.zeros((len(columns), obs.p))
    with_surface = np.einsum("lbm,bm->lb", by_term[:, : len(moving)], own.T @ white)
    sensitivity[:, moving] = 2 * (np.einsum("lnb,nb->lb", columns, weights) - with_surface)
    return Estimate(value, error, obs.slopes(sensitivity))


def operations(obs: Observations, job: cost.Job) -> float:
    """The work on the fixed points alone is left out."""
    counts, new = cost.node_counts(obs, job), obs.n - obs.design.n_fixed + obs.r
    columns = min(math.prod(counts), _LIKELY_COLUMNS * (len(counts) - 1 or math.inf))
    by_column = obs.p * (cost.ENTRY / 4 + 2 * new) + new * (cost.CORRELATION + 4 * cost.ENTRY)
    by_pass = columns * by_column + 20 * cost.CALL * len(counts) + 10 * new * obs.n**2
    return 100 * cost.CALL + by_pass * (1 + job.gradient)


def _new_rows(obs: Observations, fixed: _Fixed, of_l: Array) -> tuple[Array, Array]:
    """The rows of W after the fixed points', and their signs, from the new points' rows of L.

    This is one more step of Cholesky's elimination, on the Schur complement.
    """
    f, n, k = obs.design.n_fixed, obs.n, len(of_l)
    cross = blas.dtrsm(1.0, fixed.factor, np.hstack([of_l[:, :f].T, fixed.trend]), lower=True)
    rest = bordered(of_l[:, f:n] + np.diag(obs.design.noise[f:]), of_l[:, n:]) - cross.T @ cross
    weights = blas.dtrsm(1.0, fixed.factor, cross, lower=True, trans_a=True)
    root = root_of(rest, k) @ np.hstack([-weights.T, np.eye(len(rest))])
    if not np.vdot(root, root) < WORST_CONDITION:
        raise Singular
    return root, signs_of(k, len(rest) - k)


def _columns(
    obs: Observations, terms: Array, rules: list[_TurnedRule], gradient: bool
) -> tuple[Array, Array]:
    """G for some terms and the monomials, (layers, b + r, m); and the length that rows lack."""
    g, left_out = np.ones((1, len(terms) + obs.r, 1)), np.zeros(len(terms) + obs.r)
    for rule, turn, kept in rules:
        block = g_block(obs, rule, terms, gradient)
        block = block if turn is None else block @ turn
        lost = left_out[:, None] ** 2 + g[0] ** 2 @ ~kept
        left_out = np.sqrt((lost * block[0] ** 2).sum(axis=1))
        earlier, own = kept.nonzero()
        g = product_rule(g.take(earlier, axis=2), block.take(own, axis=2))
    return g, left_out


def _fixed_part(obs: Observations) -> _Fixed:
    """What a search keeps of its fixed points. It also keeps any reason to decline them."""
    old = obs.design.first_rows(f := obs.design.n_fixed)
    derivatives = [(row, each.orders, *each.weights) for row, each in old.derivatives.items()]
    key = obs.terms.points[obs.owners < f].tobytes(), old.noise.tobytes(), *derivatives
    if isinstance(fixed := obs.model.kept(_solved, obs, key=key), OutOfReach):
        raise fixed.with_traceback(None)
    return fixed


def _solved(model: Model, obs: Observations) -> _Fixed | OutOfReach:
    """The fixed points alone. They keep their close pairs, so their rows are those of `obs`."""
    terms = np.flatnonzero(obs.owners < (f := obs.design.n_fixed))
    pairs = {row: each for row, each in obs.derivatives.items() if row < f}
    alone = Observations(obs.design.first_rows(f), replace(model, trend=()), close_pairs=pairs)
    try:
        system, imspe = Factored(alone), trace.average(alone)
        negligible = max(_NEGLIGIBLE, _TAIL_SHARE * imspe.value / system.condition)
        turned = _turned_rules(obs, terms, negligible)
        if imspe.relative_error() > _FIXED_RTOL:
            imspe = WIDE.average(alone, rtol=_FIXED_RTOL)
    except OutOfReach as reason:
        return reason
    by_term, lacking = _columns(obs, terms, turned, False)
    g = alone.combine(by_term[0, : alone.p])
    left_out = alone.combine(lacking[: alone.p, None], absolute=True)[:, 0]
    shares = np.linalg.norm(system.root, axis=1) * np.linalg.norm(system.whiten(g), axis=1)
    trend = obs.covariance_and_trend()[1][:f].copy()
    return _Fixed(imspe, system.factor, trend, turned, g, left_out, math.hypot(*shares))


def _turned_rules(obs: Observations, terms: Array, negligible: float) -> list[_TurnedRule]:
    """With the columns that matter to the fixed `terms`. A new point far from those loses more."""
    rules, turned = obs.model.rules(obs.points), list[_TurnedRule]()
    for rule in rules:
        turn, kept = None, np.ones((1, len(rule.weights)), bool)
        if len(rules) > 1:
            (so_far,), (block,) = _columns(obs, terms, turned, False)[0], g_block(obs, rule, terms)
            turn = np.linalg.svd(block)[2].T
            kept = (so_far**2).T @ (block @ turn) ** 2 > negligible
        limits.check_work(kept.sum(), _MOST_COLUMNS, "columns")
        limits.check_work(obs.p * kept.sum(), limits.MAX_KEPT_ENTRIES, "numbers in memory")
        turned.append(_TurnedRule(rule, turn, kept))
    return turned
