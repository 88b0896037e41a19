"""The finite domain, which any other can be turned into."""

import math
from functools import cached_property

import numpy as np
from numpy.typing import DTypeLike
from scipy.spatial import KDTree

from ..errors import guarded
from ..kernels import Kernel
from ..numerics import DOUBLE, Array, Floats, limits
from ..read import Numbers, Points, inputs, tables
from .base import Domain, counted
from .quadrature import Region, Resolution, Rule, sorted_rule

_SPACING_SAMPLE = 1000  # sites whose nearest neighbours tell the typical spacing


class Sites(Domain):
    """A finite set of places, such as a raster's cells or a wafer's dies.

    The IMSPE is the weighted mean of the variance at them. Every kernel works here, and a search
    chooses among the places themselves unless it is given other candidates. Sites can also stand
    for their places, wherever an array of points can.

    Parameters
    ----------
    points : array_like of shape (m, d), table, or layer of points
        The places, in any number of factors. A flat list is m places on a line. Other tables in
        a call are matched to this one by their columns' names.
    weights : array_like of shape (m,), or of the raster's shape, optional
        How much each counts. They must not be negative, and need not sum to one. Booleans are a
        mask: a place that is False is left out of the average, the candidates and the map.

    Examples
    --------
    >>> from imspe_lib import Sites, imspe
    >>> sites = Sites([(0, 0), (3, 4)], weights=[3, 1])
    >>> print(f"{imspe([(0, 0)], 1, sites, kernel='spherical'):.6f}")  # variances of 0 and 2
    0.500000
    """

    _shares: Array
    _masked: bool

    @guarded
    def __init__(self, points: Points, weights: Numbers | None = None) -> None:
        if isinstance(points, Sites) and weights is None:
            weights = points._shares > 0 if points._masked else points._shares
        inputs.at_most("points", points, limits.MAX_SITES, "rows")
        points, self._header = tables.read("points", points, tables.Header())
        given = inputs.lossless("points", points, wanted="points in rows, of shape (m, d)")
        given = given[:, None] if given.ndim == 1 else given
        if given.ndim != 2 or not given.size:
            raise ValueError(f"points must be in rows, of shape (m, d); got shape {given.shape}")
        inputs.at_most("points", given[0], limits.MAX_FACTORS, "factors", inputs.TRANSPOSE)
        self._given, self._points = given, given.astype(float, copy=False)
        self._points.flags.writeable = False

        shares, is_mask = np.ones(len(given)), False
        if weights is not None:
            shares, is_mask = _read_weights(weights, self._points)
        self._shares, self._masked = shares, is_mask and not shares.all()
        low, high = given.min(axis=0), given.max(axis=0)
        super().__init__(low, high, points=given, weights=shares, masked=self._masked)
        self.half = Region.around(np.array([self._low, self._high])).half

    @property
    def points(self) -> Floats:
        """The places, shape (m, d). The array cannot be written to."""
        return self._points

    @property
    def weights(self) -> Floats:
        """Each place's share of the whole, shape (m,)."""
        shares = (self._shares / self._shares.max()).astype(float)
        return shares / shares.sum()

    @property
    def columns(self) -> tuple[str, ...]:
        """The factors' names, in the order that θ and every result follow. An array has none."""
        return self._header.names

    def __repr__(self) -> str:
        return f"Sites({counted(len(self), 'place')} in {counted(self.dim, 'factor')})"

    def __len__(self) -> int:
        return len(self._points)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> Array:
        """The places, so that sites can stand wherever an array of points can."""
        return np.array(self._given, dtype)

    def grid(self, spacing: Numbers) -> "Sites":
        """Refused, since sites have no area in which a grid could lie."""
        raise ValueError(
            "Sites have no area in which to lay a grid. Take the grid of their outline, or thin "
            "them, as in Sites(sites.points[::10], sites.weights[::10])."
        )

    def admit(self, kernel: Kernel) -> None:
        """Every kernel can be summed."""

    def _unmasked(self) -> "Sites":
        """The places that no mask has left out."""
        if not self._masked:
            return self
        kept = Sites(self._given[self._shares > 0])
        kept._header = self._header
        return kept

    @cached_property
    def _counted(self) -> tuple[Array, Array]:
        """The exact coordinates of the sites that have any weight, and their exact weights."""
        weighty = slice(None) if self._shares.all() else self._shares > 0
        return self._given[weighty], self._shares[weighty]

    def filled_share(self, factors: list[int]) -> float:
        places = self.points[:, factors]
        tree = self._tree if len(factors) == self.dim else KDTree(np.unique(places, axis=0))
        spacing = np.median(tree.query(places[:: 1 + len(self) // _SPACING_SAMPLE], [2])[0])
        return min(1, tree.n * math.prod(np.minimum(spacing / 2 / self.half[factors], 1).tolist()))

    def rules(self, resolution: Resolution) -> list[Rule]:
        places, shares = self._counted
        nodes = DOUBLE.offsets(places, self.origin) * resolution.scale
        return [sorted_rule(slice(0, self.dim), nodes, DOUBLE.array(shares / shares.max()))]

    def margins(self, points: Array) -> tuple[Array, Array]:
        steps = self.points[self._tree.query(points)[1]] - points
        distance = np.hypot.reduce(steps, axis=1, initial=0)[:, None]
        return -distance, (steps / np.where(distance > 0, distance, 1))[:, None]

    def outline(self) -> list[Array]:
        return []

    def _draw(self, n: int, rng: np.random.Generator) -> Array:
        return rng.choice(self.points, n, p=self.weights)

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(self.points, balanced_tree=False)


def _read_weights(weights: object, places: Array) -> tuple[Array, bool]:
    """One weight for each place, and whether they came as a mask."""
    inputs.at_most("weights", weights, limits.MAX_SITES, "entries")
    if np.ma.is_masked(weights):
        raise ValueError(
            "weights has masked entries. Give weights.filled(0) or, to leave those cells out "
            "altogether, ~weights.mask."
        )
    cells = weights if isinstance(weights, np.ndarray) else np.array(weights, object)
    is_mask = cells.dtype == bool or all(isinstance(x, bool | np.bool_) for x in cells.flat)
    shares = cells.astype(float) if is_mask else inputs.lossless("weights", weights)
    if shares.size != len(places) or not shares.ndim:
        raise ValueError(
            f"weights must be one for each site, shape ({len(places)},); got {shares.shape}. "
            "A raster's shape will do if every cell is a site, as in the grid of a Box."
        )
    shape = shares.squeeze().shape
    if len(shape) > 1 and not _is_raster(places, shape):
        for other in (shape[::-1], (shape[1], shape[0], *shape[2:])):
            if _is_raster(places, other):
                raise ValueError(
                    f"weights has shape {shape}, but the sites run as a raster of shape {other}. "
                    "Transpose it, and flip it too if its rows run from north to south."
                )
    if shares.min() < 0 or shares.max() == 0:
        raise ValueError("weights must not be negative, and must not all be zero")
    return shares.ravel(), is_mask


def _is_raster(places: Array, shape: tuple[int, ...]) -> bool:
    """Whether, with the places in this shape, each axis has a factor that changes only along it."""
    axes = range(len(shape))
    changes = [
        [axis for axis in axes if np.diff(factor.reshape(shape), axis=axis).any()]
        for factor in places.T
    ]
    return all([axis] in changes for axis in axes)
