"""Each chapter at a reader's θ. `make reruns` tries every θ below, and `make test-book` a few."""

import os
import re
import warnings
from itertools import product

import numpy as np
import pytest
from nbclient.exceptions import CellExecutionError

from imspe_lib.figures.canvas import Picture
from imspe_lib.figures.explorer import Explorer

from . import verdicts
from .elsewhere import downloaded, execute
from .pages import WITH_THETA
from .rerun import rerun
from .script import following

pytestmark = pytest.mark.filterwarnings("error")

THETAS = {
    "line": (1, 1e-3),
    "off-centre twin": (0.05, 1e-5),
    "centred twin": (0.13, 0.0002),
    "parallelogram": (17, 3),
    "open rhomboid": (0.001, 1e-6),
    "swapped": (0.00016, 0.128),
    "lowest": 1e-6,
    "highest": 100,
    "both ends": (1e-6, 100),
}
HALF_WIDTHS = {"your-experiment": 147, "survey": 7.5}
FEW = {"twin": ["lowest", "swapped", "parallelogram"], "your-experiment": ["parallelogram"]}
"""What CI tries. Any other chapter gets the two ends of the range at once."""
ALL = bool(os.environ.get("IMSPE_ALL_RERUNS"))
CHAPTER = {name.rpartition("/")[2]: name for name in WITH_THETA}


def assert_marks_are_in_view(picture):
    for ax in picture.figure.axes:
        for line in (line for line in ax.lines if line.get_marker() not in ("None", "", None)):
            points = line.get_xydata()[np.isfinite(line.get_xydata()).all(axis=1)]
            shares = (line.get_transform() - ax.transAxes).transform(points)
            assert (abs(shares - 0.5) <= 0.5 + 1e-9).all(), picture.alt


def assert_controls_work_to_their_ends(explorer):
    ends = [(control.stops()[0], control.stops()[-1]) for control in explorer.controls.values()]
    assert "<img" in explorer.view.value, explorer.view.value
    for values in product(*ends) if ALL else ():
        assert_marks_are_in_view(explorer.draw(**dict(zip(explorer.controls, values, strict=True))))


def assert_prose_is_the_same_after_the_last_cell(run):
    for step in (step for step in run.shown if step.inline):
        assert repr(eval(step.source, run.names)) == repr(run.shown[step]), step.source


@pytest.mark.parametrize(
    ("chapter", "place"),
    [(name, x) for name in CHAPTER for x in (THETAS if ALL else FEW.get(name, ["both ends"]))],
)
def test_a_chapter_is_true_at_another_theta(chapter, place):
    theta = np.divide(THETAS[place], HALF_WIDTHS.get(chapter, 1) ** 2).tolist()
    with warnings.catch_warnings(record=True) as partings:
        if chapter == "your-experiment":  # which says that `separated` may warn
            warnings.filterwarnings("always", "parting the points")
        run = rerun(CHAPTER[chapter], repr(theta))
    run.names["warned_of_parting"] = bool(partings)

    assert run.shown[following(run.chapter)[1]].startswith("You have changed θ")
    if chapter != "arithmetic":  # whose textbook formula may fail, and which says so
        assert not re.findall(r"\b(?:nan|inf)\b", run.page())
    assert_prose_is_the_same_after_the_last_cell(run)
    getattr(verdicts, chapter.replace("-", "_"))(run, tuple(np.broadcast_to(theta, 2).tolist()))
    for picture in run.outputs(Picture):
        assert_marks_are_in_view(picture)
    for explorer in run.outputs(Explorer):
        assert_controls_work_to_their_ends(explorer)


def at(theta, page):
    notebook = downloaded(page)
    (cell,) = (cell for cell in notebook.cells if "parameters" in cell.metadata.get("tags", []))
    cell.source = f"theta = {theta}"
    return notebook


def test_a_downloaded_notebook_follows_theta_and_says_what_does_not(reader_python):
    cells = execute(at("(0.2, 0.7)", "book/designs/two-points"), reader_python).cells
    outputs = str([output for cell in cells for output in cell.get("outputs", [])])
    assert "You have changed θ from (1, 1) to (0.2, 0.7)" in outputs
    assert "The two θ differ" in outputs
    assert "0.426150" in outputs  # the paper's section has kept its own
    assert "stderr" not in outputs


def test_a_downloaded_notebook_stops_at_a_bad_theta_with_one_line(reader_python):
    with pytest.raises(CellExecutionError) as caught:
        execute(at("(1, 500)", "book/tools/integrals"), reader_python)
    assert "Give one number or a pair, each from 10⁻⁶ to 100." in str(caught.value)
    assert "Traceback" not in str(caught.value)
