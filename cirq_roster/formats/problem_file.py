"""The keys of a TOML or JSON problem file."""

import difflib
import inspect
import re
from datetime import date
from itertools import pairwise
from typing import Any

from cirq_roster.errors import RosterError
from cirq_roster.formats import dates
from cirq_roster.formats.days import number_days
from cirq_roster.formats.sheet import Label
from cirq_roster.problem.model import MAX_DAYS, Problem
from cirq_roster.problem.rules import RULE_KEYS, RULES
from cirq_roster.problem.rules.base import TableRule

_TABLES = [kind for kind in RULES if issubclass(kind, TableRule)]
KEYS = (*list(inspect.signature(Problem).parameters)[:-1], *RULE_KEYS)


def problem_keys(document: Any, source: str, date_order: str | None) -> dict[str, Any]:
    """The arguments of `Problem`, with dates as the names of days."""
    if not isinstance(document, dict):
        raise RosterError("must hold one object, with the keys coverage and costs")
    for key in document:
        if key not in KEYS:
            close = difflib.get_close_matches(key[:60].lower(), KEYS, n=1)
            hint = f"did you mean {close[0]!r}?" if close else f"the keys are {', '.join(KEYS)}"
            raise RosterError(f"unknown key {key!r:.60}; {hint}")
    keys = {key: _dates_as_text(value) for key, value in document.items() if value is not None}
    for rule in ("unavailable", "assigned"):
        if isinstance(cells := keys.get(rule), dict):
            # In TOML, every key below a [table] line belongs to that table.
            workers = keys.get("workers")
            for key in KEYS:
                if key in cells and not (isinstance(workers, list) and key in workers):
                    raise RosterError(f"the key {key!r} is inside {rule}; move it above [{rule}]")
    for kind in _TABLES:
        _check_tables(kind, keys.get(kind.name))
    if "costs" not in keys:
        raise RosterError("the key 'costs' is missing: it holds a row of costs for each worker")
    if "days" in keys and "day_numbers" not in keys:
        keys["day_numbers"] = _day_numbers(keys["days"], source, date_order)
    return keys


def _check_tables(kind: type[TableRule], tables: Any) -> None:
    """Refuse the two slips that TOML's headings invite."""
    heading = f"[[{kind.name}]]"
    if isinstance(tables, dict):
        raise RosterError(f"{kind.name} is a list of tables; in TOML, head each one with {heading}")
    for table in tables if isinstance(tables, list) else ():
        for key in table if isinstance(table, dict) else ():
            if key in KEYS and key not in (*kind.table_keys, "days", "shifts"):
                raise RosterError(
                    f"the key {key!r} is inside a {kind.title}; move it above {heading}"
                )


def _dates_as_text(value: Any, depth: int = 5) -> Any:
    """TOML's dates as the names of days, as deep as any key holds a name."""
    if isinstance(value, list) and depth:
        return [_dates_as_text(entry, depth - 1) for entry in value]
    if isinstance(value, dict) and depth:
        return {key: _dates_as_text(entry, depth - 1) for key, entry in value.items()}
    return value.isoformat() if type(value) is date else value


def _day_numbers(days: Any, source: str, date_order: str | None) -> list[int] | None:
    """The calendar's numbers, if every name is a date with a year."""
    if not isinstance(days, list) or len(days) > MAX_DAYS:
        return None
    if not days or not all(isinstance(day, str) and _is_date(day) for day in days):
        return None
    labels = [Label(day, f"day {d}") for d, day in enumerate(days, 1)]
    numbers = number_days(labels, source, date_order)
    for d, (earlier, later) in enumerate(pairwise(numbers)):
        if earlier > later:
            raise RosterError(f"days: {labels[d + 1]} is before {labels[d]}; put them in order")
    return numbers


def _is_date(name: str) -> bool:
    # A slip such as 2027-02-30 counts, so that it is refused and does not hide every gap.
    return bool(re.fullmatch(r"\d{4}-\d\d-\d\d", name)) or any(
        day.year for day in dates.readings(name).values()
    )
