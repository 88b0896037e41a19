"""Reading a design and its noise, and refusing one that does not suit the model."""

from bisect import bisect_left
from collections.abc import Sequence

import numpy as np

from ..domains import Region, Sites
from ..errors import warn
from ..model import Cluster, Derivatives, Design, Model
from ..model.certainty import Certainty
from ..model.trends import Monomials, described, name_of
from ..numerics import EPS, Array, limits
from . import inputs


def read_design(value: object, nugget: object, dim: int, *, exact: bool = False) -> Design:
    """Check the caller's design and its noise, and copy them."""
    points, derivatives = read_points(value, dim, exact=exact)
    return Design(points, read_noise(nugget, len(points), derivatives, exact=exact), derivatives)


def read_points(
    value: object, dim: int, *, exact: bool = False, name: str = "design"
) -> tuple[Array, Derivatives]:
    """The `points` and `derivatives` of a `Design`."""
    inputs.at_most(name, value, limits.MAX_POINTS, "points")
    entries = _entries_with_clusters(value)
    if entries is None:
        return inputs.points(name, value, dim, exact=exact), {}
    rows: list[object] = []
    derivatives = {}
    for entry in entries:
        if not isinstance(entry, Cluster):
            rows.append([entry] if inputs.length(entry) is None else entry)
            continue
        if len(entry._center) != dim:
            raise ValueError(f"{name} must have {dim} factors; it holds {entry}")
        first = len(rows)
        for row, derivative in enumerate(entry._measured, first + 1):
            derivatives[row] = derivative._replace(first=first)
        rows += [entry._center if exact else entry.center] * (1 + len(entry._measured))
        if len(rows) > limits.MAX_POINTS:
            break
    inputs.at_most(name, rows, limits.MAX_POINTS, "points")
    partials = [order for each in derivatives.values() for order in each.orders]
    inputs.at_most(name, partials, limits.MAX_PARTIALS, "partial derivatives")
    return inputs.points(name, rows, dim, exact=exact), derivatives


def read_noise(
    nugget: object, n: int, derivatives: Derivatives, *, exact: bool = False, each: str = "point"
) -> Array:
    """The `noise` of a `Design` of `n` rows."""
    each += " (a Twin is two, and a Cluster all of its own)"
    noise = inputs.one_or_each("nugget", nugget, n, each, exact=exact)
    if not np.count_nonzero(noise):
        return noise
    if noise.min() < 0:
        raise ValueError(f"nugget is a variance and cannot be negative; got {noise.min()}")
    for first, *others in Design(noise, noise, derivatives).groups() if derivatives else ():
        if not others or not (noisy := noise[[first, *others]] > 0).any():
            continue
        if len(others) > 1 or derivatives[others[0]].direction is None:
            raise ValueError(
                f"nugget entries {first} to {others[-1]} belong to a Cluster, and must be zero: "
                "with noise, points that meet measure no derivative. Give a nugget for each point, "
                "with zeros there; or give the same point several times in the cluster's place."
            )
        if not noisy.all():
            raise ValueError(
                f"nugget entries {first} and {others[0]} belong to a Twin, and must be both zero "
                "or both positive: a noisy point adds nothing to an exact one beside it"
            )
        if derivatives[others[0]].listed:
            warn(
                f"nugget entries {first} and {others[0]} belong to a Cluster, which with noise "
                "gives no slope. Make both zero for a run with its gradient, or write a Twin."
            )
    return noise


def count_factors(design: object, theta: object, at: object = None) -> int:
    """The number of factors where no domain tells it. With no sign of more, there is one."""
    inputs.at_most("design", design, limits.MAX_POINTS, "points")
    if entries := _entries_with_clusters(design):
        return next(len(entry.center) for entry in entries if isinstance(entry, Cluster))
    shapes = [
        inputs.numbers("design", design, wanted="points in rows, of shape (n, d)").shape[1:],
        inputs.numbers("theta", theta).shape,
        () if at is None else inputs.numbers("at", at, wanted="points in rows").shape[1:],
    ]
    dim = next((shape[-1] for shape in shapes if shape), 1) or 1
    inputs.at_most("design", range(dim), limits.MAX_FACTORS, "factors", inputs.TRANSPOSE)
    return int(dim)


def _entries_with_clusters(value: object) -> Sequence[object] | None:
    """The design as a list, if it holds a cluster."""
    if isinstance(value, Cluster):
        return [value]
    if isinstance(value, np.ndarray) and value.dtype == object:
        value = value.tolist()
    if isinstance(value, list | tuple) and any(isinstance(entry, Cluster) for entry in value):
        return value
    return None


def refuse_derivatives(design: Design, model: Model) -> None:
    """The surface must have every derivative that a cluster measures."""
    kernel = model.kernel
    for order in (x for each in design.derivatives.values() for x in each.orders):
        if not kernel.order:
            raise ValueError(
                f"a Twin measures a slope, as any Cluster does, and under kernel {kernel.name!r} "
                "the surface has none. Give one point in its place or, with a nugget, the same "
                "point twice."
            )
        if not kernel.has(order):
            each = " in each factor" if kernel.has((kernel.order,) * 2) else ""
            raise ValueError(
                f"a Cluster measures the derivative of orders {order}, and kernel {kernel.name!r} "
                f"takes derivatives up to order {kernel.order}{each}"
            )


def refuse_repeats(design: Design, model: Model, name: str = "design") -> None:
    """Without noise, a point given twice has no meaning of its own."""
    if repeat := design.first_repeat():
        remedy = "Leave one out"
        if model.kernel.order:
            remedy = "The limit depends on the direction in which they meet: give it with "
            remedy += "Twin(center, direction) or a Cluster, as a search's .design does"
        raise ValueError(
            f"{name} rows {repeat[0]} and {repeat[1]} are the same point. {remedy}, "
            "or set a nugget if the measurements are noisy."
        )


def refuse_open_trend(design: Design, model: Model, name: str = "design") -> None:
    """The design must tell every coefficient of the trend from the others."""
    q = model.unknowns
    if q <= 1 or (rank := trend_rank(design, model.powers)) == q:
        return
    shapes = {"linear": "line or plane", "quadratic": "conic or quadric, such as a circle"}
    how = "well spread in the trend's factors"
    if model.region.dim == 1:
        how = "all different"
    elif (named := name_of(model.trend)) in shapes:
        how = f"not all on one {shapes[named]}"
    lost = bisect_left(range(q + 1), True, key=lambda k: trend_rank(design, model.powers[:k]) < k)
    raise ValueError(
        f"{name} cannot determine {described(model.trend)}: it fixes {rank} of its {q} "
        f"coefficients, and cannot tell the term {model.trend[lost - 1]} from those before it. "
        f"It takes at least {q} points, {how}. Or list the trend's powers without that term."
    )


def trend_rank(design: Design, powers: Array) -> int:
    """How many of some monomials' coefficients the design fixes, by more than its own rounding."""
    if not len(design.points) or not len(powers):
        return 0
    box = Region.around(design.points)
    monomials = Monomials(powers, 1 / box.half, 0 * box.half)
    border = monomials.measured(design, design.points.astype(float) - box.origin)
    border /= np.maximum(abs(border).max(axis=1, keepdims=True), np.finfo(float).tiny)
    rounding = 4 * EPS * (1 + abs(box.origin) / box.half).max() * border.size**0.5
    return max(1, int(np.count_nonzero(np.linalg.svd(border, compute_uv=False) > rounding)))


def refuse_corners(design: Design, model: Model) -> None:
    """The IMSPE must have a gradient at this design."""
    if design.derivatives:
        raise ValueError(
            "design holds a Twin or a Cluster, and the gradient is for distinct points"
        )
    if model.inactive and (rows := Certainty(design, model).redundant):
        raise ValueError(
            f"design row {rows[0]} differs from an earlier one only where theta is zero, so it "
            "adds nothing until it moves, and the IMSPE has no gradient. Leave it out."
        )
    if not model.kernel.order and isinstance(model.region, Sites) and model.active:
        points, sites = design.points[:, model.active], model.region._unmasked().points
        sites = sites[:, model.active]
        distinct = set(map(tuple, points.tolist()))
        near = sites[np.isin(sites[:, 0], points[:, 0])]
        if len(distinct) < len(points) or not distinct.isdisjoint(map(tuple, near.tolist())):
            raise ValueError(
                f"under kernel {model.kernel.name!r} the IMSPE has a corner, and no gradient, "
                "where a design point stands on a site or on another point"
            )
