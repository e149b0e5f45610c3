"""From the rows of a leave file to the cells of a rota."""

import logging
import re
from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import NamedTuple

from cirq_roster.errors import RosterError
from cirq_roster.files import read_bytes
from cirq_roster.formats import dates, words
from cirq_roster.formats.dates import DAY, Day, Span
from cirq_roster.formats.days import calendar_dates, unclear_order, weekdays_of
from cirq_roster.formats.documents import MAX_FILE_BYTES
from cirq_roster.formats.leave.rows import Leave, leave_rows
from cirq_roster.formats.matching import match_shift, require_worker
from cirq_roster.formats.sheet import Label
from cirq_roster.formats.spreadsheets import read_sheet
from cirq_roster.formats.table.options import TableOptions
from cirq_roster.problem.fields import as_position
from cirq_roster.problem.model import Cell, Problem
from cirq_roster.problem.names import matches

_log = logging.getLogger(__name__)

_SHEET_TITLES = words.vocabulary(
    "leave, absence, absences, holiday, holidays, vacation, vacations, urlaub, abwesenheit, "
    "congé, congés, vacaciones, ferie, verlof"
)
_DOTTED = re.compile(r"\d\. ?\d")
_HALF_A_YEAR = 6
_NEVER = 10**18


class _Period(NamedTuple):
    """A leave on a scale of days, which may come round each week or year."""

    first: int
    last: int
    days: Sequence[int]
    """The rota's days on that scale."""
    cycle: int = _NEVER


def read_leave(
    path: Path,
    problem: Problem,
    calendar: Sequence[str],
    spans: Sequence[Span | None],
    options: TableOptions,
) -> set[Cell]:
    """The cells that overlap a worker's leave.

    `calendar` has any fuller names of the days, and `spans` the times of the columns.
    """
    encoding = None if _is_utf8(path) else options.given.encoding
    sheet = read_sheet(path, titles=_SHEET_TITLES, encoding=encoding)
    if not sheet.rows:
        raise RosterError("the file is empty; where nobody has leave, keep its header")
    listed = leave_rows(sheet, problem)
    workers = [require_worker(leave.worker, problem) for leave in listed]
    taken = _columns(listed, problem, calendar or problem.days, spans, options.date_order, path)
    cells: set[Cell] = set()
    for leave, worker, columns in zip(listed, workers, taken, strict=True):
        if clash := [column for column in columns if (worker, column) in problem.assigned]:
            raise RosterError(
                f"{leave.worker} is on leave on {problem.columns[clash[0]]!r:.60}, "
                "but the rota assigns that duty to them; change one of the two"
            )
        cells.update((worker, column) for column in columns)
    if not cells:
        _log.warning("%s: no leave falls on a day of the rota", path)
    elif not any(spans) and any(x.start or x.end < DAY - 1 for x in listed):
        _log.warning("%s: the rota has no times, so leave takes the whole of its days", path)
    return cells


def _is_utf8(path: Path) -> bool:
    """`--encoding` may be meant for the rota alone."""
    data = read_bytes(path, MAX_FILE_BYTES)
    return b"\0" not in data and data.decode(errors="ignore").encode() == data


def _columns(
    listed: list[Leave],
    problem: Problem,
    calendar: Sequence[str],
    spans: Sequence[Span | None],
    order: str | None,
    source: Path,
) -> list[list[int]]:
    """The columns that each leave takes."""
    periods = [_undated(leave, problem, calendar, order) for leave in listed]
    ends = [end for x, y in zip(listed, periods, strict=True) if not y for end in (x.first, x.last)]
    days = (calendar_dates(calendar, problem.day_numbers, order) if ends else None) or []
    for label in ends:
        if not dates.readings(label.text):
            if not days:
                as_position(label.text, problem.days, label.place, "day")
            raise RosterError(f"{label} is no date; write it as 2027-06-07")
        if not days:
            raise RosterError(
                f"{label} is a date, but the rota's days, such as {problem.days[0]!r:.60}, are "
                "not; name them by dates, or give the leave by their names"
            )
    years = {day.year for label in ends for day in dates.readings(label.text).values()} - {None}
    if len(years) > 1 and days[0].year is None:
        _log.warning("%s: the rota's days have no year, so the leave of every year counts", source)
    readings, faults = {}, []
    for key in _orders(ends, calendar, days, order) if ends else dates.ORDERS[:1]:
        try:
            readings[key] = [
                _overlapping(leave, period or _dated(leave, days, key), problem, spans)
                for leave, period in zip(listed, periods, strict=True)
            ]
        except RosterError as fault:
            faults.append(fault)
    if not readings:
        raise faults[0]
    first, *others = readings.values()
    if not others or others[0] == first:
        return first
    unclear = next(x for x in ends if len(set(dates.readings(x.text).values())) > 1)
    inside = [key for key, taken in readings.items() if all(taken)]
    if len(inside) != 1 or sum(map(any, readings.values())) != 1:
        raise unclear_order(unclear)
    _log.warning(
        "%s: %s read in the order %s, as the other puts no leave in the rota. "
        "If that is wrong, give --date-order",
        *(source, unclear, inside[0]),
    )
    return readings[inside[0]]


def _overlapping(
    leave: Leave, period: _Period, problem: Problem, spans: Sequence[Span | None]
) -> list[int]:
    """A column with no end lasts until midnight. Leave from one shift goes by its days alone."""
    per_day, cycle = len(problem.shifts) or 1, period.cycle * DAY
    shifts: Sequence[int] = range(per_day)
    if (label := leave.shift) and label.word not in ("all", "all day"):
        if (shift := match_shift(label.text, problem)) is None:
            shift = as_position(label.text, problem.shifts, label.place, "shift")
        shifts, spans = [shift], [None] * len(spans)
    start, end = period.first * DAY + leave.start, period.last * DAY + leave.end
    columns = []
    for d, day in enumerate(period.days):
        for column in (d * per_day + shift for shift in shifts):
            opens, closes = spans[column] or (0, None)
            offset = day * DAY + opens - start
            if offset % cycle < end - start or -offset % cycle < (closes or DAY) - opens:
                columns.append(column)
    return columns


def _undated(
    leave: Leave, problem: Problem, calendar: Sequence[str], order: str | None
) -> _Period | None:
    """A leave by the names of the rota's days, or by weekdays, which count in every week."""
    ends, numbers = (leave.first, leave.last), problem.day_numbers
    if all(matches(end.text, problem.days) for end in ends):
        first, last = (as_position(end.text, problem.days, end.place, "day") for end in ends)
        if last < first:
            raise _backwards(leave)
        return _Period(numbers[first], numbers[last], numbers)
    start, end = dates.weekdays([end.text if end.text.strip(".").isalpha() else "" for end in ends])
    if start is None or end is None:
        return None
    if not (week := weekdays_of(calendar, numbers, order)):
        raise RosterError(
            f"{leave.first} is a weekday, but the rota's days, such as {problem.days[0]!r:.60}, "
            "do not say which they are; name them by weekdays or by dates with a year"
        )
    return _Period(start, start + (end - start) % 7, week, 7)


def _orders(
    ends: list[Label], calendar: Sequence[str], days: list[Day], order: str | None
) -> list[str]:
    """The orders of day and month that the leave may have. It shares any that the rota shows."""
    if order:
        return [order]
    spellings = [dates.readings(label.text) for label in ends]
    orders = [key for key in dates.ORDERS if all(key in found for found in spellings)]
    if len(orders) < 2:
        return orders or list(dates.ORDERS)
    if any(_DOTTED.search(label.text) for label in ends):
        return ["dmy"]
    return [key for key in orders if [dates.readings(x).get(key) for x in calendar] == days]


def _dated(leave: Leave, days: list[Day], order: str) -> _Period:
    """Where the rota or the leave has no year, the leave comes round each year."""
    for label in (leave.first, leave.last):
        if order not in dates.readings(label.text):
            raise RosterError(
                f"{label} is no date in the order {order}; all must suit --date-order"
            )
        _require_weekday(label, dates.readings(label.text)[order], days)
    first, last = (dates.readings(label.text)[order] for label in (leave.first, leave.last))
    leap = any(day[1:] == (2, 29) for day in (first, last, *days))

    def number(day: Day, *, yearly: bool) -> int:
        return date(day.year if day.year and not yearly else 2001 - leap, *day[1:]).toordinal()

    has_years = bool(first.year and last.year)
    length = number(last, yearly=not has_years) - number(first, yearly=not has_years)
    if length < 0 and (has_years or first.month - last.month < _HALF_A_YEAR):
        raise _backwards(leave)
    yearly, year = not (has_years and days[0].year), 365 + leap
    start = number(first, yearly=yearly)
    if yearly and length < year:
        length = (number(last, yearly=True) - start) % year
    scale = [number(day, yearly=yearly) for day in days]
    return _Period(start, start + length, scale, year if yearly else _NEVER)


def _require_weekday(label: Label, day: Day, days: list[Day]) -> None:
    """In `Mon 8 June`, one of the two is a slip if that is a Tuesday."""
    word = re.split(r"\W", label.text)[0]
    (stated,) = dates.weekdays([word if word[2:] and not dates.is_month(word) else ""])
    year = day.year or next((known.year for known in days if day.may_be(known)), None)
    rest, hours = dates.split_time(label.text, bare=True)
    if stated is not None and hours and not year and rest == word:
        raise RosterError(f"{label} may be a date or hours; write hours as 09:00-17:00")
    if stated is not None and year and (actual := date(year, *day[1:])).weekday() != stated:
        raise RosterError(f"{label} is a {actual:%A} in {year}; correct the weekday or the date")


def _backwards(leave: Leave) -> RosterError:
    return RosterError(f"the last day, {leave.last}, is before the first, {leave.first}")
