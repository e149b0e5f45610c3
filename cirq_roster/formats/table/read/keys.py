"""The lines of workers and of coverage to the keys of a problem."""

from itertools import product
from typing import Any, NamedTuple

from cirq_roster.errors import RosterError
from cirq_roster.formats.days import day_name, number_days
from cirq_roster.formats.options import grouped
from cirq_roster.formats.sheet import Label, as_text
from cirq_roster.formats.table.account import Account
from cirq_roster.formats.table.classify.coverage import Need
from cirq_roster.formats.table.classify.lines import Column, Layout, Line
from cirq_roster.formats.table.numbers import is_dash
from cirq_roster.formats.table.options import ASSIGNED, UNAVAILABLE, Meaning
from cirq_roster.formats.table.read.cells import CellReader
from cirq_roster.formats.table.read.needs import read_needs
from cirq_roster.problem.fields import by_day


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


def read_keys(layout: Layout, workers: list[Line], needs: dict[Line, Need]) -> Source:
    table, present, options = layout.table, layout.columns, layout.table.options
    first = {day: slot for (day, _), slot in reversed(present.items())}
    slots = {day: first[day] for day, _ in present}
    labels = [Label(slot.calendar, slot.day.place) for slot in slots.values()]
    numbers = number_days(labels, table.sheet.source, options.date_order, in_order=layout.is_grid)
    days = {
        day: day_name(slots[day].day.text) for _, day in sorted(zip(numbers, slots, strict=True))
    }
    shifts = {key: label.text for key, label in layout.shifts.items()}
    names = {(d, s): (days[d], shifts.get(s, "")) for d, s in product(days, shifts or [""])}
    titles = {column: " ".join(name).strip() for column, name in names.items()}
    reader = CellReader(table, (cell for line in workers for cell in line.cells.values()))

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
        table.warn(f"the table has no {absent[0]!r:.60}; nobody works a shift that a day lacks")
    return Source(
        keys,
        table.account,
        tuple(day_name(slots[day].calendar) for day in days),
        tuple(present[column].hours if column in present else "" for column in names),
        frozenset(c for c, column in enumerate(names) if column not in present),
    )


def _limit(layout: Layout, line: Line, reader: CellReader) -> dict[str, int]:
    cells = line.entries[0].bounds
    own = {
        bound: reader.count(cell, "a number of duties", "its heading to --ignore")
        for bound, cell in cells.items()
        if cell.value not in ("", None) and (bound == "min" or not is_dash(as_text(cell.value)))
    }
    if own.get("min", 0) > own.get("max", own.get("min", 0)):
        raise RosterError(
            f"{layout.table.sheet.place(*cells['min'].at)}: the least duties of "
            f"{line.name.text!r:.60}, {own['min']}, are above the most, {own['max']}"
        )
    return own
