"""A small error in any one route makes the ledger fail."""

import numpy as np
import pytest

from imspe_lib import __main__, formulas, strips
from imspe_lib.domains import Annulus, Ball, Box, Polygon, Sites
from imspe_lib.kernels import KERNELS
from imspe_lib.model import process
from imspe_lib.numerics import wide
from imspe_lib.paper import ledger
from imspe_lib.paper.ledger import routes
from imspe_lib.routes import closed_forms, features, moments, pointwise, system, trace, update
from imspe_lib.routes.observations import Observations
from imspe_lib.routes.precise import InMpmath, InWideArithmetic
from imspe_lib.search import exchange


def value_plus(error):
    return lambda estimate: estimate._replace(value=estimate.value + error)


def steeper(estimate):
    if estimate.slopes is None:
        return estimate
    slopes = estimate.slopes._replace(points=estimate.slopes.points * (1 + 1e-7))
    return estimate._replace(slopes=slopes)


def only_doubles(product):
    return wide.Wide.of(product.rough(), len(product.parts))


def stretched(product):
    return [chords._replace(half=chords.half * (1 + 1e-8)) for chords in product]


def with_pi_of_3_1416(product):
    return [chords._replace(weight=chords.weight * np.pi / 3.1416) for chords in product]


def one_percent_more_trace(estimate):
    return estimate._replace(value=1 - 1.01 * (1 - estimate.value))


# What is spoiled, how its result is changed, and the entry that must see it.
PLANTS = [
    (trace, "average", one_percent_more_trace, "trace"),
    (trace, "average", value_plus(1e-10), "trace"),
    (moments, "_by_steps", lambda total: total * (1 + 1e-10), "rectangles"),
    (pointwise, "average", value_plus(1e-10), "pointwise"),
    (features, "average", value_plus(1e-10), "features"),
    (InMpmath, "average", value_plus(1e-8), "mpmath"),
    (
        InWideArithmetic,
        "average",
        lambda estimate: estimate._replace(value=estimate.value * (1 + 1e-9)),
        "wide",
    ),
    (wide, "_product", only_doubles, "wide"),
    (system, "_by_changes_of_basis", lambda root: root * (1 + 1e-15), "wide"),
    (update, "average", value_plus(1e-10), "update"),
    (closed_forms, "moments", lambda moments: moments * (1 + 1e-10), "mpmath"),
    (Observations, "combine", lambda rows: rows * (1 + 1e-8), "twin"),
    (pointwise, "variances", lambda pair: (pair[0] + 1e-10, pair[1]), "variance"),
    (features, "variances", lambda pair: (pair[0] + 1e-10, pair[1]), "variance"),
    *(
        (route, "variances", lambda pair: (pair[0] + 1e-10, pair[1]), "variance")
        for route in (InWideArithmetic, InMpmath)
    ),
    (trace, "average", steeper, "gradient"),
    (pointwise, "average", steeper, "gradient"),
    (features, "average", steeper, "gradient"),
    (InWideArithmetic, "average", steeper, "gradient"),
    (InMpmath, "average", steeper, "gradient"),
    (formulas, "_r_matrix", lambda matrix: matrix + 1e-10, "matrices"),
    (formulas, "bordered", lambda matrix: matrix + 1e-10, "matrices"),
    (strips.Strips, "chords", with_pi_of_3_1416, "strips"),
    (strips.Strips, "excess", lambda excess: excess + 1e-10, "strips"),
    (strips, "averaged_widths", lambda widths: widths + 1e-10, "strips"),
    *((domain, "chords", stretched, "domains") for domain in (Box, Ball, Annulus, Polygon)),
    (Sites, "rules", lambda rules: [rules[0]._replace(nodes=rules[0].nodes + 1e-8)], "sites"),
    *((type(KERNELS[name]), "correlate", lambda k: k * (1 - 1e-9), "sites") for name in KERNELS),
    (type(KERNELS["matern52"]), "correlate", lambda k: k * (1 - 1e-9), "matern"),
    (exchange, "_swap_changes", lambda pair: (pair[0], abs(pair[1])), "exchange"),
]


@pytest.fixture
def plant(monkeypatch):
    """Spoil a function's result. No rule or table that was cached before or after may be used."""

    def forget():
        process.model_of.cache_clear()
        wide._of_count.cache_clear()

    def spoil(owner, name, change):
        right = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *args, **options: change(right(*args, **options)))
        forget()

    yield spoil
    forget()


@pytest.mark.parametrize(
    ("owner", "name", "change", "key"),
    PLANTS,
    ids=[f"{owner.__name__.split('.')[-1]}.{name}-{key}" for owner, name, _, key in PLANTS],
)
def test_the_ledger_sees_it(plant, owner, name, change, key):
    (entry,) = (entry for entry in ledger.entries() if entry.key == f"route-{key}")
    assert entry.run().passed
    plant(owner, name, change)
    assert not ledger._run(entry).passed


def test_the_command_then_fails_and_names_the_route(plant, monkeypatch, capsys):
    monkeypatch.setattr("sys.argv", ["imspe_lib"])
    monkeypatch.setattr(ledger, "CHAPTERS", {"arithmetic": routes.ENTRIES})
    plant(strips.Strips, "chords", with_pi_of_3_1416)
    assert __main__.main() == 1
    with pytest.raises(ledger.Mismatch, match="Methods A, B and C"):
        ledger.check("arithmetic")
    assert "MISMATCH" in capsys.readouterr().out
