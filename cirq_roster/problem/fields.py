"""Checks that turn the values of a problem file into plain, finite Python values."""

import re
import reprlib
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from cirq_roster.errors import RosterError
from cirq_roster.options.checks import as_count, as_number
from cirq_roster.problem.names import matches, nearest

if TYPE_CHECKING:
    from cirq_roster.problem.model import Problem

MAX_HOURS = 7 * 24

_SURROGATE = re.compile("[\ud800-\udfff]")


def as_list(value: Any, what: str, length: int | None = None, unit: str = "") -> Sequence[Any]:
    """`value` as a sequence, with `length` entries (one for each `unit`) if that is given."""
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if not isinstance(value, list | tuple | range):
        raise RosterError(f"{what} must be a list, not {reprlib.repr(value)}")
    if length is not None and len(value) != length:
        raise RosterError(
            f"{what} has {len(value)} entries; it needs {length}, one for each {unit}"
        )
    return value


def as_text(value: Any, what: str) -> str:
    """`value` as text that can be written to a file: JSON can spell half of a surrogate pair."""
    if not isinstance(value, str) or _SURROGATE.search(value):
        raise RosterError(f"{what} must be text, not {reprlib.repr(value)}")
    return value


def as_names(value: Any, unit: str, length: int) -> tuple[str, ...]:
    """Distinct names for each worker or day: W1, W2, ... or D1, D2, ... if `value` is None."""
    if value is None:
        return tuple(f"{unit[0].upper()}{i + 1}" for i in range(length))
    names = as_list(value, f"{unit}s", length, unit)
    for name in names:
        if not as_text(name, f"{unit}s: a name").strip():
            raise RosterError(f"{unit}s: a name cannot be blank")
    name, uses = Counter(names).most_common(1)[0]
    if uses > 1:
        raise RosterError(f"{unit}s: {name!r} appears {uses} times; names must differ")
    return tuple(names)


def as_position(name: Any, known: Sequence[str], what: str, unit: str) -> int:
    """The place of a worker, day or shift among `known`, however its name is spelt."""
    places = matches(name, known) if isinstance(name, str) else []
    if len(places) == 1:
        return places[0]
    if places:
        options = " or ".join(ascii(known[place]) for place in places[:3])
        raise RosterError(f"{what}: {name!r} could be the {unit} {options}; spell it exactly")
    if not known:
        advice = f"; the rota has no {unit}s"
    elif (near := nearest(str(name), known)) is not None:
        advice = f"; did you mean {near!r}? The {unit}s are {reprlib.repr(list(known))}"
    else:
        advice = f"; the {unit}s are {reprlib.repr(list(known))}"
    raise RosterError(f"{what}: there is no {unit} {reprlib.repr(name)}{advice}")


def as_cell(worker: Any, column: Any, rota: "Problem", what: str) -> tuple[int, int]:
    """The names of a worker and a column as indices."""
    n = as_position(worker, rota.workers, what, "worker")
    return n, as_position(column, rota.columns, what, "shift" if rota.shifts else "day")


def by_column(value: Any, what: str, shifts: Sequence[str]) -> Sequence[Any]:
    """A list for each day, with an entry for each shift, as one list."""
    days = as_list(value, what)
    if not shifts:
        return days
    return [
        entry
        for number, day in enumerate(days, 1)
        for entry in as_list(day, f"{what}, on day {number},", len(shifts), "shift")
    ]


def by_day(values: Sequence[Any], shifts: Sequence[str]) -> list[Any]:
    """The inverse of `by_column`."""
    if not (size := len(shifts)):
        return list(values)
    return [list(values[first : first + size]) for first in range(0, len(values), size)]


def as_cells(
    value: Any, what: str, workers: Sequence[str], days: Sequence[str], columns: Sequence[str]
) -> frozenset[tuple[int, int]]:
    """A table of worker name to names of columns or whole days, as (worker, column) indices."""
    if value is None:
        return frozenset()
    if not isinstance(value, Mapping):
        raise RosterError(f"{what} must map each worker's name to a list of day names")
    per_day = len(columns) // len(days)
    spans = {day: range(d * per_day, (d + 1) * per_day) for d, day in enumerate(days)}
    spans |= {column: range(c, c + 1) for c, column in enumerate(columns)}
    names = tuple(spans)
    cells: set[tuple[int, int]] = set()
    for worker, listed in value.items():
        n = as_position(worker, workers, what, "worker")
        for name in as_list(listed, f"{what}.{worker}"):
            if not isinstance(name, str) or name not in spans:
                name = names[as_position(name, names, what, "day")]
            cells.update((n, c) for c in spans[name])
    return frozenset(cells)


def require_kind(value: Any, kind: type, wanted: str) -> None:
    """Refuse an object of another class. `wanted` says how to make the right one."""
    if not isinstance(value, kind):
        raise RosterError(f"expected {wanted}, not {type(value).__name__}")


def as_hours(value: Any, shifts: Sequence[str]) -> tuple[float, ...]:
    if value is None:
        return ()
    size = len(shifts) or 1
    is_one = isinstance(value, str) or not hasattr(value, "__len__")
    given = [value] * size if is_one else as_list(value, "shift_hours", size, "shift")
    hours = tuple(as_number(length, "shift_hours", minimum=0) for length in given)
    if max(hours) > MAX_HOURS:
        raise RosterError(f"shift_hours counts hours, and {max(hours):g} is more than a week")
    return hours


def as_day_numbers(value: Any, days: int) -> tuple[int, ...]:
    if value is None:
        return tuple(range(days))
    numbers = [as_count(x, "day_numbers") for x in as_list(value, "day_numbers", days, "day")]
    if any(a >= b for a, b in pairwise(numbers)):
        raise RosterError("day_numbers must increase from each day to the next")
    return tuple(number - numbers[0] for number in numbers)


def as_targets(value: Any, workers: Sequence[str], duties: int) -> tuple[float, ...]:
    if value is None:
        value = duties / len(workers)
    if isinstance(value, str) or not hasattr(value, "__len__"):
        return (as_number(value, "target_duties", minimum=0),) * len(workers)
    targets = as_list(value, "target_duties", len(workers), "worker")
    return tuple(
        as_number(target, f"target_duties of {worker}", minimum=0)
        for target, worker in zip(targets, workers, strict=True)
    )
