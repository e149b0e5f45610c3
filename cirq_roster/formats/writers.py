"""Rosters and other tables as CSV for a spreadsheet, in which text stays text."""

import csv
import io
import re
from collections.abc import Iterable, Sequence

from cirq_roster.problem.model import Problem
from cirq_roster.problem.roster import Bits, as_grid

# Apostrophes already in front count too, so that `unguard` is an exact inverse.
_FORMULA = re.compile(r"'*\s*[=+@-]")
_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?([eE][+-]?\d+)?")


def csv_bytes(rows: Iterable[Sequence[object]]) -> bytes:
    """CSV in UTF-8, with the byte-order mark by which Excel knows it. None is an empty cell.

    Text that a spreadsheet would run as a formula gets an apostrophe in front.
    """
    out = io.StringIO()
    csv.writer(out).writerows([_guard(cell) for cell in row] for row in rows)
    return out.getvalue().encode("utf-8-sig")


def unguard(text: str) -> str:
    """A cell without the apostrophe that `csv_bytes` puts before a formula."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def roster_csv(problem: Problem, bits: Bits) -> bytes:
    """A row for each worker and a column for each day, or each shift of it: 1 on duty, 0 off."""
    duties = as_grid(problem, bits).astype(int).tolist()
    rows = ([worker, *row] for worker, row in zip(problem.workers, duties, strict=True))
    return csv_bytes([["worker", *problem.columns], *rows])


def _guard(cell: object) -> object:
    if isinstance(cell, str) and _FORMULA.match(cell) and not _NUMBER.fullmatch(cell):
        return f"'{cell}"
    return cell
