"""A table that is being read, and the entries that every kind of table comes down to."""

import logging
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from cirq_roster.formats.sheet import Label, Position, Sheet, Value
from cirq_roster.formats.table.account import Account
from cirq_roster.formats.table.options import TableOptions

_log = logging.getLogger(__name__)


class Cell(NamedTuple):
    value: Value | None
    at: Position


class Slot(NamedTuple):
    """A day or a shift of it, as the headings name it."""

    day: Label
    shift: Label | None = None
    calendar: str = ""
    """The day with its month and year, where other headings give them."""
    hours: str = ""
    week: str = ""
    """What tells it from the same weekday of another week."""


class Entry(NamedTuple):
    """One line of the sheet. Several may have one name: for other days, shifts or weeks."""

    name: Label
    line: int
    """-1 for coverage that a list gives in a column."""
    slots: list[Slot]
    cells: list[Cell]
    tags: Mapping[int, str] = {}
    """Its words in the fields that may hold grades."""
    bounds: Mapping[str, Cell] = {}
    """Its least and most duties, under `min` and `max`."""
    apart: bool = False
    """Whether an empty line stands between it and all the others."""


@dataclass(frozen=True)
class Table:
    """A sheet by line and field. Lines are rows, unless the account says that days run down."""

    sheet: Sheet
    options: TableOptions
    account: Account

    def at(self, line: int, field: int) -> Position:
        return (line, field) if self.account.lines_are_rows else (field, line)

    def cell(self, line: int, field: int) -> Cell:
        at = self.at(line, field)
        return Cell(self.sheet.value(*at), at)

    def text(self, line: int, field: int) -> str:
        return self.sheet.text(*self.at(line, field))

    def word(self, line: int, field: int) -> str:
        return self.sheet.word(*self.at(line, field))

    def label(self, line: int, field: int) -> Label:
        return self.sheet.label(*self.at(line, field))

    def along(self, line: int, fields: Iterable[int]) -> list[str]:
        return [self.text(line, field) for field in fields]

    def across(self, field: int, lines: Iterable[int]) -> list[str]:
        return [self.text(line, field) for line in lines]

    def joined(self, line: int, fields: Iterable[int]) -> Label:
        """A name that stands in several cells, any of which may be blank."""
        filled = [self.label(line, field) for field in sorted(fields) if self.text(line, field)]
        place = filled[0].place if filled else self.sheet.place(*self.at(line, min(fields)))
        return Label(" ".join(label.text for label in filled), place)

    def line_is(self, role: str, line: int, name: str = "") -> None:
        self.account.add(role, line, name, is_row=self.account.lines_are_rows)

    def field_is(self, role: str, field: int, name: str = "") -> None:
        self.account.add(role, field, name, is_row=not self.account.lines_are_rows)

    def skip(self, heading: int, field: int) -> None:
        """Pass over a field. Unless it turns out to hold grades, the user is told at the end."""
        title = self.joined(heading, [field])
        self.account.unread[not self.account.lines_are_rows, field] = title

    def warn(self, message: str) -> None:
        _log.warning("%s: %s", self.sheet.source, message)
