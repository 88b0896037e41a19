"""The paper's route, IMSPE = 1 - tr(L⁻¹R), in any arithmetic."""

import numpy as np

from ..kernels import ALL
from . import cost
from .estimate import Estimate
from .moments import Moments
from .observations import Observations
from .system import Rooted, kriging_system


def average(
    obs: Observations, gradient: bool = False, rtol: float = 0, depth: float = 0
) -> Estimate:
    """The IMSPE. Beyond double precision, the quadrature is to err by exp(-depth)."""
    ar, moments = obs.ar, Moments(obs, depth)
    blocks = obs.blocks(gradient)
    at_once = blocks[0] is ALL  # then one set of columns serves the value and any gradient

    l_columns = obs.l_columns(ALL, gradient) if at_once else None
    system = kriging_system(obs, l_columns)
    r_columns = moments.r_columns(ALL, gradient) if at_once else None
    inverse, (r_matrix, one) = system.inverse(), moments.r_matrix(r_columns)

    value = ar.rough(one - (inverse * r_matrix).sum(axis=1).sum(axis=0))  # Eq. 3.4.1
    error = system.trace_error(inverse, r_matrix, value)
    slope_error = 0
    if isinstance(system, Rooted):
        error += ar.scalars.decay(ar.scalars.array([depth]))[0]  # that of the quadrature
        slope_error = error * system.inverse_bound**0.5  # the root bounds a kriging weight's slope
    if not gradient:
        return Estimate(value, error)

    sensitivity = np.zeros((obs.terms.layers(gradient), obs.p))
    for block in blocks:
        of_l = obs.l_columns(block, True) if l_columns is None else l_columns
        of_r = moments.r_columns(block, True) if r_columns is None else r_columns
        # d(IMSPE) = tr(L⁻¹ dL L⁻¹ R) - tr(L⁻¹ dR), and a term changes one row and column of each.
        weights = inverse[:, obs.owners[block]]  # times u, they give the terms' kriging weights
        from_l = of_l * ar.products(inverse, ar.products(weights.T, r_matrix))
        from_r = of_r[:, : len(inverse), : -obs.r] * weights
        sensitivity[:, block] = 2 * ar.rough((from_l - from_r).sum(axis=1))
    return Estimate(value, error, obs.slopes(sensitivity), slope_error)


def operations(obs: Observations, job: cost.Job) -> float:
    """The cost in doubles."""
    counts, rows = cost.node_counts(obs, job), obs.p + obs.r
    layers = obs.terms.layers(job.gradient)
    by_rule = 20 * cost.CALL * (1 + job.gradient) + layers * rows**2 * cost.ENTRY / 2
    own_layers = 1 + (layers - 1) / len(counts)  # each rule has those of its own factors
    summing = cost.of_nodes(sum(counts), rows, own_layers) / 2  # R's entries need fewer nodes
    return cost.of_system(obs, job) + len(counts) * by_rule + summing
