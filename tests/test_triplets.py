"""The studies behind "When more points meet", and the long scan for triplets."""

from types import SimpleNamespace

import numpy as np
import pytest

from imspe_lib import Cluster, PrecisionError, figures, imspe, optimal_design
from imspe_lib.paper import ledger, scan, triplets, witness
from imspe_lib.paper.families import DISK, SQUARE
from imspe_lib.paper.triplets import SEVEN_THETA

from .book.pages import shown_cells
from .book.rerun import rerun
from .cases import THETA, close_to

# This design, its cost and its loss when straight come from distinct points in ball arithmetic.
SEVEN = [
    (-0.792001, 0),
    Cluster.along((-0.39670682, 0), [(0, 1), (0.248303, 0)]),
    (0.396365, 0.186111),
    (0.396365, -0.186111),
    (0.791977, 0),
]
COST, STRAIGHT = 0.012784, 1.057


@pytest.fixture(scope="module")
def chapter():
    return rerun("book/beyond/triplets", whole=True)


@pytest.fixture(scope="module")
def appendix():
    names = {}
    exec("\n".join(shown_cells("book/appendix/clusters")), names)
    return SimpleNamespace(**names)


def test_the_appendix_recovers_the_chapters_design(chapter, appendix):
    assert imspe(appendix.design, SEVEN_THETA, DISK) == close_to(chapter.found.imspe, 1e-8)


def test_the_opening_cost_is_the_reference_value_at_any_spacing():
    assert triplets.opening_cost(SEVEN, SEVEN_THETA) == close_to(COST, 1e-4)
    for places in np.array([(-3, 1, 2), (-2, 0.9, 1.1)]) / 1000:
        opened, shut = (
            imspe(x, SEVEN_THETA, DISK, rtol=1e-12) for x in (triplets.opened(SEVEN, places), SEVEN)
        )
        assert (opened / shut - 1) / (places @ places) == close_to(COST, 1e-2)


def test_the_explorer_marks_the_straight_triplets_loss_on_its_curve():
    _, curve, mark = figures.bending(SEVEN, SEVEN_THETA, 0).figure.axes[1].lines
    assert mark.get_ydata()[0] == pytest.approx(100 * (STRAIGHT - 1), abs=0.05)
    assert np.interp(0, *curve.get_data()) == close_to(mark.get_ydata()[0])


@pytest.mark.parametrize("ratio", [0.002, 0.02, 0.05, 3])
def test_both_closed_forms_of_fig_7_2_agree_with_direct_quadrature(chapter, ratio):
    direct = witness.rhomboid_imspe(1e-8 * ratio, 1e-8, THETA)
    assert triplets.rhomboid_limit(ratio, 1) == close_to(direct)
    assert chapter.limit(ratio, 1) == close_to(direct)


def test_a_wrong_sign_in_the_closed_form_fails_the_ledger(monkeypatch):
    f3, n, d = triplets._quadruplet(THETA)
    monkeypatch.setattr(triplets, "_quadruplet", lambda _: (f3, n, d * [(1, -1), (-1, 1)]))
    with pytest.raises(ledger.Mismatch, match="two quadratics"):
        ledger.check("triplets")


@pytest.mark.parametrize("r", [0.05, 2])
def test_the_leading_terms_give_the_imspe_of_any_seven_points_at_small_theta(appendix, r):
    points, first = np.random.default_rng(0).uniform(-0.7, 0.7, (7, 2)), 1e-6
    exact = imspe(points, (first, r * first**2), DISK, digits=15)
    assert appendix.leading(points, r) == close_to(float(exact) / first**4, 1e-3)


def test_the_map_is_as_its_caption_says(chapter):
    columns = np.reshape(list(chapter.kinds.values()), (5, 5))
    widths = (columns != "no triplet").sum(axis=1)
    assert (columns[:, [0, -1]] == "no triplet").all()
    assert (np.diff(widths) <= 0).all()
    assert widths[0] > widths[-1]
    assert "a triplet and a twin" in columns[0]


@pytest.mark.parametrize("theta", [(0.005, 8.75e-6), (0.04, 4e-4), (0.04, 8e-4)])
def test_the_maps_descents_agree_with_searches_from_random_starts(theta):
    assert triplets.survey([theta]) == {theta: triplets.kind_of(triplets.seven(theta))}


@pytest.mark.parametrize("theta", [(0.005, 4.5e-6), (0.02, 7.2e-5)])
def test_one_of_the_maps_shapes_is_the_best_found_below_the_band(theta):
    ends = [optimal_design(7, theta, DISK, initial=shape) for shape in triplets._SHAPES]
    assert min(end.imspe for end in ends) == close_to(triplets.seven(theta).imspe, 1e-6)


def test_five_points_hold_a_triplet_that_is_a_closed_triangle(chapter):
    def triangle(size):
        outer = [x for x in chapter.five.design if not isinstance(x, Cluster)]
        corners = size * np.array([(2, 0), (-1, 1), (-1, -1)])
        return imspe([*outer, *corners], chapter.five_theta, DISK)

    assert [cluster.path for cluster in chapter.five.clusters] == [None]
    assert triangle(1e-8) == close_to(chapter.five.imspe, 1e-7)
    assert triangle(0.01) > chapter.five.imspe * (1 + 1e-6)


def test_the_four_that_meet_on_the_square_are_a_triangle_closing_on_a_point(chapter):
    def triangle(size):
        height = size * (3 * chapter.mix) ** 0.5
        points = [(0, 0), (2 * size, 0), (-size, height), (-size, -height)]
        return imspe(points, chapter.square_theta, SQUARE)

    assert chapter.four.imspe == close_to(chapter.together, 1e-7)
    assert triangle(1e-6) == close_to(chapter.together)
    assert triangle(0.01) > 1.0001 * chapter.together


def test_the_scan_tells_a_triplet_from_a_crowd_and_reports_the_fewest_points():
    lines = list(scan.report([7, 4], [SEVEN_THETA, (0.02, 0.01)], starts=24))
    assert lines[:3] == [
        "4 points on the disk: a triplet at 0 of 2",
        "4 points on the square: a triplet at 0 of 2",
        "  four or more seem to meet: (0.02, 0.01)",
    ]
    assert "  a triplet: (0.02, 0.0001)" in lines
    assert "Fewest points found to hold a triplet on the disk: 7" in lines


def test_a_refused_search_is_reported_and_does_not_end_the_scan(monkeypatch):
    def refuse(*_, **__):
        raise PrecisionError("too much work")

    monkeypatch.setattr(scan, "optimal_design", refuse)
    assert scan.scan(3, DISK, [(1, 1), (2, 1)], starts=1) == ([], [], [(1, 1), (2, 1)])
