"""The kriging variance at each of many places, and its average over the quadrature nodes."""

from collections.abc import Iterable, Iterator

import numpy as np
from scipy.spatial import KDTree

from ..domains import Rule
from ..domains.quadrature import batch_size
from ..kernels import ALL, Terms, product_rule
from ..numerics import EPS, Array, Real, limits
from . import cost
from .estimate import WEIGHT_ERROR, Estimate
from .moments import g_block
from .observations import Observations
from .system import Factored, Rooted, kriging_system

_ROOT_COST = 3  # the work on a column of G, as a multiple of its work towards R
_UNLIKELY, _LIKELY_GAIN = 10, 100  # of its cost; and of a gradient's error over the value's


def variances(obs: Observations, at: Array, rtol: float = 0) -> tuple[Array, Array]:
    """The variance 1 - uᵀL⁻¹u at each row of `at`, (m, d), and its error, in any arithmetic."""
    system, results, step = kriging_system(obs), [], batch_size(4 * obs.p)
    for places in np.split(at, range(step, len(at), step)):
        targets = Terms(obs.locate(places))
        covariances = obs.combine(obs.model.correlate(obs.terms, targets, obs.ar)[0])
        u = np.concatenate([covariances, obs.monomials.at(targets)[0, : obs.model.unknowns]])
        if isinstance(system, Factored):
            results.append(_from_nearest(system, places, u))
        elif isinstance(system, Rooted):
            values, _ = system.variances(u, 1)
            results.append((values, np.full(len(values), system.error(u, abs(values).max()))))
    values, errors = map(np.concatenate, zip(*results, strict=True))
    return values, errors


def average(obs: Observations, gradient: bool = False, rtol: float = 0) -> Estimate:
    """The IMSPE as a sum of variances, one for each column of a square root of R."""
    rules = obs.model.rules(obs.points)
    limits.check_work(_root_operations(obs, [len(x.weights) for x in rules]), limits.MAX_OPERATIONS)
    columns = obs.l_columns(ALL, True) if gradient else None
    system = Factored(obs, columns)

    value = weight_size = 0.0
    sensitivity = np.zeros((obs.terms.layers(gradient), obs.p))
    for g in _root_blocks(obs, rules, gradient):
        u = obs.combine(g[0])[: len(system.sizes)]
        values, white = system.variances(u, g[0, obs.p] ** 2)  # row p is the constant
        weights = system.weights(u, white)
        value += float(values.sum())
        weight_size += float(np.vdot(weights.T * system.sizes, weights.T))
        if columns is not None:  # -2 × a term's kriging weight × its covariance with the error
            with_error = g[:, : obs.p] - columns.swapaxes(1, 2) @ weights
            sensitivity -= 2 * np.einsum("lpm,pm->lp", with_error, weights[obs.owners])
    error = _rounding_error(obs, 1.0, weight_size) * system.product_rounding()
    slopes = obs.slopes(sensitivity) if gradient else None
    return Estimate(value, float(error) + WEIGHT_ERROR * abs(value), slopes)


def operations(obs: Observations, job: cost.Job) -> float:
    """The cost in doubles. It counts many times over where rounding is likely to be too much."""
    counts, layers = cost.node_counts(obs, job), obs.terms.layers(job.gradient)
    calls = 40 * cost.CALL * len(counts) * (1 + job.gradient)
    work = cost.of_system(obs, job) + calls + _root_operations(obs, counts) * (1 + layers) / 4
    # The variance at a point, given the others, is about the IMSPE.
    likely = np.mean(1 / Factored(obs).inverse().diagonal()[: obs.n]) if job.rtol < 1 else 1
    rounding = _rounding(obs) * (_LIKELY_GAIN if job.gradient else 1)
    return work * _UNLIKELY if rounding > job.rtol * likely else work


def condensed(blocks: Iterable[Array]) -> Array:
    """Blocks of G side by side, turned so that there are no more columns than rows."""
    root = None
    for block in blocks:
        root = block if root is None else np.concatenate([root, block], axis=2)
        if root.shape[2] <= root.shape[1]:
            continue
        if len(root) == 1:
            root = np.transpose(np.linalg.qr(root[0].T, mode="r"))[None]
        else:  # only the gradient's products with G are needed, and these survive the projection
            root = root @ np.linalg.qr(root[0].T)[0]
    assert root is not None
    return root


def _from_nearest(system: Factored, places: Array, u: Array) -> tuple[Array, Array]:
    """The variances in doubles, as those of the step from the nearest measured value.

    That has the same error, and its own variance is small where the answer is small.
    """
    obs, model = system.obs, system.obs.model
    values = np.array([row for row in range(obs.n) if row not in obs.derivatives])
    tree = KDTree(obs.points[values] * model.matters)
    # Where a distance overflows, the tree names one row past its last. Any row will then do.
    nearest = values[tree.query(obs.locate(places) * model.matters)[1] % len(values)]
    # Subtract before scaling: a short step would not survive the rounding of its ends.
    steps = (places - obs.design.points[nearest]) * (obs.scale * model.in_kernel)
    own = 2 * model.kernel.variogram(steps) + obs.design.noise[nearest]
    u = u - np.hstack([system.v, system.f])[nearest].T
    found, white = system.variances(u, own)
    error = _rounding_error(obs, own, system.sizes @ system.weights(u, white) ** 2)
    # δᵀL⁻¹δ for an error δ in the covariances. It is all that shows when they round to zero.
    error += _rounding(obs) ** 2 * obs.n * system.condition
    # Scaling moved each point by a rounding error, which grows with its distance from the origin.
    return found, error * (1 + abs(obs.points * model.matters).max() / 2)


def _root_blocks(obs: Observations, rules: list[Rule], gradient: bool) -> Iterator[Array]:
    """G for a product of `rules`, a block of columns at a time.

    Turning the columns leaves G Gᵀ alone, and can leave no more of them than there are rows. Doing
    so after each factor of a box spares the product of its rules, which grows exponentially.
    """

    def blocks_of(rule: Rule) -> Iterator[Array]:
        return (g_block(obs, batch, ALL, gradient) for batch in rule.batches(obs.p + obs.r))

    blocks = blocks_of(rules[0])
    for rule in rules[1:]:
        blocks = _products(condensed(blocks), condensed(blocks_of(rule)))
    return blocks


def _root_operations(obs: Observations, counts: list[int]) -> float:
    """The work on the columns of `_root_blocks`, for rules of so many nodes."""
    rows, width, columns = obs.p + obs.r, 1, sum(counts)
    for count in counts if len(counts) > 1 else ():
        width = min(width, rows) * min(count, rows)
        columns += width
    return _ROOT_COST * cost.of_nodes(columns, rows)


def _products(left: Array, right: Array) -> Iterator[Array]:
    """Each column of `left` times each column of `right`."""
    layers, rows, width = left.shape
    step = max(1, max(rows, limits.BATCH_ENTRIES // rows // layers) // width)
    for start in range(0, right.shape[2], step):
        block = product_rule(left[:, :, None], right[:, :, start : start + step, None])
        yield block.reshape(len(block), rows, -1)


def _rounding(obs: Observations) -> float:
    """The error in an entry of L or u, as a share of its size."""
    return (2 + obs.n**0.5 / 2) * EPS


def _rounding_error(obs: Observations, own: Array | float, weight_size: Array | float) -> Real:
    """The error in a variance, from the squared size of its kriging weights."""
    return _rounding(obs) * (own + weight_size + 2 * weight_size**0.5)
