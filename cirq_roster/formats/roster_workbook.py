"""A roster as a workbook: a calendar to print, and the table of zeros and ones."""

from cirq_roster.formats.calendar import Calendar, days_across
from cirq_roster.formats.xlsx import Cell, Page, Style, xlsx_bytes
from cirq_roster.problem.model import Problem
from cirq_roster.problem.roster import Bits, as_grid

_KINDS = {
    "off": Style(),
    "duty": Style("D3E8F5"),
    "assigned": Style("8CC3E6"),
    "unavailable": Style("D9DCE1"),
}
_WEEKEND, _SHORT = Style("F4F1E8"), Style("FBD9B5")
_HEADING, _NAME = Style(bold=True), Style(align="left")
_TEXT = Style(align="left", boxed=False)
_PAGE_WIDTH, _NARROWEST, _WIDEST = 120, 3.6, 50
"""In characters: the days across a printed page, and one column."""


def roster_xlsx(problem: Problem, bits: Bits) -> bytes:
    """The sheets Roster and Calendar, with every name stored as text.

    Roster is first and open, since programs read that sheet unless they are told another.
    """
    return xlsx_bytes([_table(problem, bits), _calendar(problem, Calendar.of(problem, bits))])


def _table(problem: Problem, bits: Bits) -> Page:
    upright, marks = _HEADING._replace(rotation=90), [(0, _KINDS["off"]), (1, _KINDS["duty"])]
    rows: list[list[Cell]] = [[("worker", _HEADING), *((x, upright) for x in problem.columns)]]
    for name, duties in zip(problem.workers, as_grid(problem, bits).tolist(), strict=True):
        rows.append([(name, _NAME), *(marks[duty] for duty in duties)])
    widths, across = _fit([max(map(len, ["worker", *problem.workers]))], [1] * problem.num_columns)
    height = min(7.5 * max(map(len, problem.columns)) + 10, 400)
    return Page("Roster", rows, widths, 1, 1, across, height)


def _calendar(problem: Problem, calendar: Calendar) -> Page:
    """One block with one header, so that it can be sorted.

    The totals stand beside the names, which every printed page repeats.
    """
    headings, totals, off = calendar.headings, calendar.totals, _KINDS["off"]
    lengths = [max(map(len, ["Shortfall", *problem.workers])), *map(len, totals)]
    widths, across = _fit(lengths, calendar.widths())
    free = [_WEEKEND if heading.is_weekend else off for heading in headings]
    rows: list[list[Cell]] = [[(problem.name or "Duty roster", _TEXT._replace(bold=True, size=14))]]
    if calendar.is_dated:
        margin, months = [(None, _TEXT)] * len(lengths), [heading.month for heading in headings]
        firsts = (
            x if d % across == 0 or x != months[d - 1] else None for d, x in enumerate(months)
        )
        rows.append([*margin, *((month, _TEXT) for month in firsts)])
        rows.append(
            [*margin, *((x.weekday[:2], style) for x, style in zip(headings, free, strict=True))]
        )
    titles = ["Name", *totals, *(heading.date or heading.label for heading in headings)]
    rows.append([(title, _HEADING) for title in titles])
    top = len(rows)
    for n, (name, entries) in enumerate(zip(problem.workers, calendar.entries, strict=True)):
        days = (
            (mark or None, style if kind == "off" else _KINDS[kind])
            for (kind, mark), style in zip(entries, free, strict=True)
        )
        rows.append([(name, _NAME), *((figures[n], off) for figures in totals.values()), *days])
    if any(calendar.short):
        days = ((text or None, _SHORT if text else off) for text in calendar.short)
        rows.append([("Shortfall", _NAME), *[(None, off)] * len(totals), *days])
    rows.append([])
    rows.extend([(f"{mark or 'darker'}: {text}", _TEXT)] for _, mark, text in calendar.key)
    return Page("Calendar", rows, widths, top, len(lengths), across, 24)


def _fit(margin: list[int], days: list[int]) -> tuple[list[float], int]:
    """The widths for texts of these lengths, equal among the days; and the days on a page."""
    lengths = margin + [max(days)] * len(days)
    widths = [min(max(_NARROWEST, 1.1 * length + 1.3), _WIDEST) for length in lengths]
    return widths, days_across(len(days), int(_PAGE_WIDTH / widths[-1]))
