"""A roster as a workbook: a calendar to print, and the table of zeros and ones."""

import io
import re
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import Cell
from openpyxl.styles import Alignment, Border, Font, NamedStyle, PatternFill, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.pagebreak import Break

from cirq_roster.formats.calendar import Calendar, days_across
from cirq_roster.formats.writers import roster_rows
from cirq_roster.problem.model import Problem
from cirq_roster.problem.roster import Bits

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_FILLS = {
    "duty": "D3E8F5",
    "assigned": "8CC3E6",
    "unavailable": "D9DCE1",
    "weekend": "F4F1E8",
    "short": "FBD9B5",
}
_PAGE_WIDTH, _NARROWEST, _WIDEST = 160, 5, 50
"""In characters: the days across a printed page, and one column."""


def roster_xlsx(problem: Problem, bits: Bits) -> bytes:
    """The sheets Roster and Calendar, with every name stored as text. It opens on the calendar.

    Roster comes first, since that is the sheet which programs read unless they are told another.
    """
    book = Workbook()
    for style in _styles():
        book.add_named_style(style)
    table, calendar = book.active, book.create_sheet("Calendar")
    table.title, table.sheet_view.tabSelected, book.active = "Roster", False, calendar
    header, *rows = roster_rows(problem, bits)
    _append(table, [(name, "upright" if c else "heading") for c, name in enumerate(header)])
    for name, *duties in rows:
        _append(table, [(name, "name"), *((x, "duty" if x else "off") for x in duties)])
    _lay_out(table, [max(map(len, problem.workers)), *[1] * problem.num_columns], 1, 1)
    table.row_dimensions[1].height = min(7.5 * max(map(len, problem.columns)) + 10, 400)
    _fill_calendar(calendar, problem, Calendar.of(problem, bits))
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()


def _styles() -> list[NamedStyle]:
    line = Side("thin", color="B8C0CA")
    return [
        NamedStyle(
            name,
            font=Font("Calibri", 14 if name == "caption" else 11, b=name in ("heading", "caption")),
            fill=PatternFill("solid", fgColor=_FILLS[name]) if name in _FILLS else PatternFill(),
            border=Border() if name in ("caption", "month") else Border(line, line, line, line),
            alignment=Alignment(
                "left" if name in ("name", "caption", "month") else "center",
                textRotation=90 * (name == "upright"),
            ),
        )
        for name in (*_FILLS, "off", "heading", "upright", "name", "caption", "month")
    ]


def _fill_calendar(sheet: Any, problem: Problem, calendar: Calendar) -> None:
    """One block with one header, so that it can be sorted. Totals stand beside the names, which
    every printed page repeats."""
    headings, totals = calendar.headings, calendar.totals
    margin: list[tuple[object, str]] = [(None, "month")] * (1 + len(totals))
    lengths = [
        max(map(len, [*problem.workers, "Shortfall"])),
        *map(len, totals),
        *calendar.widths(),
    ]
    top = 4 if calendar.is_dated else 2
    across = _lay_out(sheet, lengths, top, len(margin))
    _append(sheet, [(problem.name or "Duty roster", "caption")])
    if calendar.is_dated:
        months = [x.month for x in headings]
        firsts = [
            x if d % across == 0 or x != months[d - 1] else None for d, x in enumerate(months)
        ]
        _append(sheet, [*margin, *((month, "month") for month in firsts)])
        weekdays = ((x.weekday, "weekend" if x.is_weekend else "off") for x in headings)
        _append(sheet, [*margin, *weekdays])
    titles = ["Name", *totals, *(heading.date or heading.label for heading in headings)]
    _append(sheet, [(title, "heading") for title in titles])
    for n, (name, entries) in enumerate(zip(problem.workers, calendar.entries, strict=True)):
        days = (
            (mark or None, "weekend" if kind == "off" and heading.is_weekend else kind)
            for (kind, mark), heading in zip(entries, headings, strict=True)
        )
        _append(sheet, [(name, "name"), *((x[n], "off") for x in totals.values()), *days])
    if any(calendar.short):
        days = ((text or None, "short" if text else "off") for text in calendar.short)
        _append(sheet, [("Shortfall", "name"), *[(None, "off")] * len(totals), *days])
    _append(sheet, margin)
    key = "; ".join(f"{mark or 'darker'}: {meaning}" for _, mark, meaning in calendar.key)
    _append(sheet, [(key, "month")])


def _append(sheet: Any, cells: list[tuple[object, str]]) -> None:
    """A row of values, each with the name of its style."""
    row = [Cell(sheet) for _ in cells]
    for cell, (value, style) in zip(row, cells, strict=True):
        cell.style = style
        if isinstance(value, str):
            cell.value = _NOT_IN_XML.sub("\ufffd", value)
            # openpyxl takes "=1+1" for a formula and "#N/A" for an error.
            cell.data_type, cell.number_format = "s", "@"
        elif value is not None:
            cell.value = value
            if cell.is_date:
                cell.number_format = "d"
    sheet.append(row)


def _lay_out(sheet: Any, lengths: list[int], top: int, left: int) -> int:
    """Fit each column to its longest text, and whole weeks to a page. Returns the days on a page.

    The first `top` rows and `left` columns stay in view, on the screen and on paper.
    """
    widths = [min(max(_NARROWEST, 1.1 * length + 1.3), _WIDEST) for length in lengths]
    widths[left:] = [max(widths[left:])] * (days := len(widths) - left)
    for column, width in enumerate(widths, 1):
        sheet.column_dimensions[get_column_letter(column)].width = width
    across = days_across(days, int(_PAGE_WIDTH / widths[-1]))
    for last in range(across, days, across):
        sheet.col_breaks.append(Break(left + last))
    sheet.freeze_panes = f"{get_column_letter(left + 1)}{top + 1}"
    sheet.print_title_rows, sheet.print_title_cols = f"1:{top}", f"A:{get_column_letter(left)}"
    sheet.page_setup.orientation, sheet.page_setup.paperSize = "landscape", sheet.PAPERSIZE_A4
    sheet.page_margins.left = sheet.page_margins.right = 0.4
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.page_setup.fitToWidth, sheet.page_setup.fitToHeight = -(-days // across), 0
    return across
