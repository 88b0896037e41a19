"""R, by quadrature or, in mpmath, with each chord in closed form.

G has a column for each node. The column holds the node's covariances with the p terms, and then
its r monomials, all times the root of its weight. So G Gᵀ holds the averages of their products,
the *moments*, from which R is summed. On a box, both are products over the factors. On a disk the
moments are a sum of such products, over rectangles, as in the paper's §4.2.
"""

from collections.abc import Iterator
from functools import reduce
from operator import add

import numpy as np

from ..domains import Sites
from ..domains.quadrature import ENTRY_DEPTH, Rule, Staircase
from ..kernels import ALL, Terms, product_rule
from ..model import Model
from ..model.trends import constant
from ..numerics import DOUBLE, Array, Multiprecision, Real, limits
from . import closed_forms, cost
from .observations import Block, Observations

_DEPTH_PER_ORDER = 3  # each derivative multiplies a bell by a polynomial, which grows off the axis
# A staircase pays between these counts of rows × steps. Below, its calls cost more than it saves,
# and above, its columns take too much memory.
_FEWEST_ROW_STEPS, _MOST_ROW_STEPS = 250, 1e6
_TILE = 2**14  # the entries of a block of moments that stays in the cache


class Moments:
    """The averages over the region of the products of the terms and the monomials."""

    def __init__(self, obs: Observations, depth: float = 0) -> None:
        """Doubles choose their own `depth`, and refuse too much work at once."""
        self.obs, self.depth = obs, depth
        self._stairs: Staircase | None = None
        self._rules: list[Rule] = []
        self._g_of_all: dict[int, Array] = {}
        if obs.ar is DOUBLE:
            self._choose_rules()
        elif isinstance(region := obs.model.region, Sites):  # one may be very near a design point
            places, shares = region._counted
            shares = (obs.ar if isinstance(obs.ar, Multiprecision) else DOUBLE).array(shares)
            shares = shares / shares.max()  # so that their sum cannot overflow
            self._rules = [Rule(ALL, obs.locate(places), shares / shares.sum())]
        elif not isinstance(obs.ar, Multiprecision):
            # The rule is in doubles, however wide the arithmetic. The trace is then exactly a sum
            # of variances with positive weights, and rounding those changes it as little as them.
            rules = obs.model.rules(obs.ar.rough(obs.points), depth)
            self._rules = [rule._replace(nodes=obs.ar.array(rule.nodes)) for rule in rules]

    def r_columns(self, block: Block = ALL, gradient: bool = False) -> Array:
        """The columns of R for some terms, and then for the monomials: (layers, n + r, b + r)."""
        if self._stairs:
            moments = _by_steps(self.obs, self._stairs, block, gradient)
        elif self._rules:
            by_rule = (self._over(k, block, gradient) for k in range(len(self._rules)))
            moments = reduce(product_rule, by_rule)
        else:
            moments = closed_forms.moments(self.obs, self.depth, gradient)
        return self.obs.combine(moments.swapaxes(1, 2))

    def r_matrix(self, columns: Array | None = None) -> tuple[Array, Real]:
        """Eqs. 4.1.1 and 4.2.1, shape (n + q, n + q); and the average of 1, rounded as they are.

        The `r_columns` of all the terms may be known already.
        """
        obs = self.obs
        if columns is None:
            *parts, columns = (self.r_columns(block) for block in obs.blocks())
            if parts:
                columns = np.concatenate([*(x[:, :, : -obs.r] for x in parts), columns], axis=2)
        r, size = obs.combine(columns[0].T), obs.n + obs.model.unknowns
        return r[:size, :size], r[obs.n, obs.n]

    def _choose_rules(self) -> None:
        obs, model, rows = self.obs, self.obs.model, self.obs.p + self.obs.r
        depth = ENTRY_DEPTH + _DEPTH_PER_ORDER * max(0, obs.order - 1)
        stairs = model.kernel.smooth and model.kept(_staircase, obs.points, depth, key=depth)
        if stairs and _FEWEST_ROW_STEPS < rows * len(stairs.steps) < _MOST_ROW_STEPS:
            self._stairs = stairs
            return
        self._rules = model.rules(obs.points, depth, entries=True)
        nodes = sum(len(rule.weights) for rule in self._rules)
        if cost.of_nodes(nodes, rows) > limits.MAX_OPERATIONS:  # count again, with care
            bands = (band for rule in self._rules for band in _bands(obs, rule))
            work = sum(cost.of_nodes(len(x.weights), len(near)) for x, near in bands)
            limits.check_work(work, limits.MAX_OPERATIONS)

    def _over(self, k: int, block: Block, gradient: bool) -> Array:
        """G Gᵀ in the factors of rule `k`: (layers, b + r, p + r). Only the block's terms move."""
        obs, rule, rows = self.obs, self._rules[k], self.obs.p + self.obs.r

        def gram(part: Rule) -> Array:
            g = g_block(obs, part, block, gradient)
            if block is ALL:  # BLAS does half the work for a matrix and its own transpose
                return obs.ar.products(g, g[0])
            if part is not rule or k not in self._g_of_all:  # a whole rule's serves every block
                self._g_of_all[k] = g_block(obs, part)[0]
            return obs.ar.products(g, self._g_of_all[k])

        if len(parts := rule.batches(rows)) == 1 or block is not ALL or obs.ar is not DOUBLE:
            return reduce(add, map(gram, parts))
        total = np.zeros((obs.terms.along(rule.axes).layers(gradient), rows, rows))
        for band, near in _bands(obs, rule):
            g = g_block(obs, band, near[: -obs.r], gradient)
            total[:, near[:, None], near] += g @ g[0].T
        return total


def g_block(obs: Observations, rule: Rule, block: Block = ALL, gradient: bool = False) -> Array:
    """G for some of the terms, in the factors of one rule: shape (layers, b + r, m)."""
    terms, nodes = obs.terms.take(block).along(rule.axes), Terms(rule.nodes)
    covariances = obs.model.correlate(terms, nodes, obs.ar, gradient, rule.axes)
    monomials = obs.monomials.at(nodes, rule.axes)
    if gradient:  # the nodes do not move
        monomials = monomials * constant(len(covariances), 1)
    g = np.concatenate([covariances, monomials], axis=1)
    g *= np.sqrt(rule.weights)
    return g


def _bands(obs: Observations, rule: Rule) -> Iterator[tuple[Rule, Array]]:
    """Each batch of the rule, with the rows of G whose terms are within reach of it."""
    heights, monomials = obs.terms.points[:, rule.axes][:, -1], obs.p + np.arange(obs.r)
    reach = obs.model.kernel.reach if obs.model.in_kernel[rule.axes][-1] else np.inf
    for band in rule.batches(obs.p + obs.r):
        near = (band.nodes[0, -1] - reach <= heights) & (heights <= band.nodes[-1, -1] + reach)
        yield band, np.append(np.flatnonzero(near), monomials)


def _by_steps(obs: Observations, stairs: Staircase, block: Block, gradient: bool) -> Array:
    """G Gᵀ over a staircase, a few rows at a time."""
    along, across = (g_block(obs, rule, block, gradient) for rule in stairs[:2])
    all_along, all_across = along[0], across[0]
    if block is not ALL:
        all_along, all_across = (g_block(obs, rule)[0] for rule in stairs[:2])
    symmetric = block is ALL and not gradient
    total = np.zeros((obs.terms.layers(gradient), along.shape[1], len(all_along)))
    height = max(_TILE // len(all_along), int(_TILE**0.5) // 2)
    for start in range(0, total.shape[1], height):
        i, j = slice(start, start + height), slice(start if symmetric else 0, None)
        tile = np.zeros_like(total[:, i, j])
        covered = np.zeros_like(tile[: len(across)])
        for x, y in stairs.steps:
            covered += across[:, i, y] @ all_across[j, y].T
            tile += product_rule(along[:, i, x] @ all_along[j, x].T, covered)
        total[:, i, j] = tile
        if symmetric:
            total[0, j, i] = tile[0].T
    return total


def _staircase(model: Model, points: Array, depth: float) -> Staircase | None:
    return model.region.staircase(model.resolution(points, depth, DOUBLE, True))
