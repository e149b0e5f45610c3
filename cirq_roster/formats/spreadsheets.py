"""A table's file to its cells. CSV, TSV and space-separated text are read here."""

import csv
import io
import re
from collections import Counter
from collections.abc import Collection, Iterator
from functools import cache
from itertools import islice
from pathlib import Path

from cirq_roster.errors import RosterError, TooLargeError
from cirq_roster.files import read_bytes
from cirq_roster.formats.days import calendar_share
from cirq_roster.formats.documents import MAX_FILE_BYTES, decode_text
from cirq_roster.formats.options import tidy
from cirq_roster.formats.sheet import MAX_ROWS, MAX_SHEET_CELLS, Sheet, Value, as_text
from cirq_roster.formats.words import CORNER, plain
from cirq_roster.formats.writers import unguard

TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm")
MAX_FILLED_ROWS = 250_000
MAX_COLUMNS = 2**14

# A tie goes to the earlier one: commas also occur in names and numbers.
_SEPARATORS = "\t;,|"
_DECLARED = re.compile(r'"?sep=([^\n"])"?[,;\t ]*\n', re.IGNORECASE)
_MARKDOWN = re.compile(r"^(?:```\w*|\|(?: ?:?-{3,}:? ?\|)+) *$", re.MULTILINE)
_QUOTED = re.compile(r'"[^"\n]*"')
_DECIMAL_COMMA = re.compile(r"(?<= )[-+]?\d+,\d+(?!\S)")
_SAMPLE_CHARACTERS = 100_000  # Below the csv module's limit for one field.
_SAMPLE_ROWS = 200


def read_sheet(
    path: Path,
    *,
    encoding: str | None = None,
    name: str | None = None,
    titles: Collection[str] = (),
) -> Sheet:
    """Of a workbook, the sheet called `name`, or one with any of the plain `titles` in its own."""
    if path.suffix.lower() in WORKBOOK_SUFFIXES:
        from cirq_roster.formats.workbook import read_workbook

        return read_workbook(read_bytes(path, MAX_FILE_BYTES), str(path), name, titles)
    if path.suffix.lower() not in TEXT_SUFFIXES:
        kinds = ", ".join(TEXT_SUFFIXES + WORKBOOK_SUFFIXES)
        raise RosterError(f"this must be a table; save it as one of {kinds}")
    return read_delimited(read_text(path, encoding), str(path))


def read_text(path: Path, encoding: str | None) -> str:
    data = read_bytes(path, MAX_FILE_BYTES)
    if data.startswith(b"PK\x03\x04"):
        raise RosterError("this is a workbook, not text; give it the extension .xlsx")
    return decode_text(data, str(path), encoding)


def read_sheets(path: Path, *, encoding: str | None = None) -> list[Sheet]:
    """Every visible sheet of a workbook, or the one table of a text file."""
    if path.suffix.lower() not in WORKBOOK_SUFFIXES:
        return [read_sheet(path, encoding=encoding)]
    from cirq_roster.formats.workbook import workbook_sheets

    return workbook_sheets(read_bytes(path, MAX_FILE_BYTES), str(path))


def read_delimited(text: str, source: str) -> Sheet:
    if text.count("\n") > MAX_ROWS:
        raise TooLargeError(f"more lines than the limit of {MAX_ROWS:,}")
    text = _MARKDOWN.sub("", text)
    if declared := _DECLARED.match(text):
        # A spreadsheet hides this line, so it does not count in the names of cells.
        separator, text = declared[1], text[declared.end() :]
    elif _spaces_separate(text[:_SAMPLE_CHARACTERS]):
        separator, text = " ", "\n".join(line.strip() for line in text.split("\n"))
    else:
        separator = max(_SEPARATORS, key=lambda s: _regularity(text[:_SAMPLE_CHARACTERS], s))
    clean = cache(lambda cell: unguard(tidy(cell)))
    rows: dict[int, list[Value]] = {}
    cells = 0
    for index, row in enumerate(_records(text, separator)):
        if any(row):
            if len(row) > MAX_COLUMNS:
                raise TooLargeError(f"row {index + 1} is past the limit of {MAX_COLUMNS:,} columns")
            cells += len(row)
            if cells > MAX_SHEET_CELLS or len(rows) >= MAX_FILLED_ROWS:
                raise TooLargeError(
                    f"past the limit of {MAX_SHEET_CELLS:,} cells or {MAX_FILLED_ROWS:,} rows"
                )
            values: list[Value] = list(map(clean, row))
            if any(values):
                rows[index] = values
    if _lacks_corner(list(rows.values()), like_r=separator == " " or text.startswith('"')):
        rows[min(rows)].insert(0, "")
    return Sheet(source, rows, separator=separator)


def _spaces_separate(sample: str) -> bool:
    """Whether no other separator occurs, but in quotes or as a decimal comma."""
    bare = _DECIMAL_COMMA.sub("", _QUOTED.sub("q", sample))
    spaced = sum(" " in line.strip() for line in bare.split("\n"))
    return spaced > 1 and not any(separator in bare for separator in _SEPARATORS)


def _lacks_corner(rows: list[list[Value]], *, like_r: bool) -> bool:
    """Whether the first row has no cell above the rows' names, which is how R writes a table."""
    if len(rows) < 2 or any(len(row) != len(rows[0]) + 1 for row in rows[1:]):
        return False
    header, body = list(map(as_text, rows[0])), rows[1:]
    if not all(header) or not any(row[-1] for row in body):
        return False
    if calendar_share(header) == 1 or all(row[0] == str(k) for k, row in enumerate(body, 1)):
        return like_r or calendar_share(header) == 1
    return like_r and plain(header[0]) not in CORNER and not calendar_share(header)


def _records(text: str, separator: str) -> Iterator[list[str]]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    try:
        yield from reader
    except csv.Error as error:
        raise RosterError(f"line {reader.line_num}: {error}; is a quote left open?") from None


def _regularity(sample: str, separator: str) -> int:
    """How many rows `separator` splits, plus how many of them come out at one width."""
    widths = Counter(
        len(row)
        for row in islice(_records(sample, separator), _SAMPLE_ROWS)
        if len(row) > 1 and any(row)
    )
    return widths.total() + max(widths.values(), default=0)
