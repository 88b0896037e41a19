"""The ledger passes, and cannot pass by accident."""

import io
import sys
from dataclasses import replace

import numpy as np
import pytest

from imspe_lib import __main__, integrals, strips
from imspe_lib.console import spelled
from imspe_lib.paper import families, ledger, phases, studies, witness
from imspe_lib.paper.ledger import kinds, measures, table
from imspe_lib.text import brief, sig

from .cases import THETA, close_to


def test_the_command_prints_the_ledger_and_succeeds(capsys, monkeypatch):
    monkeypatch.setattr("sys.argv", ["imspe_lib"])
    assert __main__.main() == 0
    text = capsys.readouterr().out
    tally = "13 are confirmed, 2 have a small slip, and 2 come from its one real error."
    assert tally in " ".join(text.split())
    assert "printed 0.000029210, found 4.32576869×10⁻⁵ [computed]" in text


def test_the_one_real_error_is_the_twin_design_on_the_disk():
    corrected = [entry for entry in ledger.entries() if entry.verdict == "corrected"]
    assert corrected == [table.HEADLINE, table.DISTAL]


def test_a_printed_number_keeps_its_digits_in_the_books_notation():
    shown = [ledger.printed(key) for key in ("twin-imspe", "two-radius", "limit-7.1", "half-disk")]
    assert shown == ["2.9210×10⁻⁵", "0.546820", "0.50", "π/2"]


@pytest.fixture
def tiny_ledger(monkeypatch):
    """Two claims, and the list of those that have been measured."""
    measured = []

    def claim(key, basis):
        def measure():
            measured.append(key)
            return 4.3e-5

        return kinds.Claim(key, "§7", f"{key} at θ₁", "δ²", measure, kinds.above(0), basis=basis)

    chapters = {"only": [claim("A floor", "proved"), claim("A search", "best found")]}
    monkeypatch.setattr(ledger, "CHAPTERS", chapters)
    monkeypatch.setattr("sys.argv", ["imspe_lib"])
    return measured


def test_without_flint_the_proofs_are_left_out_by_name(tiny_ledger, monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "flint", None)
    assert __main__.main() == 0
    assert tiny_ledger == ["A search"]
    text = " ".join(capsys.readouterr().out.split())
    assert "left out (A floor at θ₁). To run them: pip install python-flint" in text
    assert 'data-checked="A floor"' not in ledger.check("only")._repr_html_()


def test_outcomes_are_shared_within_a_build_and_not_otherwise(tiny_ledger, monkeypatch, tmp_path):
    ledger.check("only")
    ledger.check()
    assert tiny_ledger.count("A search") == 2
    monkeypatch.setenv(ledger.OUTCOMES_VARIABLE, str(tmp_path))
    assert ledger.check("only").results == ledger.check().results
    assert tiny_ledger.count("A search") == 3


@pytest.mark.parametrize("encoding", ["cp1252", "cp437", "ascii"])
def test_the_command_is_readable_where_theta_cannot_be_encoded(encoding, tiny_ledger, monkeypatch):
    monkeypatch.setattr("sys.stdout", io.TextIOWrapper(io.BytesIO(), encoding, write_through=True))
    assert __main__.main() == 0
    text = sys.stdout.buffer.getvalue().decode(encoding)
    assert "A search at theta1 (Sec. 7)" in text
    assert "found 4.3e-5 [best found]. delta^2." in text


def test_every_sign_in_the_ledger_has_a_spelling():
    for entry in ledger.entries():
        text = " ".join([entry.where, entry.what, entry.how, entry.expected])
        assert spelled(text).isascii()
        assert spelled(text).count("[") == text.count("["), spelled(text)
    assert spelled("Matérn, 1 − tr(L⁻¹R) < 10⁻¹⁰ ± Δ") == "Matern, 1 - tr(L^-1R) < 10^-10 +/- Delta"


def test_a_wrong_formula_fails_its_chapter_and_the_command(capsys, monkeypatch):
    monkeypatch.setattr("sys.argv", ["imspe_lib"])
    monkeypatch.setattr(
        integrals, "two_bells", lambda t, a, b, *ends: integrals.bell(2 * t, a, *ends)
    )
    with pytest.raises(ledger.Mismatch, match="closed forms"):
        ledger.check("integrals")
    assert __main__.main() == 1
    assert "MISMATCH" in capsys.readouterr().out


def test_the_wrong_strip_width_fails(monkeypatch):
    monkeypatch.setattr(strips, "averaged_widths", strips.simple_widths)
    with pytest.raises(ledger.Mismatch, match=r"printed 1\.913, found 1\.936"):
        ledger.check("disk")


@pytest.mark.parametrize("value", [0.4261489, 0.4261501, np.nan])
def test_a_confirmed_number_must_begin_with_the_printed_digits(value):
    assert not replace(table.PAIR_IMSPE, recompute=lambda: value).run().passed


def test_a_corrected_number_must_miss_the_print_and_meet_its_witness():
    assert table.HEADLINE.run().passed
    assert not replace(table.HEADLINE, recompute=lambda: 4.325769e-5).run().passed
    as_printed = {"recompute": lambda: 2.92105e-5, "witness": lambda: 2.92105e-5}
    assert not replace(table.HEADLINE, **as_printed).run().passed


def test_no_entry_passes_on_nan_and_keys_are_unique():
    every = ledger.entries()
    assert len({entry.key for entry in every}) == len(every)
    assert not any(replace(entry, recompute=lambda: np.nan).run().passed for entry in every)
    assert not kinds.near(2, 0.03)[1](2.04)


def test_the_witness_gives_the_reference_values():
    assert witness.rhomboid_imspe(0.69945, witness.GAP, THETA) == close_to(
        4.3257717752848790e-5, 1e-10
    )
    square = studies.twin_by_witness(families.SQUARE)
    assert square == close_to((0.7671179883744323, 6.682114294284784e-5))


def test_equation_6_1_as_printed_is_far_off():
    assert measures.equation_6_1(-0.54682, 1024, mended=False) == pytest.approx(0.8094, abs=1e-4)


def test_the_edges_tend_to_the_flat_limit_and_bracket_free_searches():
    flat, paper = phases.edges([0.02, 0.128], families.DISK, workers=1)
    assert flat == close_to(phases.flat_edges(0.02, families.DISK), 0.03)
    assert flat[0] == close_to(0.02**3 / 24, 0.02)
    assert 3e-5 < paper[0] <= paper[1] < 1e-4
    assert 3.4e-4 < paper[2] < 4e-4
    thetas = [(0.128, 3e-5), (0.05, 1e-5), THETA, (0.128, 4e-4)]
    assert phases.survey(thetas, families.DISK, workers=1) == list(phases.KINDS)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (sig(4.3257686e-5), "4.32577×10⁻⁵"),
        (sig(-0.0055836, 2), "−0.0056"),
        (sig(0.99996, 3), "1.00"),
        (sig(1419.3, 2), "1400"),
        (brief((0.128, 0.00016, 1e-5, 100, -0.0)), "(0.128, 0.00016, 10⁻⁵, 100, 0)"),
    ],
)
def test_numbers_in_prose(text, expected):
    assert repr(text) == expected


def test_the_errata_are_the_wrong_numbers_and_are_checked_too(monkeypatch):
    assert ledger.errata().counts == {"slip": 2, "corrected": 2}
    monkeypatch.setattr(kinds.Number, "run", lambda _: kinds.Outcome("0", False))
    with pytest.raises(ledger.Mismatch, match="MISMATCH"):
        ledger.errata()
