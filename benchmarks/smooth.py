"""Smooth models, for which doubles are not enough, beside hetGPy."""

from functools import partial
from pathlib import Path

import numpy as np
from scipy.stats import qmc

from imspe_lib import Box, imspe, imspe_gradient, mspe
from imspe_lib.figures.canvas import Picture, log_axes, panels, picture
from imspe_lib.numerics.arithmetic import Floats
from imspe_lib.text import Table, Text, brief, sig

from . import peer
from .accuracy import DEFAULT_JITTER
from .timing import seconds

PICTURE = Path(__file__).parents[1] / "book" / "reference" / "time-against-theta.png"

CASES = [  # factors, points, θ
    (2, 100, 10),
    (3, 100, 2),
    (3, 100, 0.5),
    (4, 200, 2),
    (4, 200, 0.5),
    (6, 300, 0.1),
    (6, 1000, 0.5),
]
_WORKS = ["imspe", "Gradient", "mspe"]
PLACES = 1000


def cube(factors: int) -> Box:
    return Box([0] * factors, [1] * factors)


def latin_hypercube(factors: int, n: int) -> Floats:
    return np.asarray(qmc.LatinHypercube(factors, rng=0).random(n))


def smooth_models() -> Table | Text:
    """Times over hetGPy's for one IMSPE, for Latin hypercubes on the unit cube."""
    if not peer.AVAILABLE:
        return Text("hetGPy is not installed, so there is nothing to compare with.")
    rows = []
    for factors, n, theta in CASES:
        design = latin_hypercube(factors, n)
        truth = imspe(design, theta, cube(factors))
        error = sig(abs(_peer(design, theta) / truth - 1), 1)
        rows.append([factors, n, brief(theta), truth, *_ratios(design, theta), error])
    return Table(["Factors", "n", "θ", "IMSPE", *_WORKS, "hetGPy's error"], rows, digits=2)


@picture
def time_against_theta() -> Picture:
    """The same for 100 points in three factors, as θ falls."""
    design, thetas = latin_hypercube(3, 100), np.geomspace(0.01, 100, 17)
    ratios = np.array([_ratios(design, theta) for theta in thetas])
    figure, ax = panels()
    for name, curve, marker in zip(_WORKS, ratios.T, "os^", strict=True):
        ax.plot(thetas, curve, marker=marker, label=name)
    log_axes(ax)
    ax.set(xlabel="θ", ylabel="Time ÷ hetGPy's")
    ax.legend()
    return Picture(figure, "Time against θ.")


def _ratios(design: Floats, theta: float) -> list[float]:
    domain = cube(design.shape[1])
    places = domain.sample(PLACES, np.random.default_rng(0))
    theirs, *ours = seconds(
        partial(_peer, design, theta),
        partial(imspe, design, theta, domain),
        partial(imspe_gradient, design, theta, domain),
        partial(mspe, design, theta, places),
    )
    return [time / theirs for time in ours]


def _peer(design: Floats, theta: float) -> float:
    return peer.imspe(2 * design - 1, theta / 4, jitter=DEFAULT_JITTER)
