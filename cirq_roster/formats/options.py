"""Options, given as the command line's strings or as Python values."""

import csv
import io
import re
import shlex
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from math import inf
from typing import Any

from cirq_roster.errors import RosterError
from cirq_roster.options.checks import as_number

_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff"))
_RANGE = re.compile(
    r"(\d{1,9}) ?(?:(?:[-\u2013]|to|bis|à) ?(\d{1,9})|\+)|(?:>=|≥|min\.?|at least) ?(\d{1,9})"
)

Range = tuple[int, float]
"""The least workers and the most, which may be infinite."""


def tidy(text: str) -> str:
    """`text` with single spaces, none at its ends, and its accents composed."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text).translate(_INVISIBLE)
    return " ".join(text.split())


@lru_cache(maxsize=8192)
def fold(text: str) -> str:
    """What two spellings of one name share."""
    return tidy(text).casefold()


def entries(value: Any, option: str) -> list[Any]:
    """The items of a list, or of text with commas between them and quotes around any comma."""
    if not isinstance(value, str):
        return list(value) if isinstance(value, Iterable) else [value]
    try:
        row = next(csv.reader([tidy(value)], skipinitialspace=True))
    except csv.Error as error:
        raise RosterError(f"{option}: {error}") from None
    return [item.strip() for item in row]


def spelt(option: str, items: Iterable[str]) -> str:
    """An option with a list for its value, ready for a shell. `entries` gets the items back."""
    out = io.StringIO()
    csv.writer(out, lineterminator="").writerow(items)
    return f"{option} {shlex.quote(out.getvalue())}"


def number(value: Any, option: str) -> Any:
    """`value`, as a number if it is text. The problem checks its range."""
    if not isinstance(value, str):
        return value
    try:
        parsed = float(value)
    except ValueError:
        raise RosterError(f"{option} takes numbers, not {value!r:.60}") from None
    return int(parsed) if parsed.is_integer() else parsed


def weight(value: Any, option: str) -> float | None:
    """A number from 0, if the option is given."""
    return None if value is None else as_number(number(value, option), option, minimum=0)


def count_range(text: str) -> Range | None:
    """What a text like `2-3` or `2+` allows."""
    found = _RANGE.fullmatch(fold(text))
    return (int(found[1] or found[3]), int(found[2]) if found[2] else inf) if found else None


def grouped(
    names: Sequence[str], tables: Sequence[Mapping[str, Any]], key: str = "workers"
) -> list[dict[str, Any]]:
    """One table for each set of names with the same keys. A key that is None is left out."""
    groups: dict[tuple[tuple[str, Any], ...], list[str]] = {}
    for name, table in zip(names, tables, strict=True):
        if given := tuple(item for item in table.items() if item[1] is not None):
            groups.setdefault(given, []).append(name)
    return [{key: members, **dict(given)} for given, members in groups.items()]


def each(value: Any, option: str, kept: list[int], total: int, unit: str) -> list[Any]:
    """A value for each kept worker or day, from one in all, one for each kept, or one for each."""
    values = entries(value, option)
    if len(values) == 1:
        return values * len(kept)
    if len(values) == total:
        return [values[i] for i in kept]
    if len(values) != len(kept):
        raise RosterError(
            f"{option} has {len(values)} numbers; it needs one, or {len(kept)}: one for each {unit}"
        )
    return values
