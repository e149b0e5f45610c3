"""The keys of a TOML or JSON problem file."""

import difflib
import inspect
import re
from datetime import date
from itertools import pairwise
from typing import Any

from cirq_roster.errors import RosterError
from cirq_roster.problem.model import Problem

KEYS = tuple(inspect.signature(Problem).parameters)


def problem_keys(document: Any) -> dict[str, Any]:
    """The arguments of `Problem`, with dates as the names of days."""
    if not isinstance(document, dict):
        raise RosterError("must hold one object, with the keys coverage and costs")
    for key in document:
        if key not in KEYS:
            close = difflib.get_close_matches(key[:60].lower(), KEYS, n=1)
            hint = f"did you mean {close[0]!r}?" if close else f"the keys are {', '.join(KEYS)}"
            raise RosterError(f"unknown key {key!r:.60}; {hint}")
    keys = {key: value for key, value in document.items() if value is not None}
    for rule in ("unavailable", "assigned"):
        if isinstance(cells := keys.get(rule), dict):
            # In TOML, every key below a [table] line belongs to that table.
            workers = keys.get("workers")
            for key in KEYS:
                if key in cells and not (isinstance(workers, list) and key in workers):
                    raise RosterError(f"the key {key!r} is inside {rule}; move it above [{rule}]")
            keys[rule] = {worker: _day_names(days) for worker, days in cells.items()}
    if "costs" not in keys:
        raise RosterError("the key 'costs' is missing: it holds a row of costs for each worker")
    if "days" in keys:
        keys["days"] = _day_names(keys["days"])
        if "day_numbers" not in keys:
            keys["day_numbers"] = _day_numbers(keys["days"])
    return keys


def _day_names(days: Any) -> Any:
    if not isinstance(days, list):
        return days
    return [day.isoformat() if type(day) is date else day for day in days]


def _day_numbers(days: Any) -> list[int] | None:
    if not isinstance(days, list) or not all(
        isinstance(day, str) and re.fullmatch(r"\d{4}-\d\d-\d\d", day) for day in days
    ):
        return None
    for earlier, later in pairwise(days):
        if earlier > later:
            raise RosterError(f"days: {later} comes after {earlier}; put the dates in order")
    numbers = []
    for day in days:
        try:
            numbers.append(date.fromisoformat(day).toordinal())
        except ValueError:
            raise RosterError(f"days: there is no date {day}") from None
    return numbers
