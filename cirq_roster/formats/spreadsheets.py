"""A file in any format of tables to its cells."""

from collections.abc import Collection
from pathlib import Path

from cirq_roster.errors import RosterError
from cirq_roster.files import read_bytes
from cirq_roster.formats.delimited import read_delimited
from cirq_roster.formats.documents import MAX_FILE_BYTES
from cirq_roster.formats.sheet import Sheet
from cirq_roster.formats.text import decode_text

TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm")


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
