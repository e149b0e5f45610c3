"""A roster as a ward pins it up. The workbook, the report and the terminal all show this."""

import datetime
from itertools import compress
from typing import NamedTuple

from cirq_roster.errors import RosterError
from cirq_roster.formats import dates
from cirq_roster.formats.days import calendar_dates
from cirq_roster.formats.marks import DUTY, LEAVE, shift_letters
from cirq_roster.problem.model import Problem
from cirq_roster.problem.roster import Bits, as_grid
from cirq_roster.problem.rules.calendar import WEEKDAYS

_SATURDAY = 5


class Heading(NamedTuple):
    """The head of a day's column.

    A day whose name is a whole `date` has its number for a `label`, below a `month` and a
    `weekday`. Any other day keeps its name, and has neither.
    """

    label: str
    is_weekend: bool
    date: datetime.date | None = None
    month: str = ""
    weekday: str = ""


class Entry(NamedTuple):
    """One worker's day: its `kind` is duty, assigned, off, or unavailable for every shift."""

    kind: str
    mark: str


class Calendar(NamedTuple):
    """Workers down and days across.

    Attributes:
        headings: One for each day.
        entries: A row for each worker.
        totals: For each heading, such as Duties, every worker's figure over the whole period.
        short: For each day, the duties that its coverage wants and nobody works; empty if none.
        key: The kind, the mark and the meaning of each entry that can occur.
    """

    headings: list[Heading]
    entries: list[list[Entry]]
    totals: dict[str, list[float]]
    short: list[str]
    key: list[tuple[str, str, str]]

    @classmethod
    def of(cls, problem: Problem, bits: Bits) -> "Calendar":
        """The calendar of any roster, valid or not."""
        letters = shift_letters(problem.shifts) or [DUTY]
        per_day = len(letters)
        grid = as_grid(problem, bits).reshape(problem.num_workers, -1, per_day).astype(int)

        def entry(worker: int, day: int, worked: list[int]) -> Entry:
            cells = [(worker, day * per_day + shift) for shift in range(per_day)]
            if any(worked):
                is_fixed = problem.assigned.issuperset(compress(cells, worked))
                return Entry(
                    "assigned" if is_fixed else "duty", "+".join(compress(letters, worked))
                )
            is_away = problem.unavailable.issuperset(cells)
            return Entry("unavailable", LEAVE) if is_away else Entry("off", "")

        def short(day: int, staffed: list[int]) -> str:
            wanted = problem.coverage[day * per_day : (day + 1) * per_day]
            gaps = zip(wanted, staffed, letters if problem.shifts else [""], strict=True)
            texts = (f"{a - b}{' ' * x[:1].isdigit()}{x}" for a, b, x in gaps if a > b)
            return " ".join(texts)

        totals = {"Duties": grid.sum(axis=(1, 2)).tolist()}
        if per_day > 1:
            totals |= zip(letters, grid.sum(axis=1).T.tolist(), strict=True)
        if problem.shift_hours:
            totals["Hours"] = (grid.sum(axis=1) @ problem.shift_hours).round(2).tolist()
        key = [("duty", *pair) for pair in zip(letters, problem.shifts or ["on duty"], strict=True)]
        key += [("assigned", "", "assigned beforehand")] * bool(problem.assigned)
        key += [("unavailable", LEAVE, "leave, or unavailable")] * bool(problem.unavailable)
        return cls(
            _headings(problem),
            [[entry(n, *day) for day in enumerate(row)] for n, row in enumerate(grid.tolist())],
            totals,
            [short(*day) for day in enumerate(grid.sum(axis=0).tolist())],
            key,
        )

    @property
    def is_dated(self) -> bool:
        return self.headings[0].date is not None

    def widths(self) -> list[int]:
        """The characters in the longest text of each day's column."""
        columns = zip(self.headings, self.short, *self.entries, strict=True)
        return [
            max(len(x.label), len(short), *(len(e.mark) for e in es)) for x, short, *es in columns
        ]

    def blocks(self, width: int) -> list[range]:
        """The days, cut so that each block has about `width` characters across, or fewer."""
        days = range(len(self.headings))
        across = days_across(len(days), width // (max(2, *self.widths()) + 1))
        return [days[first : first + across] for first in days[::across]]

    def months(self, days: range) -> list[tuple[str, int]]:
        """Each month among `days`, with the number of its days there."""
        names = [self.headings[day].month for day in days]
        return [(name, names.count(name)) for name in dict.fromkeys(names)]


def days_across(days: int, most: int) -> int:
    """The days in one block of at most `most`: all of them, or else whole weeks if any fit."""
    return days if days <= most else most // 7 * 7 or max(most, 1)


def dates_of(problem: Problem, order: str | None = None) -> list[dates.Day] | None:
    """The dates that name the rota's days; None if they are none, or could be read in two ways."""
    try:
        return calendar_dates(problem.days, problem.day_numbers, order)
    except RosterError:
        return None


def _headings(problem: Problem) -> list[Heading]:
    days = dates_of(problem)
    if days and all((day.year or 0) > 1900 for day in days) and len(set(days)) == len(days):
        return [_dated(datetime.date(year or 0, month, day)) for year, month, day in days]
    weekdays = dates.weekdays_within(problem.days) or [0] * problem.num_days
    if problem.first_weekday:
        weekdays = [(WEEKDAYS.index(problem.first_weekday) + n) % 7 for n in problem.day_numbers]
    return [Heading(x, day >= _SATURDAY) for x, day in zip(problem.days, weekdays, strict=True)]


def _dated(day: datetime.date) -> Heading:
    month, weekday = f"{dates.month_name(day.month)[:3]} {day.year}", day.weekday()
    return Heading(str(day.day), weekday >= _SATURDAY, day, month, WEEKDAYS[weekday])
