"""A design drawn over its prediction variance. Matplotlib is imported only when asked to draw."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from importlib.util import find_spec
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from .domains import Domain, Sites
from .errors import guarded
from .kernels import KernelName
from .model import Cluster, Design, DesignLike, Model, Prior, TrendLike
from .numerics import Array
from .read import Numbers, problem
from .routes import choice
from .text import LOWERED, brief

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.cm import ScalarMappable
    from matplotlib.patches import PathPatch

Vector: TypeAlias = Sequence[float] | Array
Drawn: TypeAlias = Sequence[float] | Cluster
Variance: TypeAlias = Callable[[Array], Array]

_TWIN_COLOUR, _OUTLINE_COLOUR, _CURVE_COLOUR, _COLOUR_MAP = "#d55e00", "#555555", "#0072b2", "GnBu"
_LABEL = "prediction variance"
_GRID, _CURVE = 72, 400  # places along each side of a map, and along a curve
_RTOL = 1e-2  # finer than the eye can tell
_BANDS = 9
_MARGIN = 0.08  # around the points, as a share of half the map's width
_OFF_LINE = 0.1  # how far a raster's site may be from its row or column, in cells
_MARK, _CROWDED = 8, 30  # a point's size, which shrinks if there are more than so many
_WIDEST_MARK = 1.6  # of a cluster, as a multiple of a twin's
_MOST_EMPTY = 20  # cells for each site, past which sites are drawn as dots and not as a raster
_DOTS_AREA, _FEW_DOTS = 4e4, 300  # square points for all the dots; fewer dots grow no larger


def plot_design(
    design: DesignLike,
    theta: Numbers | Prior,
    domain: Domain,
    *,
    ax: Axes | None = None,
    kernel: KernelName | str = "gaussian",
    nugget: Numbers = 0.0,
    trend: TrendLike = "constant",
) -> Axes:
    """Draw the prediction variance over a domain, with its outline, the points and the clusters.

    Two factors give a map with a colour bar, and one gives a curve. `Sites` may have further
    factors whose θ is zero, such as a covariate.

    Parameters
    ----------
    design, theta, domain, kernel, nugget, trend
        As for `imspe`. Under a `Prior`, the variance is that at the geometric mean of its θ.
    ax : matplotlib.axes.Axes, optional
        By default, those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Raises
    ------
    ValueError
        The domain has more factors than that, or as for `imspe`.
    ImportError
        Matplotlib is not installed.

    Examples
    --------
    >>> from imspe_lib import Disk, Twin, plot_design
    >>> design = [(0.7, 0), (-0.7, 0), Twin((0, 0), direction=(0, 1))]
    >>> ax = plot_design(design, (0.128, 0.00016), Disk())
    >>> ax.get_xlabel()
    'x₁'
    """
    return plot(*problem.read_problem(design, theta, domain, kernel, nugget, trend), ax)


@guarded
def plot(design: Design, model: Model, ax: Axes | None, crowds: Sequence[list[int]] = ()) -> Axes:
    """`plot_design` for a checked problem. The rows of each of the `crowds` get one mark."""
    domain, n_fixed = model.domain, design.n_fixed
    domain = domain._unmasked() if isinstance(domain, Sites) else domain
    factors, shown = _view(domain, model)
    if find_spec("matplotlib") is None:
        raise ImportError("a plot needs Matplotlib: pip install matplotlib", name="matplotlib")
    if ax is None:
        from matplotlib import pyplot

        _, ax = pyplot.subplots(layout="constrained")

    def variance(places: Array) -> Array:
        places = places if shown is domain else np.asarray(domain, float)
        return choice.variances(design, model, places, _RTOL)

    points = design.points[:, factors]
    groups = [rows for rows in design.groups() if not any(rows[0] in x for x in crowds)]
    mean = f"\nat the prior's geometric mean, θ = {brief(np.array(model.theta))}"
    label = _LABEL + (mean if model.prior else "")
    if shown.dim == 2:
        ax.figure.colorbar(draw_variance(ax, variance, shown), ax=ax, label=label)
        names = domain._header.names or [f"x{k + 1}".translate(LOWERED) for k in range(domain.dim)]
        ax.set(xlabel=names[factors[0]], ylabel=names[factors[1]])
    else:
        _draw_curve(ax, variance, domain, points)
        ax.set(xlabel="x", ylabel=label)
    size = _MARK * min(1, _CROWDED / (len(groups) + len(crowds))) ** 0.25
    flat = np.eye(domain.dim)[:, factors] @ np.eye(len(factors), 2)  # from the factors to the page
    for rows in groups:
        _draw_entry(ax, design.entry(rows), flat, size, hollow=rows[-1] < n_fixed)
    for rows in crowds:
        _draw_cluster(ax, design.points[rows].mean(axis=0) @ flat, len(rows), None, size)
    if shown.dim == 2:
        _widen(ax, points)
    if n_fixed:
        _draw_key(ax, size)
    return ax


def draw_domain(ax: Axes, domain: Domain) -> PathPatch:
    """The outline of a domain of two factors, on axes of equal scale. `Sites` have none."""
    from matplotlib.patches import PathPatch
    from matplotlib.path import Path

    outline = Path.make_compound_path(*map(Path, domain.outline()))
    patch = PathPatch(outline, fill=False, edgecolor=_OUTLINE_COLOUR, linewidth=1, zorder=2)
    ax.add_artist(patch)
    (x, y), (width, height) = domain.origin, 1.1 * domain.half
    ax.set(xlim=(x - width, x + width), ylim=(y - height, y + height), aspect="equal")
    ax.set(xlabel="x₁", ylabel="x₂")
    ax.locator_params(nbins=3, min_n_ticks=3)
    return patch


def draw_variance(
    ax: Axes, variance: Variance, domain: Domain, levels: Vector | None = None
) -> ScalarMappable:
    """A map of `variance`, a function of (m, 2) places, inside the domain's outline.

    `levels` are the edges of the colour bands. The result is what a colour bar needs.
    """
    from matplotlib import colormaps
    from matplotlib.colors import from_levels_and_colors
    from matplotlib.ticker import MaxNLocator

    outline = draw_domain(ax, domain)
    x, y = np.meshgrid(*(domain.origin + domain.half * np.linspace(-1, 1, _GRID)[:, None]).T)
    places = domain.points if isinstance(domain, Sites) else np.column_stack([x.ravel(), y.ravel()])
    values = variance(places)
    if levels is None:
        inside = values if isinstance(domain, Sites) else values[domain.contains(places)]
        top = (inside if len(inside) else values).max()
        levels = MaxNLocator(_BANDS).tick_values(0, top or 1)
    shades = colormaps[_COLOUR_MAP](np.linspace(0.02, 0.9, len(levels)))
    if not isinstance(domain, Sites):
        bands = ax.contourf(x, y, values.reshape(x.shape), levels, colors=shades, extend="max")
        bands.set_clip_path(outline)
        return bands

    # Sites have no outline, so start from a shade that shows against the page.
    shades = colormaps[_COLOUR_MAP](np.linspace(0.15, 0.95, len(levels)))
    cmap, norm = from_levels_and_colors(list(levels), list(shades), extend="max")
    (xs, column), (ys, row) = (_raster_lines(each) for each in places.T)
    if not 0 < len(xs) * len(ys) <= _MOST_EMPTY * len(places):
        area = _DOTS_AREA / (_FEW_DOTS + len(places))
        return ax.scatter(places[:, 0], places[:, 1], area, values, lw=0, cmap=cmap, norm=norm)
    raster = np.full((len(ys), len(xs)), np.nan)
    raster[row, column] = values
    ax.set_autoscale_on(True)
    return ax.pcolormesh(xs, ys, raster, cmap=cmap, norm=norm, rasterized=True)


def draw_design(ax: Axes, entries: Iterable[Drawn], size: float = 8, fixed: int = 0) -> None:
    """Points as dots and clusters with their marks. The first `fixed` entries are hollow."""
    for row, entry in enumerate(entries):
        _draw_entry(ax, entry, np.eye(2), size, hollow=row < fixed)


def draw_twin(ax: Axes, center: Vector, direction: Vector, size: float = 8) -> None:
    """The mark for a twin: two touching dots of about this `size`, and arrows along its line."""
    _draw_cluster(ax, center, 2, direction, size)


def _draw_entry(ax: Axes, entry: Drawn, flat: Array, size: float, hollow: bool) -> None:
    """`flat`, of shape (d, 2), takes a place to the page. A twin that is seen end on is a point."""
    if isinstance(entry, Cluster):
        derivatives, entry = entry.derivatives, entry.center
        slopes = [each @ flat for each in derivatives if isinstance(each, tuple)]
        line = slopes[0] if len(slopes) == 1 and slopes[0].any() else None
        if line is not None or len(derivatives) > len(slopes) or len(slopes) > 1:
            _draw_cluster(ax, entry @ flat, 1 + len(derivatives), line, size, hollow)
            return
    face, edge = ("white", "black") if hollow else ("black", "white")
    ax.plot(*entry @ flat, "o", ms=size, mfc=face, mec=edge, mew=0.8, zorder=4)


def _draw_cluster(
    ax: Axes, center: Vector, count: int, line: Vector | None, size: float, hollow: bool = False
) -> None:
    """A dot for each point: between arrows if they met along a `line`, or else in a ring."""
    from matplotlib.path import Path
    from matplotlib.transforms import Affine2D

    if line is None:
        turns = 2 * np.pi * np.arange(count) / count
        places = 0.3 / np.sin(np.pi / count) * np.column_stack([np.sin(turns), np.cos(turns)])
        arrows, angle = [], 0.0
    else:
        places = np.outer(0.6 * np.arange(count) - 0.3 * (count - 1), (1, 0))
        arrow = np.add([(0, -0.18), (0.32, 0), (0, 0.18), (0, 0)], (0.3 * count + 0.08, 0))
        arrows = [Path(arrow * (side, 1), closed=True) for side in (-1, 1)]
        angle = np.arctan2(line[1], line[0])
    mark = Path.make_compound_path(*(Path.circle(place, 0.29) for place in places), *arrows)
    reach = float(abs(np.asarray(mark.vertices)).max())
    face, edge = ("white", _TWIN_COLOUR) if hollow else (_TWIN_COLOUR, "white")
    mark, size = mark.transformed(Affine2D().rotate(angle)), 3.4 * size * min(reach, _WIDEST_MARK)
    ax.plot(*center, marker=mark, ms=size, c=face, mec=edge, mew=0.6, clip_on=False, zorder=5)


def _view(domain: Domain, model: Model) -> tuple[list[int], Domain]:
    """The factors to draw, and the domain in those alone."""
    if domain.dim <= 2:
        return list(range(domain.dim)), domain
    if isinstance(domain, Sites) and len(model.active) == 2:
        places = domain.points[:, model.active]
        if not model.covariates or len(np.unique(places, axis=0)) == len(places):
            return model.active, Sites(places)
    raise ValueError(
        f"a plot shows one or two factors, and the domain has {domain.dim}. "
        "mspe gives the variance on any slice, for a plot of your own."
    )


def _draw_curve(ax: Axes, variance: Variance, domain: Domain, points: Array) -> None:
    """The variance along a domain of one factor."""
    if isinstance(domain, Sites):
        x = np.unique(domain.points)
    else:  # with the design's own points, at which the curve comes down to a corner
        evenly = domain.origin + domain.half * np.linspace(-1, 1, _CURVE)
        x = np.union1d(evenly, points[domain.contains(points)])
    ax.plot(x, variance(x[:, None]), ".-" if isinstance(domain, Sites) else "-", c=_CURVE_COLOUR)


def _draw_key(ax: Axes, size: float) -> None:
    from matplotlib.lines import Line2D

    dot = partial(Line2D, [], [], ls="", marker="o", ms=size, mec="black")
    marks = [dot(mfc="white", label="fixed"), dot(mfc="black", label="new")]
    ax.legend(handles=marks, loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, frameon=False)


def _widen(ax: Axes, points: Array) -> None:
    """Bring into view any points that lie outside the domain."""
    corners = np.transpose([ax.get_xlim(), ax.get_ylim()])
    margin = _MARGIN * np.ptp(np.vstack([corners, points]), axis=0) / 2
    x, y = np.vstack([corners, points - margin, points + margin]).T
    ax.set(xlim=(x.min(), x.max()), ylim=(y.min(), y.max()))


def _raster_lines(values: Array) -> tuple[Array, Array]:
    """Evenly spaced lines, some of which may be empty, and each value's line; or none that fit."""
    distinct, none = np.unique(values), (np.empty(0), np.empty(0))
    if len(distinct) < 2:
        return none
    step = np.diff(distinct).min()
    lines = (values - distinct[0]) / step
    if lines.max() > _MOST_EMPTY * len(distinct) or abs(lines - lines.round()).max() > _OFF_LINE:
        return none
    return distinct[0] + step * np.arange(round(lines.max()) + 1), lines.round().astype(int)
