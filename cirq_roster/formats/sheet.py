"""The cells of a table, whatever file they came from."""

from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple

from cirq_roster.errors import RosterError
from cirq_roster.formats.options import fold
from cirq_roster.formats.words import plain

MAX_ROWS = 2**20
MAX_SHEET_CELLS = 1_000_000
HEADER_ROWS = 50
"""The header is among this many rows that are not empty."""


Position = tuple[int, int]
"""(row, column) in the sheet."""


class Unreadable(NamedTuple):
    """A cell that is an error only if the rota needs its value."""

    reason: str


Value = str | float | Unreadable
"""Text is tidy, and empty in a blank cell. Only workbooks give floats."""


class Label(NamedTuple):
    """The name of a worker or a day, and where it stands, as in `cell B2`."""

    text: str
    place: str

    @property
    def word(self) -> str:
        return plain(self.text)

    def __str__(self) -> str:
        return f"{self.text!r:.60} ({self.place})"


@dataclass(frozen=True)
class Sheet:
    """Rows that are not empty, by their index from 0."""

    source: str
    rows: dict[int, list[Value]]
    title: str = ""
    """The name of the worksheet, if the workbook has several."""
    separator: str = ""
    """Empty for a workbook."""
    merged: dict[tuple[int, int], Value] = field(default_factory=dict)
    """The value that a merged range shows over each cell that it covers."""

    def value(self, row: int, column: int) -> Value | None:
        """What a cell shows. None if its line of text ends before it."""
        cells = self.rows.get(row, ())
        if column < len(cells) and cells[column] != "":
            return cells[column]
        if self.separator:
            return "" if column < len(cells) else None
        return self.merged.get((row, column), "")

    def text(self, row: int, column: int) -> str:
        cells = self.rows.get(row, ())
        if column < len(cells) and (value := cells[column]) and isinstance(value, str):
            return value
        return as_text(self.value(row, column))

    def word(self, row: int, column: int) -> str:
        """A cell's text, to compare with the words that head rows and columns."""
        return plain(self.text(row, column))

    def filled(self, row: int) -> list[int]:
        """The columns in which a row is not blank."""
        return [column for column, value in enumerate(self.rows[row]) if value != ""]

    def place(self, row: int, column: int) -> str:
        """A cell as a spreadsheet names it."""
        return f"cell {self.title}{'!' if self.title else ''}{letters(column)}{row + 1}"

    def label(self, row: int, column: int) -> Label:
        """The name in a cell, which must not be blank."""
        value, place = self.value(row, column), self.place(row, column)
        if isinstance(value, Unreadable):
            raise RosterError(f"{place} {value.reason}")
        if not as_text(value):
            raise blank_name(place)
        return Label(as_text(value), place)


def blank_name(place: str) -> RosterError:
    return RosterError(
        f"{place} is blank, but its row or column holds values; "
        "give it the name of a worker or a day, or delete the values"
    )


@cache
def letters(column: int) -> str:
    """A column as a spreadsheet names it."""
    name, rest = "", column + 1
    while rest:
        rest, letter = divmod(rest - 1, 26)
        name = chr(ord("A") + letter) + name
    return name


def as_text(value: Value | None) -> str:
    if isinstance(value, float):
        return f"{value:.15g}"
    return value if isinstance(value, str) else ""


def carried(texts: list[str]) -> list[str]:
    """Each text holds over the blanks after it, as it did in a merged cell."""
    filled = [""]
    for text in texts:
        filled.append(text or filled[-1])
    return filled[1:]


def require_distinct(labels: list[Label], unit: str) -> None:
    seen: dict[str, Label] = {}
    for label in labels:
        first = seen.setdefault(fold(label.text), label)
        if first is not label:
            raise RosterError(
                f"{label.place} repeats the {unit} {first}; each {unit} needs a name of its own"
            )


class StrayError(RosterError):
    """Rows or columns stand among the workers, days or shifts, and are none of them.

    Whoever knows the options that were given adds the advice.
    """

    labels: list[Label]
    unit: str


def not_part(labels: list[Label], unit: str, reason: str = "") -> StrayError:
    shown = labels[:12]
    verb = f"is not a {unit}" if len(labels) == 1 else f"are not {unit}s"
    more = f" and {len(labels) - len(shown)} more" if len(labels) > len(shown) else ""
    error = StrayError(f"{', '.join(map(str, shown))}{more} {verb}{reason and ': '}{reason}")
    error.labels, error.unit = shown, unit
    return error
