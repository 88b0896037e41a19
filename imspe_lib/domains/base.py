"""What every domain can do."""

import hashlib
import math
from abc import ABC, abstractmethod
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ..errors import guarded
from ..kernels import Kernel, ProductKernel
from ..numerics import Array, Floats, each, limits
from ..read import Numbers, Points, inputs, tables
from .quadrature import Region

if TYPE_CHECKING:
    from .sites import Sites

_MOST_NUDGES = 80  # each √2 times the last, from one rounding error


class Domain(Region, ABC):
    """A closed region of the factor space. It keeps its defining numbers exactly."""

    in_one_piece = True
    _header = tables.Header()

    def __init__(self, low: Array, high: Array, **arguments: Array | Fraction | float) -> None:
        """`low` and `high` are the corners of the bounding box.

        The `arguments` must be all that defines the domain: equality and every cache rest on them.
        """
        super().__init__(((low + high) / 2).astype(float), ((high - low) / 2).astype(float))
        self._low, self._high = low.astype(float), high.astype(float)
        self._arguments = arguments
        self._digest = _digest(type(self).__name__, *arguments.values())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Domain) and self._digest == other._digest

    def __hash__(self) -> int:
        return hash(self._digest)

    def __repr__(self) -> str:
        arguments = (f"{name}={as_floats(value)}" for name, value in self._arguments.items())
        return f"{type(self).__name__}({', '.join(arguments)})"

    def contains(self, points: Points) -> NDArray[np.bool_]:
        """Whether each point is inside the domain or on its edge.

        Parameters
        ----------
        points : array_like, shape (m, d)

        Returns
        -------
        ndarray of bool, shape (m,)

        Examples
        --------
        >>> from imspe_lib import Disk
        >>> Disk().contains([(0, 1), (1, 1)]).tolist()
        [True, False]
        """
        (points,) = tables.aligned(self, points=points)
        return self._holds(inputs.points("points", points, self.dim))

    @guarded
    def sample(self, n: int, rng: np.random.Generator) -> Floats:
        """Independent points, uniform on the domain or, on `Sites`, drawn by their weights.

        Parameters
        ----------
        n : int
            How many.
        rng : numpy.random.Generator

        Returns
        -------
        ndarray, shape (n, d)

        Examples
        --------
        >>> import numpy as np
        >>> from imspe_lib import Disk
        >>> Disk().sample(5, np.random.default_rng(0)).shape
        (5, 2)
        """
        return self._draw(inputs.whole("n", n, 0, 2**62), inputs.generator(rng))

    @guarded
    def grid(self, spacing: Numbers) -> "Sites":
        """The centres of a raster's cells, where the domain contains them.

        Parameters
        ----------
        spacing : float or array_like, shape (d,)
            The side of a cell. The raster starts at the low corner of the bounding box.

        Returns
        -------
        Sites
            Those of lower + (k + ½) × spacing that the domain contains, with equal weights.
            The first factor changes slowest, so those of a `Box` have the shape (nx, ny).

        Examples
        --------
        >>> from imspe_lib import Box
        >>> Box((0, 0), (2, 1)).grid(1).points.tolist()
        [[0.5, 0.5], [1.5, 0.5]]
        """
        from .sites import Sites  # which is itself a Domain

        step = inputs.one_or_each("spacing", spacing, self.dim, "factor")
        if step.min() <= 0:
            raise ValueError(f"spacing must be positive; got {spacing!s}")
        with np.errstate(over="ignore"):
            counts = np.floor((self._high - self._low) / step + 0.5) + 1  # one spare, for rounding
        cells = math.prod(counts.tolist())
        if cells > limits.MAX_GRID_CELLS:
            raise ValueError(
                f"spacing {spacing!s} cuts the bounding box into {cells:.3g} cells; "
                f"the limit is {limits.MAX_GRID_CELLS:,}"
            )

        inside, batch = [], limits.BATCH_ENTRIES // self.dim
        for start in range(0, int(cells), batch):
            numbers = np.arange(start, min(start + batch, int(cells)))
            k = np.column_stack(np.unravel_index(numbers, counts.astype(int).tolist()))
            centres = self._low + (k + 0.5) * step
            inside.append(centres[self._holds(centres)])
            if sum(map(len, inside)) > limits.MAX_SITES:
                raise ValueError(
                    f"spacing {spacing!s} gives too many sites; the limit is {limits.MAX_SITES:,}"
                )
        if not sum(map(len, inside)):
            raise ValueError(
                f"spacing {spacing!s} puts no site in the domain, whose least width is "
                f"{2 * self.half.min():.3g}. Use a finer one, or project an outline in degrees."
            )
        sites = Sites(np.vstack(inside))
        sites._header = self._header
        return sites

    def admit(self, kernel: Kernel) -> None:
        """Refuse a kernel whose variance cannot be averaged here."""
        if not isinstance(kernel, ProductKernel):
            raise ValueError(
                f"kernel {kernel.name!r} is averaged over Sites only, and not over a "
                f"{type(self).__name__}. Pass domain.grid(spacing) as the domain."
            )

    def filled_share(self, factors: list[int]) -> float:
        """How much of its bounding box it fills, in some `factors`. Only a small share matters."""
        return 1

    def pull_inside(self, points: Array) -> Array:
        """The (n, d) `points`, with each stray moved to the edge and a rounding error further."""
        rows = np.arange(len(points))
        rounding = np.spacing(abs(self.origin) + self.half).min()
        for attempt in range(_MOST_NUDGES):
            margin, inward = self.margins(points)
            wall = margin.argmin(axis=1)
            depth = -margin[rows, wall, None]
            if depth.max() <= 0:
                return points
            step = np.where(depth > 0, depth + rounding * (2 ** (attempt / 2) - 1), 0)
            points = points + step * inward[rows, wall]
        raise ValueError(f"domain {self} is too thin to hold a point in double precision")

    @abstractmethod
    def margins(self, points: Array) -> tuple[Array, Array]:
        """Distances to the w walls, (n, w), negative outside; and their gradients, (n, w, d)."""

    @abstractmethod
    def outline(self) -> list[Array]:
        """Closed curves, each (k, 2), that have a domain of two factors on their left."""

    @abstractmethod
    def _draw(self, n: int, rng: np.random.Generator) -> Array:
        """`sample`, for checked arguments."""

    def _holds(self, points: Array) -> Array:
        """`contains`, for checked points."""
        return self.margins(points)[0].min(axis=1) >= 0

    def _local(self, exact: Array) -> Array:
        """Exact coordinates less the origin."""
        return exact - each(Fraction, self.origin)


def as_floats(exact: Any) -> Any:
    """Exact numbers as a float, or as tuples of floats."""
    if isinstance(exact, np.ndarray):
        return tuple(map(as_floats, exact))
    return exact if isinstance(exact, int) else float(exact)


def counted(count: int, noun: str) -> str:
    """Such as "1 ring" or "2,000 rings"."""
    return f"{count:,} {noun}" + ("" if count == 1 else "s")


def _digest(kind: str, *numbers: Array | Fraction | float) -> int:
    """A fingerprint of a domain's defining numbers, which is the same in every process."""
    digest = hashlib.sha256(kind.encode())
    for array in map(np.asarray, numbers):
        digest.update(repr(array.shape).encode())
        if array.dtype != object:
            digest.update(array.tobytes())
        else:
            ratios = (x.as_integer_ratio() for x in array.ravel().tolist())
            digest.update(" ".join(f"{top:x}/{bottom:x}" for top, bottom in ratios).encode())
    return int.from_bytes(digest.digest())
