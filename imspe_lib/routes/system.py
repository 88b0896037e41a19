"""The kriging equations L w = u, in any arithmetic.

With V = C Cᵀ, and Q = Fᵀ V⁻¹ F = D Dᵀ,

    L = | V   F | = T J Tᵀ,    T = | C         0 |,    J = | I   0 |.
        | Fᵀ  0 |                  | (C⁻¹F)ᵀ   D |         | 0  -I |

Every arithmetic finds a root W, for which W L Wᵀ = J, and so L⁻¹ = Wᵀ J W. It *whitens*: it changes
the basis so that the observations are independent. In doubles it is T⁻¹, and T is kept too, since
solving with T loses fewer digits than multiplying by W does.
"""

import math
from abc import ABC, abstractmethod
from functools import lru_cache
from typing import Any

import numpy as np
from scipy.linalg import blas, lapack

from ..domains.quadrature import ENTRY_DEPTH
from ..numerics import DOUBLE, EPS, Array, Multiprecision, Real, Singular
from ..numerics.wide import PART_BITS, WideArithmetic
from .estimate import WEIGHT_ERROR
from .observations import Observations

# An eigenvalue at the level of rounding acts as jitter: it silently discards an observation, and
# no first-order error estimate can see that. So the condition number must stay well short of it.
WORST_CONDITION = 0.02 / EPS
_ROUNDING = 4 * EPS  # of an entry of L or R, as a share of its size
_RANDOM_VECTORS = 32
_LOST = 1e-3  # an error in W L Wᵀ at which L might as well be singular
_NEARLY = 1e-7  # a distance from J within which a series gains more than a factor does


def kriging_system(obs: Observations, columns: Array | None = None) -> "KrigingSystem":
    """L, solved in the observations' arithmetic. It may raise `Singular`."""
    return (Factored if obs.ar is DOUBLE else Rooted)(obs, columns)


class KrigingSystem(ABC):
    """L, solved.

    With a covariate, V may be singular where L is not, and so V + F Fᵀ stands in for it. That only
    subtracts I from the corner of L⁻¹, which is added back.
    """

    def __init__(self, obs: Observations, columns: Array | None = None) -> None:
        """The `Observations.l_columns` of all the terms may be known already."""
        self.obs, self.ar, self.n = obs, obs.ar, obs.n
        self.v, self.f = v, f = obs.covariance_and_trend(columns)
        self.signs = signs_of(obs.n, obs.model.unknowns)
        self.root = self._root(v + obs.ar.products(f, f) if obs.model.covariates else v, f)

    def inverse(self) -> Array:
        """L⁻¹."""
        if self.obs.model.covariates:
            return self._inverse() + np.diag(self.signs < 0).astype(int)
        return self._inverse()

    def variances(self, u: Array, own: Real) -> tuple[Array, Array]:
        """Each place's `own` variance less uᵀ L⁻¹ u, for `u` of shape (n + q, m); and W u."""
        white = self.whiten(u)
        variances = own - (self.signs[None] @ (white * white))[0]
        if self.obs.model.covariates:
            variances = variances - (u[self.n :] * u[self.n :]).sum(axis=0)
        return self.ar.rough(variances), white

    def whiten(self, u: Array) -> Array:
        """W u."""
        return self.ar.products(self.root, u.T)

    @abstractmethod
    def trace_error(self, inverse: Array, r: Array, value: Real) -> Real:
        """The error in the `value` of 1 - tr(L⁻¹R)."""

    @abstractmethod
    def _root(self, v: Array, f: Array) -> Array: ...

    def _inverse(self) -> Array:
        return self.ar.products(self.root.T * self.signs, self.root.T)


class Factored(KrigingSystem):
    """In double precision."""

    def _root(self, v: Array, f: Array) -> Array:
        self.factor, q_diagonal = _signed_cholesky(v, f)
        root, _ = lapack.dtrtri(self.factor, lower=True)
        self.sizes = np.concatenate([v.diagonal(), q_diagonal])
        """The diagonals of V and Q. Rounding changes each row in proportion to its root."""
        self.condition = float(np.vdot((root * self.sizes).T, root.T))
        if not self.condition < WORST_CONDITION:
            raise Singular
        return root

    def _inverse(self) -> Array:
        self._unsigned = lower = lapack.dlauum(self.root, lower=True)[0]
        """The lower triangle of WᵀW, which is as large as V⁻¹ and L⁻¹ both."""
        inverse, of_trend = lower + lower.T, self.root[self.n :]
        inverse.flat[:: len(lower) + 1] = lower.diagonal()
        inverse -= of_trend.T.dot(2 * of_trend)  # whose signs in J are negative
        return inverse

    def whiten(self, u: Array) -> Array:
        # On transposes, which LAPACK can use without copying.
        return blas.dtrsm(1.0, self.factor, u.T, side=1, lower=True, trans_a=True).T

    def weights(self, u: Array, white: Array) -> Array:
        """The kriging weights L⁻¹ u, given `u` and its whitened form."""
        signed = white.T * self.signs
        weights = blas.dtrsm(1.0, self.factor, signed, side=1, lower=True, overwrite_b=True).T
        if self.obs.model.covariates:
            weights[self.n :] += u[self.n :]
        return weights

    def trace_error(self, inverse: Array, r: Array, value: Real) -> float:
        # Errors in R are multiplied by L⁻¹, and those in L by the mean square kriging weights.
        from_r = 2 * blas.dasum((self._unsigned.T * r).ravel())
        weights = inverse * np.sqrt(self.sizes)
        if len(r) > _RANDOM_VECTORS:
            weights = weights.dot(_trace_vectors(len(r)))
        from_l = abs(np.vdot(weights, r.dot(weights)))
        error = _ROUNDING * (2 + from_r + from_l) + math.exp(-ENTRY_DEPTH) * self.condition
        return float(error * self.product_rounding() + WEIGHT_ERROR * abs(value))

    def product_rounding(self) -> float:
        """How much more a correlation in d factors is rounded than one in two."""
        return math.sqrt(max(1, len(self.obs.scale) / 2))


class Rooted(KrigingSystem):
    """In wide arithmetic or in mpmath, where every error is absolute.

    An error ε in L or R changes a variance by about ε |L⁻¹|.
    """

    def _root(self, v: Array, f: Array) -> Array:
        ar, matrix = self.ar, bordered(v, f)
        solve: Any = _by_changes_of_basis if isinstance(ar, WideArithmetic) else _by_elimination
        root = solve(matrix, self.n, ar)
        self.inverse_bound = (ar.rough(root) ** 2).sum()
        """The sum of the squares of W, which bounds |L⁻¹|."""
        self._error_of_l = ar.error(matrix)
        return root

    def error(self, entries: Array, value: Real) -> Real:
        """The error in a variance of this `value`, from that of L and of other `entries`."""
        return (self._error_of_l + self.ar.error(entries)) * self.inverse_bound * (1 + abs(value))

    def trace_error(self, inverse: Array, r: Array, value: Real) -> Real:
        # The roundings of the entries of L⁻¹ add up as a random walk.
        from_inverse = self.ar.error(inverse) * len(r) * abs(self.ar.rough(r)).max()
        return self.error(r, value) + from_inverse


def bordered(v: Array, f: Array) -> Array:
    """L itself."""
    corner = np.zeros((f.shape[1],) * 2, int)
    return np.concatenate([np.concatenate(pair, axis=1) for pair in ((v, f), (f.T, corner))])


def root_of(matrix: Array, n: int, shift: float = 0) -> Array:
    """W in doubles, for an L of `n` observations whose corner need not be zero."""
    factor, _ = _signed_cholesky(matrix[:n, :n], matrix[:n, n:], matrix[n:, n:], shift)
    return lapack.dtrtri(factor, lower=True)[0]


def _signed_cholesky(v: Array, f: Array, corner: Real = 0, shift: float = 0) -> tuple[Array, Array]:
    """T, and the diagonal of Q.

    With a `shift` it is T for a nearby matrix, whose diagonals of V and Q are that share larger.
    """
    n, q = f.shape
    factor = np.zeros((n + q, n + q), order="F")
    factor[:n, :n] = c = _cholesky(v, shift)
    factor[n:, :n] = white = blas.dtrsm(1.0, c, f, lower=True).T
    gram = white.dot(white.T) - corner
    factor[n:, n:] = _cholesky(gram, shift)
    return factor, gram.diagonal()


def _cholesky(matrix: Array, shift: float) -> Array:
    if shift:
        matrix = matrix + shift * np.diag(matrix.diagonal())
    factor, failed = lapack.dpotrf(matrix, lower=True)
    if failed:
        raise Singular
    return factor


def _by_changes_of_basis(matrix: Array, n: int, ar: WideArithmetic) -> Array:
    """W in wide arithmetic, in which nothing is factored.

    Each change of basis comes from doubles, and is applied in full precision. It takes about
    thirteen digits from the condition number. The shift that lets doubles factor the matrix only
    chooses the basis: the loop ends when the true matrix has become J.
    """
    signs = signs_of(n, len(matrix) - n)
    error, root = ar.error(matrix), None
    for _ in range(2 * ar.count):  # each gains far more than half a part
        excess = matrix - np.diag(signs)
        distance = np.linalg.norm(ar.rough(excess))
        if distance < _NEARLY:  # the series of (1 + x)^(-1/2)
            x = excess * signs
            change = np.eye(len(signs)) - x / 2 + 3 / 8 * ar.rough(x) @ ar.rough(x)
        else:
            change = _rough_root(ar.rough(matrix), n, ar)
        root = change if root is None else change @ root
        noise = error * np.square(ar.rough(root)).sum()
        if noise > _LOST:
            break
        if distance < _NEARLY and distance**2 * (distance + EPS) < noise:
            return root.shortened(ar.count)  # it is a choice, and so has no error
        matrix = change @ (change @ matrix).T
    raise Singular


def _rough_root(matrix: Array, n: int, ar: WideArithmetic) -> Array:
    """A triangular change of basis. It need not be exact: two parts do, if they hold its pivots."""
    change = root_of(matrix, n, shift=4 * len(matrix) * EPS)
    if abs(change).max() < 2**PART_BITS * change.diagonal().min():
        return ar.array(change).shortened(2)
    return ar.array(change)


def _by_elimination(matrix: Array, n: int, ar: Multiprecision) -> Array:
    """W in mpmath, by Gauss's elimination on [L | I] in integers."""
    size, shift = len(matrix), 2 * ar.bits  # its own rounding is amplified twice by L⁻¹
    a = ar.to_fixed(np.hstack([matrix, np.eye(size)]), shift)
    for k in range(size):
        if (a[k, k] if k < n else -a[k, k]) <= 0:
            raise Singular
        live = slice(k + 1, size + k + 1)  # the other columns hold zeros, or are done with
        a[k + 1 :, live] -= np.outer((a[k + 1 :, k] << shift) // a[k, k], a[k, live]) >> shift
    pivots = ar.from_fixed(abs(a.diagonal()), shift)
    return ar.from_fixed(a[:, size:], shift) / ar.sqrt(pivots)[:, None]


@lru_cache(maxsize=16)
def signs_of(n: int, q: int) -> Array:
    """The diagonal of J."""
    return np.repeat([1.0, -1.0], [n, q])


@lru_cache(maxsize=16)
def _trace_vectors(size: int) -> Array:
    """Z with tr(ZᵀAZ) ≈ tr A, which spares the error estimate a product of two large matrices.

    For a positive semidefinite A, the chance of its being five times too small is below 1e-6.
    """
    return np.random.default_rng(0).normal(size=(size, _RANDOM_VECTORS)) / _RANDOM_VECTORS**0.5
