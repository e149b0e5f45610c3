"""The commands' JSON objects and their rosters, as lines that fit a terminal."""

from collections.abc import Iterator, Sequence

from cirq_roster.cli.terminal import line_width, table_lines, text_width
from cirq_roster.formats.calendar import Calendar
from cirq_roster.formats.marks import DUTY, LEAVE
from cirq_roster.problem.model import Problem
from cirq_roster.problem.roster import Bits, as_grid, parse_roster
from cirq_roster.report.formatting import Summary, cost_text, count_text, number_text
from cirq_roster.report.summary import (
    Part,
    result_parts,
    roster_part,
    rules_part,
    shortfall_notes,
    size_text,
)

MAX_ROWS = 40
_IN_ASCII = {DUTY: "on", LEAVE: "x", "": "."}


def heading(problem: Problem) -> str:
    size = size_text(problem)
    return f"{problem.name}: {size}" if problem.name else size


def result_lines(problem: Problem, result: Summary) -> Iterator[str]:
    """The output of `solve`, by either method, of `decode` and of `compile`."""
    for part in result_parts(problem, result):
        if part.name == "roster" and result["roster"]:
            yield from ("", *roster_lines(problem, result["roster"]))
        yield from _part_lines(part)


def check_lines(problem: Problem, checked: Summary) -> Iterator[str]:
    yield from ("", *roster_lines(problem, checked["roster"]))
    yield from (*_part_lines(roster_part(problem, checked)), *_part_lines(rules_part(problem)))
    if checked["valid"]:
        yield from ("", "The roster keeps every rule.")
    else:
        texts = [breach["text"] for breach in checked["broken"]]
        yield from _part_lines(Part("broken", f"Breaches ({len(texts):,})", items=texts))


def _part_lines(part: Part) -> Iterator[str]:
    yield from _wide_table_lines(part.rows) if part.rows else [""]
    if part.items:
        yield from (f"{part.title}:", *(f"  {item}" for item in part.items))
    yield from part.notes


def _wide_table_lines(table: Sequence[Sequence[str]]) -> Iterator[str]:
    """The columns that do not fit the terminal go into a second table."""
    for across in range(len(table[0]), 1, -1):
        header, *rows = (row[:across] for row in table)
        lines = table_lines(header, rows)
        if max(map(len, lines)) <= line_width():
            break
    yield from ("", *lines)
    if across < len(table[0]):
        yield from _wide_table_lines([[row[0], *row[across:]] for row in table])


def inspection_lines(problem: Problem, facts: Summary) -> Iterator[str]:
    rows = [
        ["Qubits", count_text(facts["qubits"])],
        ["Valid rosters", count_text(facts["feasible_count"])],
        [
            "Optimal cost" if facts["optimal_proven"] else "Best known",
            cost_text(facts["optimal_cost"]),
        ],
        ["Optimal rosters", count_text(facts["optimal_count"])],
        ["Uniform P_opt", number_text(facts["uniform_p_opt"])],
    ]
    if problem.has_exact_coverage:
        rows.append(["Components", count_text(facts["components"])])
    if penalties := facts["penalties"]:
        weights = (
            f"A = {cost_text(penalties['coverage'])}, B = {cost_text(penalties['consecutive'])}"
        )
        rows.append(["Penalties", f"{weights} ({penalties['method']})"])
    yield from (*table_lines(["", ""], rows)[2:], "")
    yield from roster_lines(problem, facts["optimal_roster"])
    yield from shortfall_notes(problem, facts["optimal_roster"])
    yield from (*_part_lines(rules_part(problem)), "")
    fits = ([name, fit["kind"], fit["reason"]] for name, fit in facts["devices"].items())
    yield from table_lines(["Device", "Fit", "Why"], fits)


def comparison_lines(summary: Summary) -> Iterator[str]:
    def text(value: float | str | None) -> str:
        return cost_text(value) if isinstance(value, float) else str(value or "-")

    rows = ([row["figure"], text(row["paper"]), text(row["ours"])] for row in summary["comparison"])
    yield from (*table_lines(["Figure", "Paper", "Ours"], rows), "", *summary["notes"])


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
