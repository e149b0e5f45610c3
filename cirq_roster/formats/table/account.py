"""Which rows and columns of a table became what."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any

from cirq_roster.formats.sheet import Label, letters

_NAMES_SHOWN = 6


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
