"""The lines of coverage to the keys `coverage`, `max_coverage` and `cover`."""

from typing import Any

from cirq_roster.errors import RosterError
from cirq_roster.formats.options import Range, count_range, grouped, weight
from cirq_roster.formats.sheet import as_text
from cirq_roster.formats.short_forms import coverage_keys
from cirq_roster.formats.table.classify.coverage import Need
from cirq_roster.formats.table.classify.lines import Column, Layout, Line
from cirq_roster.formats.table.read.cells import CellReader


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
    given, grades = layout.table.options.given, dict.fromkeys(x.grade for x in needs.values())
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
        highs = [high for _, high in spans if high is not None]
        total.append(
            (sum(low for low, _ in spans), sum(highs) if len(highs) == len(spans) else None)
        )
    keys = coverage_keys(total, list(layout.shifts), len(workers)) if total else {}
    under, over = weight(given.under_cost, "--under-cost"), weight(given.over_cost, "--over-cost")
    # Under exact grades the total prices every missing duty, and must not do so twice.
    is_priced = adds_up and not keys["max_coverage"] and under is not None and over is None
    cover, (days, shifts) = [], zip(*names.values(), strict=True)
    for grade, wanted in ranges.items():
        least = [None if is_priced else low or None for low, _ in wanted]
        for key, counts, cost in (("min", least, under), ("max", [x for _, x in wanted], over)):
            tables = [
                {} if n is None else {"shifts": (s,) if s else None, key: n, "cost": cost}
                for n, s in zip(counts, shifts, strict=True)
            ]
            who = {"workers": [line.name.text for line in grade]}
            cover += [who | table for table in grouped(days, tables, "days")]
    return keys | {"cover": cover}


def _range(
    layout: Layout, lines: dict[Line, str | None], column: Column, reader: CellReader
) -> Range:
    """What the lines of one grade, or of the total, ask of a column. Each has its bound."""
    found: dict[bool, tuple[Line, Range]] = {}
    for line in (line for line in lines if column in line.cells):
        cell, bound = line.cells[column], lines[line]
        if other := found.get(bound == "max"):
            raise RosterError(
                f"{other[0].name} and {line.name} both give coverage; delete one, add its name to "
                "--ignore, or give each worker the grade that they name in a column Grade"
            )
        if not (span := count_range(as_text(cell.value))):
            count = reader.count(cell, "coverage", "--coverage")
            span = count, None if bound == "min" else count
        found[bound == "max"] = line, span
    if column not in layout.columns:
        return 0, 0
    if not found:
        raise RosterError(
            f"{layout.columns[column].day} has no coverage; add it, or give --coverage"
        )
    low = found[False][1][0] if False in found else 0
    line, (_, high) = found[max(found)]
    if high is not None and high < low:
        place = layout.table.sheet.place(*line.cells[column].at)
        raise RosterError(f"{place}: the least coverage, {low}, is above the most, {high}")
    return low, high
