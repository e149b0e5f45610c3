"""A table that is being read, the account of it, and the entries that every kind comes down to."""

import logging
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any, NamedTuple

from cirq_roster.formats.sheet import Label, Position, Sheet, Value, letters
from cirq_roster.formats.table.options import TableOptions

_NAMES_SHOWN = 6
_log = logging.getLogger(__name__)


@dataclass
class Account:
    sheet: str
    layout: str = "workers-down"
    """Or `days-down`, or `list`."""
    unread: dict[tuple[bool, int], Label] = field(default_factory=dict)
    """The headings of what is passed over, by whether it is a row and by its index."""
    _parts: dict[tuple[bool, str], dict[int, str]] = field(default_factory=dict)

    @property
    def lines_are_rows(self) -> bool:
        return self.layout != "days-down"

    def add(self, role: str, index: int, name: str = "", *, is_row: bool) -> None:
        self._parts.setdefault((is_row, role), {}).setdefault(index, name)

    def to_dict(self) -> dict[str, Any]:
        """Plain JSON data: the rows in the file's order, then the columns."""
        parts = sorted(self._parts.items(), key=lambda part: (not part[0][0], min(part[1])))
        return {
            "layout": self.layout,
            "sheet": self.sheet or None,
            "parts": [
                {
                    "where": _where(names, is_row),
                    "role": role,
                    "names": list(dict.fromkeys(filter(None, map(names.get, sorted(names))))),
                }
                for (is_row, role), names in parts
            ],
        }

    def lines(self) -> list[str]:
        shape = "a list" if self.layout == "list" else f"a grid, {self.layout.replace('-', ' ')}"
        parts = self.to_dict()["parts"]
        width = min(max(len(part["where"]) for part in parts), 24)
        lines = [f"Read {f'sheet {self.sheet}' if self.sheet else 'the table'} as {shape}:"]
        for part in parts:
            names = [f"{name:.40}" for name in part["names"]]
            if len(names) > _NAMES_SHOWN:
                names = [*names[:3], "...", f"{names[-1]} ({len(names)} in all)"]
            listed = f": {', '.join(names)}" if names else ""
            lines.append(f"  {part['where']:{width}}  {part['role']}{listed}")
        return lines


def _where(indices: Iterable[int], is_row: bool) -> str:
    """As in `rows 2-4, 7` or `column B`."""
    order = sorted(indices)
    spans = []
    for _, run in groupby(enumerate(order), key=lambda entry: entry[1] - entry[0]):
        names = [str(index + 1) if is_row else letters(index) for _, index in run]
        spans.append(names[0] if len(names) == 1 else f"{names[0]}-{names[-1]}")
    return f"{'row' if is_row else 'column'}{'s' * (len(order) > 1)} {', '.join(spans)}"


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

    @property
    def is_grid(self) -> bool:
        return self.account.layout != "list"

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
        filled = [
            self.label(line, field)
            for field in sorted(fields)
            if self.cell(line, field).value not in ("", None)
        ]
        place = filled[0].place if filled else self.sheet.place(*self.at(line, min(fields)))
        return Label(" ".join(label.text for label in filled), place)

    def line_is(self, role: str, line: int, name: str = "") -> None:
        self.account.add(role, line, name, is_row=self.account.lines_are_rows)

    def field_is(self, role: str, field: int, name: str = "") -> None:
        self.account.add(role, field, name, is_row=not self.account.lines_are_rows)

    def add_titles(self, rows: list[int]) -> None:
        for row in rows if self.account.lines_are_rows else ():
            self.line_is("title", row, self.text(row, self.sheet.filled(row)[0]))

    def skip(self, heading: int, field: int) -> None:
        """Pass over a field. Unless it turns out to hold grades, the user is told at the end."""
        self.account.unread[not self.account.lines_are_rows, field] = self.joined(heading, [field])

    def warn(self, message: str) -> None:
        _log.warning("%s: %s", self.sheet.source, message)
