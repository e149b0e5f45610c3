"""A finished roster, read from a table against the rota that it belongs to."""

import logging
import re
from collections.abc import Iterator
from functools import cache
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from cirq_roster.errors import RosterError
from cirq_roster.formats import dates, words
from cirq_roster.formats.marks import means_away, shifts_in
from cirq_roster.formats.matching import match_shift, require_worker
from cirq_roster.formats.roster_layout import Layout, Row, Section, Slot, heads_figures
from cirq_roster.formats.sheet import Label, Sheet
from cirq_roster.formats.spreadsheets import read_sheets
from cirq_roster.options.checks import as_choice
from cirq_roster.problem.model import Cell, Problem, check_problem
from cirq_roster.problem.roster import format_roster, from_grid, parse_roster
from cirq_roster.problem.wording import names_text

_log = logging.getLogger(__name__)

_SHIFT_CODE = re.compile(r"[^\W\d_]{1,2}|day|night|early|late", re.IGNORECASE)
_OVER_SHIFTS = words.SHIFT | words.CORNER
_CROSSES = "x", "X"


def load_roster(
    problem: Problem,
    path: str | PathLike[str],
    *,
    skip_unknown: bool = False,
    encoding: str | None = None,
    date_order: str | None = None,
) -> str:
    """The roster in a CSV, TSV or xlsx file, whether or not it keeps the rules.

    The file may be one that a run wrote, a grid of marks or shift letters, or names under dates.
    Days run across or down, and weeks may be stacked. Dates outside the rota are passed over.

    Args:
        problem: The rota, which gives the names of the workers, days and shifts.
        path: The file.
        skip_unknown: Pass over workers whom the rota does not have, with a warning.
        encoding: That of a text file, where it cannot be told.
        date_order: "dmy" or "mdy", where the dates fit the rota in both orders.

    Returns:
        The roster as text, such as `0011|0100|1010|0001`.

    Raises:
        RosterError: A day is missing, a name or a mark is unknown, or two sheets disagree.
    """
    check_problem(problem)
    if not isinstance(path, str | PathLike) or "\0" in str(path):
        raise RosterError(f"the roster must be a file's name, not {path!r:.60}")
    order = date_order and as_choice(date_order, "--date-order", dates.ORDERS)
    try:
        sheets = read_sheets(Path(path), encoding=encoding)
        reading = _agreed(problem, sheets, skip_unknown, order)
    except RosterError as error:
        raise type(error)(f"{path}: {str(error).removeprefix(f'{path}: ')}") from None
    for doubt in reading.doubts():
        _log.warning("%s: %s", path, doubt)
    grid = np.zeros((problem.num_workers, problem.num_columns), np.uint8)
    for cell in reading.duties:
        grid[cell] = 1
    return format_roster(problem, from_grid(grid))


def roster_text(problem: Problem, roster: str | PathLike[str], **options: Any) -> str:
    """A roster that is given as its text, or as a file for `load_roster` with these options."""
    if isinstance(roster, str) and re.fullmatch(r"[01|\s]*", roster):
        return format_roster(problem, parse_roster(problem, roster))
    return load_roster(problem, roster, **options)


def holds_roster(problem: Problem, path: Path) -> bool:
    """Whether a file is a table of this rota's days and workers."""
    try:
        return any(x.rows and Layout(problem, x, None).sections for x in read_sheets(path))
    except RosterError:
        return False


def _agreed(
    problem: Problem, sheets: list[Sheet], skip_unknown: bool, order: str | None
) -> "_Reading":
    """Our workbook holds its roster twice, and a ward may have edited either sheet."""
    readings = {
        sheet.title: _Reading(layout, skip_unknown)
        for sheet in sheets
        if sheet.rows and not (sheet.title and means_away(sheet.title))
        if (layout := Layout(problem, sheet, order)).sections
    }
    if not readings:
        raise RosterError(
            f"this is no roster of the rota: it needs the days, such as {problem.days[0]!r:.60}, "
            f"along a row or a column, and the workers, such as {problem.workers[0]!r:.60}"
        )
    (title, first), *others = readings.items()
    for other_title, other in others:
        if differing := first.duties ^ other.duties:
            worker, column = min(differing)
            raise RosterError(
                f"the sheets {title!r} and {other_title!r} differ, as for "
                f"{problem.workers[worker]} on {problem.columns[column]}; "
                "delete the sheet that is out of date"
            )
    return first


class _Reading:
    """The duties in one sheet, and what was passed over to find them.

    Below a header of days, a row is one of shifts, a worker's marks, or the names on duty.
    """

    def __init__(self, layout: Layout, skip_unknown: bool) -> None:
        problem = layout.problem
        self.problem, self._layout, self._skip_unknown = problem, layout, skip_unknown
        self.duties: set[Cell] = set()
        self._listed: set[int] = set()
        self._stated: set[tuple[int, int, int | None]] = set()
        self._unknown: dict[str, None] = {}
        self._codes: dict[str, None] = {}
        self._shifts = cache(lambda mark: shifts_in(mark, problem.shifts))
        self._shift = cache(lambda text: match_shift(text, problem))
        self._days = {slot.day for section in layout.sections for slot in section.header.values()}
        if missing := sorted(set(range(problem.num_days)) - self._days):
            days = names_text(problem.days[day] for day in missing)
            raise RosterError(f"it lacks {days}; add what is missing, or cut the rota with --days")
        marks = {
            row[c].text.casefold()
            for section in layout.sections
            for row in section.body
            if layout.owner(section, row) is not None
            for c in section.header.keys() & row.keys()
        }
        # Beside other marks of duty, an x is one of leave, as in a rota.
        self._x_is_duty = all(self._shifts(mark) == [] for mark in marks - {"x"})
        self._n_is_no = "y" in marks
        for section in layout.sections:
            self._read_section(section)

    def doubts(self) -> Iterator[str]:
        if self._unknown:
            yield f"passed over {names_text(self._unknown)}, whom the rota does not have"
        if self._listed and (absent := set(range(self.problem.num_workers)) - self._listed):
            names = names_text(self.problem.workers[n] for n in sorted(absent))
            yield f"it does not list {names}; read as off duty throughout"
        if self._codes:
            yield f"the rota has no shifts, so read {names_text(self._codes)} as on duty"
        if None in self._days:
            yield "passed over the dates that are not in the rota"

    def _read_section(self, section: Section) -> None:
        layout, role = self._layout, None
        for row in section.body:
            labels, worker = section.labels(row), layout.owner(section, row)
            if labels:
                found = (self._shift(x.text) for x in labels if layout.worker(x.text) is None)
                role = next((shift for shift in found if shift is not None), None)
            cells = [
                (Slot(day, role if shift is None else shift), row[c])
                for c, (day, shift) in section.header.items()
                if c in row and day is not None
            ]
            if worker is not None:
                self._list(worker, labels[0], section, role)
                for slot, mark in cells:
                    self._read_mark(worker, slot, mark)
            elif role is None and any(heads_figures(x.text) or means_away(x.text) for x in labels):
                continue
            elif header := self._with_shifts(section, row):
                section = Section(header, section.body)
            elif role is not None or any(self._has_worker(crew) for _, crew in cells):
                for slot, crew in cells:
                    self._read_crew(slot, crew)
            elif labels and any(self._is_duty(mark.text) for _, mark in cells):
                self._pass_over(labels[0])

    def _list(self, worker: int, name: Label, section: Section, role: int | None) -> None:
        """Two cells for one duty, as in two weeks that are headed alike, would be merged."""
        self._listed.add(worker)
        for day, shift in section.header.values():
            if day is not None:
                if (duty := (worker, day, role if shift is None else shift)) in self._stated:
                    raise RosterError(
                        f"{name} has a second cell for {self.problem.days[day]}; keep one row for "
                        "each worker, and give each day a heading of its own"
                    )
                self._stated.add(duty)

    def _with_shifts(self, section: Section, row: Row) -> dict[int, Slot]:
        """The header with the shifts of this row, if it has them. A day holds over blanks."""
        header = section.header
        is_named = any(words.plain(x.text) not in _OVER_SHIFTS for x in section.labels(row))
        if is_named and any(self._layout.owner(section, x) is not None for x in section.body):
            return {}  # In a grid, this is the row of someone who has left.
        shifts = {c: self._shift(label.text) for c, label in row.items() if c >= min(header)}
        if any(shifts.get(c) is None or slot.shift is not None for c, slot in header.items()):
            return {}
        slots, day = {}, None
        for c, shift in shifts.items():
            day = header[c].day if c in header else day
            if shift is not None:
                slots[c] = Slot(day, shift)
        return slots

    def _has_worker(self, crew: Label) -> bool:
        """A mark such as D or 1 is not the name of a worker who happens to be called so."""
        is_mark = self._listed and self._shifts(crew.text) is not None
        return not is_mark and any(n is not None for n, _ in self._layout.crew(crew.text))

    def _is_duty(self, mark: str) -> bool:
        if mark in _CROSSES:
            return self._x_is_duty
        return bool(self._shifts(mark) or shifts_in(mark, ()) or self._is_code(mark))

    def _is_code(self, mark: str) -> bool:
        """Whether a mark looks like a shift, though the rota has none."""
        is_unread = not self.problem.shifts and self._shifts(mark) is None
        return is_unread and mark not in _CROSSES and bool(_SHIFT_CODE.fullmatch(mark))

    def _read_mark(self, worker: int, slot: Slot, mark: Label) -> None:
        problem, text, columns = self.problem, mark.text, self._columns(slot)
        worked = self._shifts(text)
        if slot.shift is not None:
            worked = [0] if worked == [slot.shift] else shifts_in(text, ())
        if worked is None and text in _CROSSES:
            if self._x_is_duty and len(columns) == 1:
                worked = [0]
            elif all((worker, column) in problem.unavailable for column in columns):
                worked = []
        elif worked is None and text in ("n", "N") and self._n_is_no:
            worked = []
        elif self._is_code(text):
            worked, self._codes[text] = [0], None
        elif worked is None and slot.shift is None and (shift := self._shift(text)) is not None:
            worked = [shift]
        if worked is None:
            duty = f"one of {', '.join(problem.shifts):.200}" if len(columns) > 1 else "1"
            raise RosterError(
                f"{mark} is no mark of a roster; write {duty} for a duty, "
                "and 0, off or nothing for none"
            )
        self.duties.update((worker, columns[k]) for k in worked)

    def _read_crew(self, slot: Slot, crew: Label) -> None:
        columns = self._columns(slot)
        for worker, name in self._layout.crew(crew.text):
            if worker is None:
                self._pass_over(Label(name, crew.place))
            elif len(columns) > 1:
                raise RosterError(
                    f"{crew} has no shift; head its row or column with one of "
                    f"{', '.join(self.problem.shifts):.200}"
                )
            else:
                self.duties.add((worker, columns[0]))

    def _columns(self, slot: Slot) -> range:
        per_day = len(self.problem.shifts) or 1
        day = range((slot.day or 0) * per_day, ((slot.day or 0) + 1) * per_day)
        return day if slot.shift is None else day[slot.shift : slot.shift + 1]

    def _pass_over(self, name: Label) -> None:
        if not self._skip_unknown:
            require_worker(name, self.problem)
        self._unknown[name.text] = None
