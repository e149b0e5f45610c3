"""Where the days and the workers of a rota stand in a table that holds its roster.

The rota gives the names, so nothing is told from the table's shape. The table is turned until its
days run across, and cut into one section for each header of days.
"""

import re
from collections.abc import Iterator
from datetime import date
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from cirq_roster.formats import dates, words
from cirq_roster.formats.calendar import dates_of
from cirq_roster.formats.marks import shifts_in
from cirq_roster.formats.matching import match_columns, match_days, match_worker
from cirq_roster.formats.sheet import Label, Sheet, Unreadable
from cirq_roster.problem.model import Problem
from cirq_roster.problem.rules.calendar import WEEKDAYS

_NAME_PART = re.compile(r"[^\s,;/+&]+")
_JOINERS = words.vocabulary("and, und, et, y, e, en")
_MOST_NAME_PARTS = 6
_ABOUT_DAYS = words.WEEK | words.MONTH | words.ABOUT_DAY | {"weekday"}
_ABOUT_DAYS -= {"rostered", "assigned", "scheduled"}

Row = dict[int, Label]
"""The cells that are not blank, by their column."""


class Slot(NamedTuple):
    """What a heading stands for: a day, or one shift of it. A date outside the rota has no day."""

    day: int | None
    shift: int | None = None


class Section(NamedTuple):
    """A header, as the slot of each column, and the rows below it."""

    header: dict[int, Slot]
    body: list[Row]

    def labels(self, row: Row) -> list[Label]:
        """The cells of a row before the first day."""
        first = next(iter(self.header))
        return [label for c, label in row.items() if c < first]


class Layout:
    """The `sections` of a sheet, and the workers in its cells. With none, it holds no roster."""

    def __init__(self, problem: Problem, sheet: Sheet, date_order: str | None) -> None:
        self.problem, self._dates = problem, dates_of(problem, date_order) or []
        self.worker = cache(self._find_worker)
        rows = _rows(sheet)
        self._slots = self._find_slots({x.text for row in rows for x in row.values()}, date_order)
        sections = max(self._sections(rows), self._sections(_turned(rows)), key=_fit)
        self.sections = sections or self._headless(rows)

    def owner(self, section: Section, row: Row) -> int | None:
        """The worker who is named before the row's first day, in one cell or in two."""
        texts = [label.text for label in section.labels(row)]
        found = map(self.worker, [*texts, *map(" ".join, pairwise(texts))])
        return next((worker for worker in found if worker is not None), None)

    def crew(self, text: str) -> Iterator[tuple[int | None, str]]:
        """The names in a cell, each as long as it can be, with its worker or None."""
        if (worker := self.worker(text)) is not None:
            yield worker, text
            return
        parts, start = [] if shifts_in(text, ()) == [] else list(_NAME_PART.finditer(text)), 0
        while start < len(parts):
            for end in range(min(start + _MOST_NAME_PARTS, len(parts)), start, -1):
                name = text[parts[start].start() : parts[end - 1].end()]
                if (worker := self.worker(name)) is not None:
                    break
            if worker is not None or words.plain(name) not in _JOINERS:
                yield worker, name
            start = end

    def _find_worker(self, text: str) -> int | None:
        found = match_worker(text, self.problem)
        if found is None and text.isdigit() and text != "0":
            # A spreadsheet drops the zeros of 007.
            stripped = [name.lstrip("0") for name in self.problem.workers]
            return stripped.index(text) if stripped.count(text) == 1 else None
        return found

    def _find_slots(self, texts: set[str], order: str | None) -> dict[str, Slot]:
        """The rota's own names of its days or columns, if all are there; else any spelling."""
        problem, per_day = self.problem, len(self.problem.shifts)
        dated = {x for x in texts if self._dates and (dates.readings(x) or dates.from_serial(x))}
        slots = dict.fromkeys(dated, Slot(None))
        slots |= {name: Slot(day) for day, name in enumerate(problem.days)}
        if per_day:
            slots |= {name: Slot(*divmod(c, per_day)) for c, name in enumerate(problem.columns)}
        if texts.issuperset(problem.days) or texts.issuperset(problem.columns):
            return slots
        # Sam is no Saturday, and a weekday must not stand in for the date of another week.
        loose = [x for x in texts if self.worker(x) is None and (not dated or re.search(r"\d", x))]
        for text, day in zip(loose, match_days(loose, problem, order), strict=True):
            if day is not None:
                slots[text] = Slot(day)
        slots |= {} if self._dates else self._by_weekday(texts)
        loose = [text for text in loose if per_day and slots.get(text, Slot(None)).day is None]
        for text, column in zip(loose, match_columns(loose, problem, order), strict=True):
            if column is not None:
                slots[text] = Slot(*divmod(column, per_day))
        return slots

    def _by_weekday(self, texts: set[str]) -> dict[str, Slot]:
        """The dates of one week, for a rota whose days are only weekdays."""
        spelt = {text: set(dates.readings(text).values()) for text in texts}
        days = {
            x: date(y, m, d) for x, one in spelt.items() for y, m, d in one if y and len(one) == 1
        }
        if not days or (max(days.values()) - min(days.values())).days > 6:
            return {}
        found = match_days([WEEKDAYS[day.weekday()] for day in days.values()], self.problem)
        return {text: Slot(day) for text, day in zip(days, found, strict=True)}

    def _header(self, row: Row) -> dict[int, Slot]:
        """The days that a row heads. Bare numbers may be marks or totals, and one date a note."""
        slots = {c: self._slots[x.text] for c, x in row.items() if x.text in self._slots}
        if sum(not row[c].text.isdigit() or len(row[c].text) > 4 for c in slots) > 1:
            return slots
        before = [label.text for c, label in row.items() if c < min(slots, default=0) or not c]
        if any(self.worker(text) is not None or heads_figures(text) for text in before):
            return {}
        return slots or self._days_of_month(row)

    def _days_of_month(self, row: Row) -> dict[int, Slot]:
        """A header such as 29, 30, 1, 2, which counts through all of the rota's dates."""
        ends = ((c, label.text.split()[-1].lstrip("0")) for c, label in row.items())
        numbers = {c: text for c, text in ends if text.isdigit()}
        wanted = [str(day.day) for day in self._dates]
        if len(wanted) > 2 and list(numbers.values())[-len(wanted) :] == wanted:
            return {c: Slot(day) for day, c in enumerate(list(numbers)[-len(wanted) :])}
        return {}

    def _sections(self, rows: list[Row]) -> list[Section]:
        sections = [Section({}, [])]
        for row in rows:
            if header := self._header(row):
                sections.append(Section(header, []))
            else:
                sections[-1].body.append(row)
        (_, above), *sections = sections
        staffed = [section for section in sections if any(map(self._names_anyone, section.body))]
        if staffed:
            # Sorting a sheet may put workers above its header.
            staffed[0].body.extend(x for x in above if self.owner(staffed[0], x) is not None)
        elif sections and any(map(self._names_anyone, above)):
            # A list may have its names before its dates, and its shifts on either side.
            header, body = sections[-1]
            return [Section(header, sorted(above + body, key=self._names_anyone))]
        return staffed

    def _names_anyone(self, row: Row) -> bool:
        texts = [label.text for label in row.values()]
        crews = map(self.crew, (*texts, " ".join(texts[:2])))
        return any(worker is not None for crew in crews for worker, _ in crew)

    def _headless(self, rows: list[Row]) -> list[Section]:
        """With no header, each row must be a worker's name and then the days in order."""
        days = self.problem.num_days
        section = Section({day + 1: Slot(day) for day in range(days)}, rows)
        fits = all(self.owner(section, row) is not None for row in rows)
        return [section] if fits and max(map(max, rows)) <= days else []


def heads_figures(text: str) -> bool:
    """Whether a row is like `Total`, `Needed` or `Week`, and so is nobody's."""
    heading = words.plain(text)
    return heading in _ABOUT_DAYS or words.means_figures(heading) or words.means_coverage(heading)


def _fit(sections: list[Section]) -> tuple[int, int]:
    """Turned the wrong way, a table has a header for each day, or none."""
    days = {slot.day for section in sections for slot in section.header.values()}
    return len(days - {None}), max((len(section.header) for section in sections), default=0)


def _rows(sheet: Sheet) -> list[Row]:
    def label(row: int, column: int) -> Label:
        value = sheet.value(row, column)
        text = f"it {value.reason}" if isinstance(value, Unreadable) else sheet.text(row, column)
        return Label(text, sheet.place(row, column))

    merged: dict[int, list[int]] = {}
    for r, c in sheet.merged:
        merged.setdefault(r, []).append(c)
    return [
        {c: x for c in sorted({*sheet.filled(r), *merged.get(r, ())}) if (x := label(r, c)).text}
        for r in sheet.rows
    ]


def _turned(rows: list[Row]) -> list[Row]:
    columns: dict[int, Row] = {}
    for r, row in enumerate(rows):
        for c, label in row.items():
            columns.setdefault(c, {})[r] = label
    return [columns[c] for c in sorted(columns)]
