"""A few `Sites` to search on, where the true region has too many nodes.

An outline has nodes in proportion to its vertices, and under a Matérn kernel any domain but a box
has about 100 n² of them. The sites have their minimum in very nearly the same place.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..domains import Box, Domain, Sites
from ..domains.quadrature import flatten
from ..kernels import KERNELS
from ..model import Model
from ..numerics import EPS, Array, limits
from ..routes import cost

_CELL_LENGTHS = 0.7  # the longest side of a cell, in correlation lengths
_CELLS_PER_SMOOTH_GAP, _CELLS_PER_KINKED_GAP = 1.5, 4.0  # between points, by the kind of kernel
_NOISE_POWER = 1 / 8  # the error goes as a cell's side⁴, and the IMSPE as √noise
_FEWEST_CELLS = 4  # along any factor
_WORTHWHILE, _QUICK_NODES = 3, 3000  # the least saving in nodes, and a number that needs none
_MEASURE_DEPTH = 20.0  # of the rule that is shared out among the cells
_FILL_GRID = 50
_TABLE_OPERATIONS, _FEWEST_TABLE_NODES = 1e11, 4000  # for the exchange's R


def for_descent(model: Model, noise: Array) -> Model:
    """The model or, if it is much quicker, the same on a stand-in, for points with this `noise`."""
    domain, roughest = model.domain, _roughest(model)
    if isinstance(domain, Box | Sites) or domain.dim != 2:
        return model
    n, lengths = len(noise), 2 * roughest.widths + EPS
    steps = (np.indices((_FILL_GRID, _FILL_GRID)).reshape(2, -1).T + 0.5) / _FILL_GRID
    filled = max(domain.contains(domain.origin + (2 * steps - 1) * domain.half).mean(), 1 / n)
    points_across = np.clip(np.sqrt(n / filled * lengths / lengths[::-1]), 1, n)
    # The cells along each factor that it takes to resolve the gaps, and the correlation itself.
    smooth = model.kernel.smooth
    for_gaps = points_across * (_CELLS_PER_SMOOTH_GAP if smooth else _CELLS_PER_KINKED_GAP)
    for_correlation = lengths / _CELL_LENGTHS
    if smooth and noise.all():  # noise evens out the variance between close points
        for_gaps = np.minimum(for_gaps, for_correlation / noise.min() ** _NOISE_POWER)
    if n * roughest.coverage < filled:  # points that hardly feel each other would feel the cells
        for_correlation *= 1.5
    cells = np.maximum(np.ceil(np.maximum(for_gaps, for_correlation)), _FEWEST_CELLS)
    sites = 2 * domain.dim * cells.prod() * filled

    typical = (domain.sample(n, np.random.default_rng(0)) - domain.origin) * roughest.scale
    (true_rule,) = roughest.rules(typical, entries=True)
    if len(true_rule.weights) < max(_QUICK_NODES, _WORTHWHILE * sites):
        return model
    return replace(model, region=_coarsened(roughest, domain, cells))


def for_exchange(model: Model, candidates: Array) -> Model:
    """The model itself if its tables for the `candidates` are affordable, or else a stand-in.

    Each θ of a prior has tables of its own, and so the stand-in may keep only the weightiest,
    or their geometric mean alone.
    """
    if len(model.prior) > (count := max(1, limits.MAX_CANDIDATES**2 // len(candidates) ** 2)):
        kept = sorted(model.prior, key=lambda member: -member[0])[:count]
        total = sum(weight for weight, _ in kept)
        model = replace(model, prior=tuple((w / total, theta) for w, theta in kept if count > 1))
    domain, roughest = model.domain, _roughest(model)
    by_node = cost.of_nodes(1, len(candidates)) * max(1, len(model.prior))
    most = max(_FEWEST_TABLE_NODES, _TABLE_OPERATIONS / by_node)
    with suppress(limits.TooMuchWork):
        rules = roughest.rules((candidates - domain.origin) * roughest.scale, entries=True)
        if isinstance(domain, Box) or len(rules[0].weights) <= most:
            return model
    # Cells of equal sides in correlation lengths, as many as `most` allows.
    lengths, cells = roughest.widths, np.ones(domain.dim)
    while 2 * domain.dim * cells.prod() < most:
        cells[(np.maximum(lengths, lengths.max() / _FEWEST_CELLS) / cells).argmax()] += 1
    return replace(model, region=_coarsened(roughest, domain, cells))


def _roughest(model: Model) -> Model:
    """The model with each factor's largest θ in its prior."""
    largest = tuple(map(max, zip(*(theta for _, theta in model.prior), strict=True)))
    return Model(model.kernel, largest, model.trend, model.region) if model.prior else model


def _measure(model: Model, domain: Domain, cells: Array) -> tuple[Array, Array]:
    """Points less the origin, and weights, that resolve the domain more finely than its cells."""
    if isinstance(domain, Sites):
        return domain.points - domain.origin, domain.weights
    # A Gaussian rule has several nodes in each correlation length.
    scale = np.maximum(model.scale * model.in_kernel, _CELL_LENGTHS * cells / (2 * domain.half))
    smooth = Model(KERNELS["gaussian"], tuple((scale**2).tolist()), (), domain)
    rule = flatten(smooth.rules(domain.origin[None], _MEASURE_DEPTH, entries=True))
    return rule.nodes / smooth.scale, rule.weights


def _coarsened(model: Model, domain: Domain, cells: Array) -> Sites:
    """2d sites for each cell, with the weight, the mean and the covariance of what it holds."""
    offsets, weights = _measure(model, domain, cells)
    counted, dim = weights > 0, domain.dim
    u, weights = offsets[counted] / domain.half, weights[counted]
    k = np.clip((u + 1) / 2 * cells, 0, cells - 1).astype(int)
    numbers = np.ravel_multi_index(tuple(k.T), cells.astype(int).tolist())
    _, cell = np.unique(numbers, return_inverse=True)
    mass = np.bincount(cell, weights)

    def means(values: Array) -> Array:
        return np.column_stack([np.bincount(cell, weights * x) / mass for x in values.T])

    centres = means(u)
    u = u - centres[cell]
    covariances = np.stack([means(u * x[:, None]) for x in u.T], axis=1)
    axes, variances, _ = np.linalg.svd(covariances)
    arms = axes.swapaxes(1, 2) * np.sqrt(dim * variances)[:, :, None]  # (cells, arm, factor)
    places = centres[:, None] + np.concatenate([arms, -arms], axis=1)
    return Sites(domain.origin + places.reshape(-1, dim) * domain.half, mass.repeat(2 * dim))
