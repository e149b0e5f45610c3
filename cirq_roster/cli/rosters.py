"""A roster as lines that fit a terminal."""

from collections.abc import Iterator

from cirq_roster.cli.terminal import line_width, table_lines, text_width
from cirq_roster.formats.calendar import Calendar
from cirq_roster.formats.marks import DUTY, LEAVE
from cirq_roster.problem.model import Problem
from cirq_roster.problem.roster import Bits, as_grid, parse_roster

MAX_ROWS = 40
_IN_ASCII = {DUTY: "on", LEAVE: "x", "": "."}


def roster_lines(problem: Problem, roster: str) -> list[str]:
    """The calendar, whole weeks at a time; or else who is on duty, day by day."""
    width, bits = line_width(), parse_roster(problem, roster)
    if problem.num_workers <= MAX_ROWS:
        calendar = Calendar.of(problem, bits)
        for across in (problem.num_days, 28, 21, 14, 7):
            lines = list(_blocks(problem, calendar, across))[1:]
            if max(map(text_width, lines)) <= width:
                key = ((_IN_ASCII.get(x, x), meaning) for _, x, meaning in calendar.key if x)
                named = [
                    f"{mark}: {meaning}" for mark, meaning in key if mark not in ("on", meaning)
                ]
                return lines + ["; ".join(named)] * bool(named)
    return _crews(problem, bits, width)


def _blocks(problem: Problem, calendar: Calendar, across: int) -> Iterator[str]:
    for first in range(0, problem.num_days, across):
        days = range(problem.num_days)[first : first + across]
        totals = calendar.totals if days.stop == problem.num_days else {}
        headings = [calendar.headings[day] for day in days]
        rows = [["", *(x.label for x in headings), *totals]]
        for n, (name, row) in enumerate(zip(problem.workers, calendar.entries, strict=True)):
            marks = (_IN_ASCII.get(row[day].mark, row[day].mark) for day in days)
            rows.append([name, *marks, *(f"{figures[n]:g}" for figures in totals.values())])
        yield ""
        if calendar.is_dated:
            yield ", ".join(month for month, _ in calendar.months(days))
            weekdays = ["", *(x.weekday[:2] for x in headings), *[""] * len(totals)]
            above, rule, labels, *lines = table_lines(weekdays, rows, gap=1)
            yield from (above, labels, rule, *lines)
        else:
            yield from table_lines(rows[0], rows[1:])


def _crews(problem: Problem, bits: Bits, width: int) -> list[str]:
    """A crew runs on over several lines, and no name is cut."""
    rows = []
    room = width - max(map(text_width, problem.columns)) - 4
    for column, crew in zip(problem.columns, as_grid(problem, bits).T, strict=True):
        rows.append([column, ""])
        for name in (problem.workers[worker] for worker in crew.nonzero()[0]):
            line = rows[-1][1]
            if line and text_width(line + name) + 2 > room:
                rows[-1][1] += ","
                rows.append(["", name])
            else:
                rows[-1][1] = f"{line}, {name}" if line else name
    return table_lines(["Shift" if problem.shifts else "Day", "On duty"], rows)
