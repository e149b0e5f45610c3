"""An xlsx workbook to the cells of one sheet."""

import io
import logging
import re
import warnings
import zipfile
from collections.abc import Collection, Iterator
from datetime import date, datetime, time
from functools import cache
from itertools import product
from typing import Any

from openpyxl.reader.excel import ExcelReader
from openpyxl.utils import range_boundaries

from cirq_roster.errors import RosterError, TooLargeError
from cirq_roster.formats.dates import readings
from cirq_roster.formats.options import fold, tidy
from cirq_roster.formats.sheet import MAX_ROWS, MAX_SHEET_CELLS, Sheet, Unreadable, Value, as_text
from cirq_roster.formats.words import plain

_log = logging.getLogger(__name__)

MAX_UNPACKED_BYTES = 32 * 2**20
MAX_ELEMENTS = 250_000
"""Of XML, in the whole workbook. A number takes two, and the time to read follows their count."""

_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
_NEVER_CALCULATED = re.compile(rb'fullCalcOnLoad="(?:1|true)"')
_COST = re.compile(r"[-+]?[\d.,]+|x|must", re.IGNORECASE)
_NO_VALUE = Unreadable(
    "holds a formula with no stored value; open the workbook in a spreadsheet and save it again"
)


def read_workbook(data: bytes, source: str, name: str | None, titles: Collection[str]) -> Sheet:
    """The sheet called `name`, or else the only visible one that holds a table.

    With `titles`, it is the only sheet, or the one with any of those words in its title.
    """
    sheets = workbook_sheets(data, source, name)
    return _titled(sheets, titles) if titles else _choose(sheets)


def workbook_sheets(data: bytes, source: str, name: str | None = None) -> list[Sheet]:
    """The sheet called `name`, or else every visible one."""
    try:
        with warnings.catch_warnings():
            # openpyxl warns of the styles and extensions that it would lose on saving.
            warnings.simplefilter("ignore")
            return _sheets(data, source, name)
    except RosterError:
        raise
    except Exception as error:
        # On a damaged file, zipfile and openpyxl raise nearly every built-in exception.
        raise RosterError(
            f"not a readable xlsx workbook ({error!s:.100}); save it again, with no password"
        ) from None


def _unpack(data: bytes) -> dict[str, bytes]:
    """Every part, within the limits. openpyxl has none of its own."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = archive.infolist()
        if sum(member.file_size for member in members) > MAX_UNPACKED_BYTES:
            raise TooLargeError(f"unpacks to more than the limit of {MAX_UNPACKED_BYTES >> 20} MiB")
        parts = {}
        for member in members:
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise zipfile.BadZipFile("unknown compression")
            with archive.open(member) as part:
                # Only a read of a given size is bounded if the stated size is false.
                parts[member.filename] = part.read(member.file_size + 1)
    markup = [part for name, part in parts.items() if "/media/" not in name]
    if sum(part.count(b"<") - part.count(b"</") for part in markup) > MAX_ELEMENTS:
        raise TooLargeError(
            f"more than the limit of {MAX_ELEMENTS:,} XML elements (about {MAX_ELEMENTS // 2:,} "
            "cells); save the rota's sheet as CSV"
        )
    return parts


def _sheets(data: bytes, source: str, name: str | None) -> list[Sheet]:
    parts = _unpack(data)
    # A program that cannot calculate stores 0 for each formula and asks for a recalculation.
    zero_is_missing = bool(_NEVER_CALCULATED.search(parts.get("xl/workbook.xml", b"")))

    @cache
    def book(*, values: bool) -> Any:
        reader = ExcelReader(io.BytesIO(data), read_only=True, data_only=values, keep_links=False)
        reader.read()
        return reader

    every = book(values=True).wb.worksheets
    paths = {page.name: link.target for page, link in book(values=True).parser.find_sheets()}
    if name is None:
        wanted = [page for page in every if page.sheet_state == "visible"]
    elif not (wanted := [page for page in every if fold(page.title) == fold(name)]):
        titles = [page.title for page in every]
        raise RosterError(f"--sheet: there is no sheet {name!r}; the sheets are {titles!r:.300}")
    sheets = []
    for page in wanted:
        # A read-only sheet does not know its merged ranges.
        markup = parts[paths[page.title]]
        formulas = set()
        if _FORMULA.search(markup):
            written = _cells(book(values=False).wb[page.title])
            formulas = {
                (r, c) for r, row in written for c, x in enumerate(row) if x.data_type == "f"
            }
        rows = _values(page, formulas, zero_is_missing)
        title = page.title if len(every) > 1 else ""
        sheets.append(Sheet(source, rows, title, merged=_merged(markup, rows)))
    return sheets


def _cells(page: Any) -> Iterator[tuple[int, Any]]:
    # The stated dimensions are often wrong, and openpyxl would cut or pad rows to them.
    page.reset_dimensions()
    cells = 0
    for index, row in enumerate(page.iter_rows()):
        cells += len(row)
        if cells > MAX_SHEET_CELLS or index >= MAX_ROWS:
            raise TooLargeError(
                f"sheet {page.title!r} is past the limit of {MAX_SHEET_CELLS:,} cells "
                f"or {MAX_ROWS:,} rows"
            )
        if row:
            yield index, row


def _values(
    page: Any, formulas: set[tuple[int, int]], zero_is_missing: bool
) -> dict[int, list[Value]]:
    clean = cache(tidy)

    def convert(cell: Any, formula: bool) -> Value:
        value = cell.value
        if value is None:
            # A formula that gave "" is stored as text with no value.
            return _NO_VALUE if formula and cell.data_type != "str" else ""
        if formula and zero_is_missing and value == 0:
            return _NO_VALUE
        if cell.data_type == "e":
            return Unreadable(f"holds the error {value:.20}")
        if isinstance(value, datetime) and value.time() == time():
            value = value.date()
        if isinstance(value, date):
            return value.isoformat()
        return float(value) if type(value) in (int, float) else clean(str(value))

    rows = {
        r: [convert(cell, (r, c) in formulas) for c, cell in enumerate(row)]
        for r, row in _cells(page)
    }
    return {r: row for r, row in rows.items() if any(value != "" for value in row)}


def _merged(markup: bytes, rows: dict[int, list[Value]]) -> dict[tuple[int, int], Value]:
    covered: dict[tuple[int, int], Value] = {}
    width, height = max(map(len, rows.values()), default=0), max(rows, default=0) + 1
    cells = 0
    for reference in _MERGED.findall(markup):
        left, top, right, bottom = range_boundaries(reference.decode())
        if left <= len(row := rows.get(top - 1, [])):
            down, across = range(top - 1, min(bottom, height)), range(left - 1, min(right, width))
            cells += len(down) * len(across)
            if cells > MAX_SHEET_CELLS:
                raise TooLargeError(f"more merged cells than the limit of {MAX_SHEET_CELLS:,}")
            covered.update(dict.fromkeys(product(down, across), row[left - 1]))
    return covered


def _choose(sheets: list[Sheet]) -> Sheet:
    if [sheet.title for sheet in sheets] == ["Roster", "Calendar"]:  # A run's own workbook.
        return sheets[0]
    used = [sheet for sheet in sheets if sheet.rows]
    tables = [sheet for sheet in used if _holds_costs(sheet)] or used
    if not tables:
        raise RosterError("the sheet is empty")
    if len(tables) > 1:
        titles = [sheet.title for sheet in tables]
        raise RosterError(f"the sheets {titles!r:.300} each hold a table; choose one with --sheet")
    if len(used) > 1:
        _log.warning("%s: read sheet %r; --sheet chooses another", used[0].source, tables[0].title)
    return tables[0]


def _titled(sheets: list[Sheet], titles: Collection[str]) -> Sheet:
    used = [sheet for sheet in sheets if any(sheet.filled(row)[1:] for row in sheet.rows)]
    if not (used := [sheet for sheet in used if _holds_dates(sheet)] or used or sheets[:1]):
        raise RosterError("no sheet is visible")
    fitting = [sheet for sheet in sheets if any(x in titles for x in plain(sheet.title).split())]
    if len(fitting or used) > 1:
        found = [sheet.title for sheet in used]
        raise RosterError(f"there are several sheets, {found!r:.300}; call only one of them Leave")
    return (fitting or used)[0]


def _holds_dates(sheet: Sheet) -> bool:
    return any(readings(as_text(value)) for row in sheet.rows.values() for value in row)


def _holds_costs(sheet: Sheet) -> bool:
    wide = [row for index, row in sheet.rows.items() if len(sheet.filled(index)) > 1]
    return len(wide) > 1 and any(
        not isinstance(value, str) or _COST.fullmatch(value) for row in wide for value in row
    )
