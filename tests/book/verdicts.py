"""For each chapter: what it prints at a reader's θ, held to the library and to each condition.

A function is named after its chapter's file. It gets the rerun, and θ as a pair of floats.
"""

import re

import numpy as np
from scipy.spatial.distance import pdist

from imspe_lib import Box, Disk, Twin, imspe, r_matrix
from imspe_lib.figures.canvas import Picture
from imspe_lib.figures.explorer import Explorer
from imspe_lib.paper.families import rhomboid
from imspe_lib.proof import prove_twin
from imspe_lib.text import Matrix, Table, percent, sig

_NUMBER = r"[−\d.]*\d(?:×10[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+)?"
_PLAIN = str.maketrans("−⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "--0123456789")


def number(printed):
    return float(
        re.sub("^10(?=⁻)|×10", lambda x: "e" if "×" in x[0] else "1e", printed).translate(_PLAIN)
    )


def after(words, run):
    """The number that follows these words on the page."""
    return re.search(f"{words}({_NUMBER})", run.page())[1]


def truth(design, theta, domain=None):
    return imspe(design, theta, domain or Disk(), digits=30)


def assert_entries(matrix, expected, tolerance):
    assert abs(np.vectorize(number)(matrix.rows) - expected).max() <= tolerance


def assert_says(run, words, condition):
    assert (words in run.page()) == bool(condition), words


def kriging(run, theta):
    (table,) = run.outputs(Table)
    assert table.rows[1][1] == sig(truth(run.design, theta))
    assert abs(run.R - r_matrix(run.design, theta, Disk())).max() < 0.01


def integrals(run, theta):
    (((closed, summed),),) = (table.rows for table in run.outputs(Table))
    assert closed == summed == sig(2 * r_matrix([run.a, run.b], theta[0], Box(-1, 1))[1, 2], 10)


def rectangle(run, theta):
    exact = r_matrix(run.design, theta, run.rectangle, digits=20)
    assert_entries(*run.outputs(Matrix), np.array(exact.tolist(), float), 5e-5)
    assert f"by at most {sig(run.error, 1)}." in run.page()
    assert run.error < 1e-13


def disk(run, theta):
    exact = np.array(r_matrix(run.design, theta, Disk(), digits=20).tolist(), float)
    assert after("The worst entry is ", run) in sig(abs(run.R - exact).max(), 1)


def convergence(run, theta):
    chords = int(after(r"two ways\.\*\* With ", run))
    assert abs(run.geometric(chords) - truth([(0, 0)], theta)) < 1e-14


def one_point(run, theta):
    (explorer,) = run.outputs(Explorer)
    assert f"the centre has IMSPE {sig(truth([(0, 0)], theta))}" in explorer.view.value


def two_points(run, theta):
    end = run.centred.at * np.eye(2)[int(theta[1] > theta[0])]
    beaten = truth(run.free.design, theta) < truth([end, -end], theta) * (1 - 2e-9)
    assert_says(run, "The search beats", beaten)
    assert_says(run, "finds nothing better", not beaten)
    assert_says(
        run, "at a lopsided one", not beaten and run.free.points.mean(axis=0).round(3).any()
    )
    assert_says(run, "accident of the start", theta[0] == theta[1])


def twin(run, theta):
    rates, a = (max(theta), min(theta)), number(after("go to a = ", run))
    value, found = truth(rhomboid(run.a), rates), truth(run.best.design, theta)
    assert after("and the IMSPE is ", run) == sig(value)
    assert truth(rhomboid(a), rates) < min(truth(rhomboid(a + x), rates) for x in (-1e-6, 1e-6))
    assert_says(run, "design is not the best", value > found * (1 + 2e-9))
    assert_says(run, "Two points form a twin", any(isinstance(x, Twin) for x in run.best.design))
    assert_says(run, "No twin", pdist(run.best.points).min() > 0)
    assert_says(run, "parallelogram", "parallelogram" in run.outputs(Picture)[1].alt)

    closing, families, shrinking = (table.rows for table in run.outputs(Table))
    assert closing[-2][1] == sig(value, 7)
    assert closing[-1][1] == closing[-2][1] or rates[0] < 0.1  # where rounding may spoil it
    assert number(families[-1][-1]) <= number(sig(value))  # the twin is one of the rhomboids
    (ring,) = (x for x in run.outputs(Picture)[2].figure.axes[-1].lines if "twin" in x.get_label())
    assert ring.get_xydata().tolist() == [[run.a, run.value]]

    cost = (truth(rhomboid(run.a, 1e-5), rates) - value) / 1e-10
    assert after("Here c = ", run) == sig(cost, 4)
    assert shrinking[0][1] == sig(cost, 3)
    assert_says(run, "so the pair closes.", cost > 0)
    assert_says(run, "so the pair opens.", cost < 0)
    assert percent(float((truth(rhomboid(run.a, 1), rates) - value) / value)) in run.outputs(str)


def proof(run, theta):
    rates = max(theta), min(theta)
    proved = bool(prove_twin(*map(repr, rates)))
    assert_says(run, "The theorem holds at this θ", proved)
    assert_says(run, "not proved at this θ", not proved)
    if proved:
        design = rhomboid(number(after("with a = ", run)))
        assert after(r"and F\* = ", run) == sig(truth(design, rates))


def where_twins_live(run, theta):
    designs, territory = run.outputs(Picture)
    title = designs.figure.axes[0].get_title()
    kind = re.search(r"Disk: (.+)", title)[1]
    if not territory.alt.endswith("not mapped.") and theta[0] != theta[1]:
        assert territory.alt.endswith(f": {kind}.")


def domains_and_kernels(run, theta):
    (explorer,) = run.outputs(Explorer)
    best = run.free_search(4, theta, Disk(), starts=12)
    assert (
        sig(truth(best.design, theta))
        in explorer.draw("disk", "gaussian").figure.axes[0].get_title()
    )
    assert ("holds no twin" in explorer.view.value) == (pdist(best.points).min() > 0)


def arithmetic(run, theta):
    (table,) = run.outputs(Table)
    for delta, _, library, exact in table.rows:
        assert library == exact == sig(truth(rhomboid(0.7, number(delta)), theta))


def your_experiment(run, theta):
    rows = {name: (value, ratio) for name, value, ratio in run.outputs(Table)[0].rows}
    for name, design in run.rivals.items():
        assert rows[name][0] == sig(imspe(design, theta, run.wafer))
    margin = min(number(ratio) for name, (_, ratio) in rows.items() if "tuned" in name)
    assert_says(run, "a simple pattern will do", margin < 1.05)
    assert_says(run, "They agree", abs(run.measured - run.promised) < 4 * run.standard_error)
    assert after("sites have the IMSPE ", run) == sig(imspe(run.sites, theta, run.wafer))
    assert (imspe(run.sites, theta, run.wafer) > 1.01 * run.best.imspe) == run.warned_of_parting
    assert pdist(run.sites).min() > 2 - 1e-6


def survey(run, theta):
    before, with_plan = (
        imspe(x, theta, run.cells, **run.model) for x in (run.old, run.plan.design)
    )
    assert after("The IMSPE falls from ", run) == sig(before, 3)
    assert after(r"falls from \S+ to ", run) == sig(with_plan, 3)
    assert with_plan < before


def triplets(run, theta):
    (explorer,) = run.outputs(Explorer)
    assert f"IMSPE {sig(truth(run.best.design, theta))}" in explorer.view.value
    met = pdist(run.best.points).min() == 0 or run.best.crowds
    parted = run.best.separated(0.2) if met else run.best.points
    assert f"IMSPE {sig(truth(parted, theta))}" in explorer.draw(0.2).note
    assert_says(run, "nothing to part", not met)
    most = np.unique(run.best.points, axis=0, return_counts=True)[1].max()
    crowded = bool(run.best.crowds)
    assert_says(run, "Four or more of them seem to meet", crowded)
    assert_says(run, "They hold a triplet", most == 3 and not crowded)
    assert_says(run, "They hold no triplet", most < 3 and not crowded)
