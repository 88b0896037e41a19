"""Checking the paper's numbers and claims."""

import json
import os
from collections.abc import Iterable
from importlib.util import find_spec
from pathlib import Path

from ...numerics.limits import OutOfReach
from ...search.threads import one_thread
from ...text import Text
from .kinds import Entry, Outcome
from .report import Report
from .table import CHAPTERS

OUTCOMES_VARIABLE = "IMSPE_BOOK_OUTCOMES"
"""Names a folder, new for each build, in which chapters leave outcomes for the summary pages."""


class Mismatch(Exception):
    """A recomputed value is not what the ledger records."""


def entries() -> list[Entry]:
    """The whole ledger."""
    return [entry for chapter in CHAPTERS.values() for entry in chapter]


def printed(key: str) -> Text:
    """The digits that the paper prints for a number, in the book's notation."""
    return Text({entry.key: entry.expected for entry in entries()}[key])


def check(chapter: str | None = None) -> Report:
    """Recompute one chapter's entries, or all, and raise `Mismatch` unless each one passes."""
    if chapter is not None and chapter not in CHAPTERS:
        raise ValueError(f"chapter must be one of {list(CHAPTERS)}; got {chapter!r}")
    chosen = entries() if chapter is None else CHAPTERS[chapter]
    return _passed(_recompute(chosen, in_chapter=chapter is not None))


def errata() -> Report:
    """The same for the numbers that the paper prints wrongly."""
    wrong = (entry for entry in entries() if entry.verdict in ("slip", "corrected"))
    return _passed(_recompute(wrong, in_chapter=False))


def recompute_all() -> Report:
    """The whole ledger, whether it passes or not."""
    return _recompute(entries(), in_chapter=False)


def _passed(report: Report) -> Report:
    if report.failures:
        raise Mismatch("\n" + "\n".join(map(str, report.failures)))
    return report


def _recompute(chosen: Iterable[Entry], in_chapter: bool) -> Report:
    outcomes, left_out = [], []
    with one_thread():
        for entry in chosen:
            if entry.basis == "proved" and not find_spec("flint"):
                left_out.append(entry)
            else:
                outcomes.append((entry, _once_in_a_build(entry)))
    return Report(outcomes, left_out, in_chapter)


def _once_in_a_build(entry: Entry) -> Outcome:
    if OUTCOMES_VARIABLE not in os.environ:
        return _run(entry)
    shared = Path(os.environ[OUTCOMES_VARIABLE], f"{entry.key}.json")
    if not shared.exists():
        unfinished = shared.with_suffix(f".{os.getpid()}")  # so that no page reads half a file
        unfinished.write_text(json.dumps(_run(entry)))
        unfinished.replace(shared)
    return Outcome(*json.loads(shared.read_text()))


def _run(entry: Entry) -> Outcome:
    try:
        return entry.run()
    except (
        ArithmeticError,
        OutOfReach,
        ValueError,
    ) as error:  # a broken formula may fail in this way too
        return Outcome(f"{type(error).__name__}: {error}", False)
