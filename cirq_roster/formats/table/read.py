"""The cells of a classified table to the keys of a problem."""

from collections import Counter
from collections.abc import Iterable
from itertools import product
from math import inf
from typing import Any, NamedTuple

from cirq_roster.errors import RosterError
from cirq_roster.formats import dates
from cirq_roster.formats.days import day_name, number_days
from cirq_roster.formats.options import Range, count_range, fold, grouped
from cirq_roster.formats.sheet import Label, Unreadable, Value, as_text
from cirq_roster.formats.short_forms import cover_rules, coverage_keys
from cirq_roster.formats.table.classify.lines import Column, Layout, Line, Need
from cirq_roster.formats.table.model import Account, Cell, Table
from cirq_roster.formats.table.numbers import is_cost, is_dash, readings, rough_number
from cirq_roster.formats.table.options import (
    ASSIGNED,
    DECIMAL_MARKS,
    ROSTER_ADVICE,
    UNAVAILABLE,
    Meaning,
    suggested,
)
from cirq_roster.formats.table.shifts import hours_of, is_shift
from cirq_roster.options.checks import as_number
from cirq_roster.problem.fields import by_day

_MOST_MARKS = 30
_ALSO_AWAY = {"l", "s", "f", "t"}
"""Letters of shifts that may as well stand for leave, sick, free or training."""


class Source(NamedTuple):
    """What a file says. Only a table says more than its keys."""

    keys: dict[str, Any]
    account: Account | None = None
    calendar: tuple[str, ...] = ()
    """Each day with all that the headings say of it."""
    hours: tuple[str, ...] = ()
    """For each column, the times that a heading of their own gives it."""
    absent: frozenset[int] = frozenset()
    """The columns for shifts that a day does not have."""


class CellReader:
    """Reads the given cells of a sheet, which together settle the decimal mark and the blanks."""

    def __init__(self, table: Table, cells: Iterable[Cell]) -> None:
        self._table, self._options, self._marks = table, table.options, table.options.marks
        self._values = Counter(cell.value for cell in cells)
        self._numbers = {x for x in map(rough_number, self._values) if x is not None}
        texts = [value for value in self._values if isinstance(value, str)]
        self._seen = {mark for text in texts if len(readings(text)) == 1 for mark in readings(text)}
        if not self._seen and table.sheet.separator in (",", " "):
            self._seen = {"."}
        self._known: dict[Value | None, Meaning] = {}
        self._words = {fold(text) for text in texts}
        # In a poll, a blank is an answer and not a cost of 0.
        explained = {self._marks[word] for word in self._words if word in self._marks}
        self._poll = not self._numbers and bool(explained - {UNAVAILABLE, ASSIGNED})

    def meaning(self, cell: Cell) -> Meaning:
        if cell.value not in self._known:
            self._known[cell.value] = self._interpret(*self._readable(cell))
        return self._known[cell.value]

    def count(self, cell: Cell, what: str, remedy: str) -> int:
        """A cell that holds coverage or a number of duties."""
        value, place = self._readable(cell)
        count = 0.0 if is_dash(as_text(value)) else self._number(value, place)
        if count is None or count < 0 or not count.is_integer():
            shown = f"{value!r:.60}" if value else "a blank"
            raise RosterError(
                f"{place}: {what} must be a whole number from 0, not {shown}; "
                f"correct it, or give {remedy}"
            )
        return int(count)

    def warn_of_availability(self) -> None:
        """A table of who is available reads as costs that mean the opposite."""
        blank = "" in self._words and "" not in self._marks
        off = dict[str, Meaning].fromkeys(["0"] * (0 in self._numbers) + [""] * blank, UNAVAILABLE)
        if self._numbers in ({1}, {0, 1}) and not self._marks.keys() & {"0", "1"} and off:
            self._table.warn(
                "read 0 and 1 as costs, so 1 is the worse. "
                f"If 1 means available, give {self._options.marking({'1': 0.0} | off)}"
            )
        elif self._words == {"", UNAVAILABLE} and not self._numbers and not self._marks:
            self._table.warn(
                "read x as unavailable, and a blank as free. If x is a tick that means "
                f"available, give {self._options.marking({UNAVAILABLE: 0.0} | off)}"
            )

    def _readable(self, cell: Cell) -> tuple[str | float | None, str]:
        place = self._table.sheet.place(*cell.at)
        if isinstance(cell.value, Unreadable):
            raise RosterError(f"{place} {cell.value.reason}")
        return cell.value, place

    def _interpret(self, value: str | float | None, place: str) -> Meaning:
        word = f"{value:g}" if isinstance(value, float) else fold(value or "")
        if word in self._marks:
            return self._marks[word]
        if value is None:
            raise RosterError(
                f"{place} is missing: its row is too short. Complete the row, or say what a "
                f"blank means: {self._options.blank_advice}"
            )
        if not word and self._poll:
            advice = self._options.marking(self._unexplained() | {"": UNAVAILABLE})
            raise RosterError(f"{place} is blank; say what that means, as in {advice}")
        if not word and 0 in self._numbers:
            # Where zeros are typed out, a blank may be meant as something else.
            self._warn_of_zero("blanks", word, place)
        if word in ("", UNAVAILABLE, ASSIGNED):
            return word or 0.0
        if is_dash(as_text(value)) and self._numbers:
            self._warn_of_zero("dashes", word, place)
            return 0.0
        if (cost := self._number(value, place)) is not None:
            if "(" in word:
                self._table.warn(f"read {value!r} ({place}) as {cost:g}")
            return self._marks.get(f"{cost:.15g}", cost)
        raise RosterError(
            f"{place} holds {value!r:.60}, which is not a number, x or must. {self._advice(word)}"
        )

    def _advice(self, word: str) -> str:
        marks = self._unexplained()
        offers = self._poll or set(marks.values()) != {UNAVAILABLE}
        shifts = {fold(mark) for mark in marks if is_shift(mark) or hours_of(mark)}
        names = len(marks) > 2 and all(x.istitle() and len(x) > 1 for x in marks)
        names = names and 2 * self._values[""] < self._values.total() and not self._numbers
        if not offers and (names or len(shifts) > 1 or not shifts <= _ALSO_AWAY):
            # An x would keep workers off the very days that these cells give them.
            listed = ", ".join(marks)[:300]
            return f"{ROSTER_ADVICE}. Otherwise give each of {listed} a cost, x or must in --marks"
        if dates.readings(word):
            return "If the spreadsheet made a date of a cost, type it again"
        if not self._numbers and "" not in self._marks and "" in self._words:
            marks[""] = UNAVAILABLE if offers else 0.0
        return (
            f"Correct it, or give each mark{' and a blank' * ('' in marks)} a cost, "
            f"or x to keep the worker off duty, as in {self._options.marking(marks)}"
        )

    def _unexplained(self) -> dict[str, Meaning]:
        """Every mark that needs a meaning, with the one to advise."""
        marks: dict[str, str] = {}
        for text in map(as_text, self._values):
            known = is_cost(text) and (bool(self._numbers) or not is_dash(text))
            if not known and fold(text) not in self._marks and len(marks) < _MOST_MARKS:
                marks.setdefault(fold(text), text[:200])
        return {text: suggested(text) for text in marks.values()}

    def _warn_of_zero(self, what: str, word: str, place: str) -> None:
        advice = self._options.marking({word: UNAVAILABLE})
        self._table.warn(f"read {what} such as {place} as 0. For unavailable, give {advice}")

    def _number(self, value: str | float | None, place: str) -> float | None:
        if isinstance(value, float):
            return as_number(value, place)
        if not value or not (options := readings(value)):
            return None
        if self._options.decimal:
            if (mark := DECIMAL_MARKS[self._options.decimal]) not in options:
                raise RosterError(f"{place} holds {value!r:.60}, which does not suit --decimal")
            return as_number(options[mark], place)
        if len(set(options.values())) == 1:
            return as_number(min(options.values()), place)
        # Only a decimal is taken on trust: a wrong guess at thousands is out by a factor of 1000.
        if len(self._seen) == 1 and (mark := min(self._seen)) in value:
            return options[mark]
        raise RosterError(
            f"{place} holds {value!r:.60}, which is {options['.']:g} with --decimal point "
            f"and {options[',']:g} with --decimal comma; give one of them"
        )


def read_keys(layout: Layout, workers: list[Line], needs: dict[Line, Need]) -> Source:
    present, options = layout.columns, layout.options
    first = {day: slot for (day, _), slot in reversed(present.items())}
    slots = {day: first[day] for day, _ in present}
    labels = [Label(slot.calendar, slot.day.place) for slot in slots.values()]
    numbers = number_days(labels, layout.sheet.source, options.date_order, in_order=layout.is_grid)
    days = {
        day: day_name(slots[day].day.text) for _, day in sorted(zip(numbers, slots, strict=True))
    }
    shifts = {key: label.text for key, label in layout.shifts.items()}
    names = {(d, s): (days[d], shifts.get(s, "")) for d, s in product(days, shifts or [""])}
    titles = {column: " ".join(name).strip() for column, name in names.items()}
    reader = CellReader(layout, (cell for line in workers for cell in line.cells.values()))

    def meaning(line: Line, column: Column) -> Meaning:
        if cell := line.cells.get(column):
            return reader.meaning(cell)
        if column in present and "" not in options.marks:
            raise RosterError(
                f"there is no row for {line.name} on {titles[column]!r:.60}. Add one, or "
                f"say what a missing row means: {options.blank_advice}"
            )
        return options.marks[""] if column in present else UNAVAILABLE

    meanings = {x.name.text: {column: meaning(x, column) for column in names} for x in workers}
    reader.warn_of_availability()
    costs = ([0.0 if isinstance(x, str) else x for x in row.values()] for row in meanings.values())
    keys: dict[str, Any] = {
        "workers": list(meanings),
        "days": list(days.values()),
        "day_numbers": sorted(numbers),
        "shifts": list(shifts.values()),
        "costs": [by_day(row, list(shifts)) for row in costs],
        "limits": grouped(list(meanings), [_limit(layout, line, reader) for line in workers]),
    }
    for rule, mark in (("unavailable", UNAVAILABLE), ("assigned", ASSIGNED)):
        keys[rule] = {
            worker: [titles[column] for column in row if row[column] == mark]
            for worker, row in meanings.items()
        }
    keys |= read_needs(layout, workers, needs, names, reader)
    if absent := [title for column, title in titles.items() if column not in present]:
        layout.warn(f"the table has no {absent[0]!r:.60}; nobody works a shift that a day lacks")
    return Source(
        keys,
        layout.account,
        tuple(day_name(slots[day].calendar) for day in days),
        tuple(present[column].hours if column in present else "" for column in names),
        frozenset(c for c, column in enumerate(names) if column not in present),
    )


def _limit(layout: Layout, line: Line, reader: CellReader) -> dict[str, int]:
    cells = line.first.bounds
    own = {
        bound: reader.count(cell, "a number of duties", "its heading to --ignore")
        for bound, cell in cells.items()
        if cell.value not in ("", None) and (bound == "min" or not is_dash(as_text(cell.value)))
    }
    if own.get("min", 0) > own.get("max", own.get("min", 0)):
        raise RosterError(
            f"{layout.sheet.place(*cells['min'].at)}: the least duties of "
            f"{line.name.text!r:.60}, {own['min']}, are above the most, {own['max']}"
        )
    return own


def read_needs(
    layout: Layout,
    workers: list[Line],
    needs: dict[Line, Need],
    names: dict[Column, tuple[str, str]],
    reader: CellReader,
) -> dict[str, Any]:
    """`names` has the day and the shift of each column.

    Grades that divide the workers add up to the total, if nothing else gives it. Within a total
    that is given, a grade's plain number is its least.
    """
    given, grades = layout.options.given, dict.fromkeys(x.grade for x in needs.values())
    members = [line for grade in grades for line in grade]
    adds_up = len(members) == len(set(members)) == len(workers)
    adds_up = adds_up and () not in grades and given.coverage is None
    ranges = {}
    for grade in (grade for grade in grades if grade or given.coverage is None):
        plain = "min" if grade and not adds_up else None
        lines = {x: need.bound or plain for x, need in needs.items() if need.grade == grade}
        ranges[grade] = [_range(layout, lines, column, reader) for column in names]
    total = ranges.pop((), [])
    for spans in zip(*ranges.values(), strict=True) if adds_up else ():
        total.append((sum(low for low, _ in spans), sum(high for _, high in spans)))
    keys = coverage_keys(total, list(layout.shifts), len(workers)) if total else {}
    groups = {tuple(line.name.text for line in grade): ranges[grade] for grade in ranges}
    is_exact = adds_up and not keys["max_coverage"]
    return keys | {"cover": cover_rules(groups, list(names.values()), given, is_total=is_exact)}


def _range(
    layout: Layout, lines: dict[Line, str | None], column: Column, reader: CellReader
) -> Range:
    """What the lines of one grade, or of the total, ask of a column. Each has its bound."""
    if column not in layout.columns:
        return 0, 0
    if not (stated := [line for line in lines if column in line.cells]):
        day = layout.columns[column].day
        raise RosterError(f"{day} has no coverage; add it, or give --coverage")
    if len({lines[line] == "max" for line in stated}) < len(stated):
        raise RosterError(
            f"{stated[0].name} and {stated[-1].name} both give coverage; add one to --ignore, or "
            "give the workers the grades that they name in a column Grade"
        )
    low, high = 0, inf
    for line in sorted(stated, key=lambda line: lines[line] == "max"):
        cell, bound = line.cells[column], lines[line]
        if bound and cell.value == "":
            continue
        if not (span := count_range(as_text(cell.value))):
            count = reader.count(cell, "coverage", "--coverage")
            span = count, inf if bound == "min" else count
        low, high = low if bound == "max" else span[0], span[1]
        if high < low:
            place = layout.sheet.place(*cell.at)
            raise RosterError(f"{place}: the least coverage, {low}, is above the most, {high}")
    return low, high
