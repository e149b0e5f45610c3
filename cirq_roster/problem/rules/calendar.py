"""A rota's days in the calendar: its weekends, and patterns of days on and off."""

from __future__ import annotations

import re
import reprlib
from collections.abc import Iterator, Sequence
from datetime import date
from math import inf
from typing import TYPE_CHECKING, Any, NamedTuple

from cirq_roster.errors import RosterError
from cirq_roster.problem.names import name_key
from cirq_roster.problem.rules.bounds import HARD, Bound

if TYPE_CHECKING:
    from cirq_roster.problem.model import Problem

WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_SATURDAY, _SUNDAY = 5, 6
_WEEKDAY = re.compile(
    r"(?<![a-z])(mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?(?![a-z])", re.I
)


class Step(NamedTuple):
    """`offset` days after a pattern begins, the worker is on one of `shifts`, or on none."""

    offset: int
    shifts: tuple[int, ...]
    on: bool


def as_weekday(value: Any, first_day: str) -> str | None:
    """`first_weekday` as one of `WEEKDAYS`. The first day's name may not say otherwise."""
    if value is None:
        return None
    weekday = _weekday(name_key(value)) if isinstance(value, str) else None
    if weekday is None:
        raise RosterError(
            f"first_weekday must be one of {', '.join(WEEKDAYS)}, not {reprlib.repr(value)}"
        )
    if _weekday(first_day) not in (None, weekday):
        raise RosterError(f"first_weekday is {value!r:.60}, and the first day is {first_day!r:.60}")
    return WEEKDAYS[weekday]


def weekends(rota: Problem) -> list[list[int]] | None:
    """The rota's days of each weekend; None where nothing tells the weekdays."""
    numbers, found = rota.day_numbers, list[list[int]]()
    if rota.first_weekday:
        weekdays: list[int | None] = [(WEEKDAYS.index(rota.first_weekday) + n) % 7 for n in numbers]
    else:
        weekdays = list(map(_weekday, rota.days))
    if None in weekdays:
        return None
    for d, weekday in enumerate(weekdays):
        follows = d and weekdays[d - 1] == _SATURDAY and numbers[d] - numbers[d - 1] == 1
        if weekday == _SUNDAY and follows:
            found[-1].append(d)
        elif weekday in (_SATURDAY, _SUNDAY):
            found.append([d])
    return found


def forbid(
    rota: Problem, workers: Sequence[int], steps: Sequence[Step], price: float = HARD
) -> Iterator[Bound]:
    """Bounds that charge `price` each time that a worker's days within the rota match `steps`.

    A date that the rota skips is a day off.
    """
    days = {number: day for day, number in enumerate(rota.day_numbers)}
    starts = range(rota.day_numbers[-1] + 1 - steps[-1].offset)
    worked = [step for step in steps if step.on]
    firsts = {number - step.offset for number in days for step in worked[:1] or steps}
    met = sorted(first for first in firsts if first in starts)
    for first in met:
        parts = [
            (rota.columns_on(days[first + offset], shifts), 1 if on else -1)
            for offset, shifts, on in steps
            if first + offset in days and shifts
        ]
        if sum(weight > 0 for _, weight in parts) == len(worked):
            for n in workers:
                terms = tuple(rota.term(n, *part) for part in parts)
                yield Bound(terms, -inf, len(worked) - 1, over=price)
    if not worked and (skipped := (len(starts) - len(met)) * len(workers)):
        yield Bound((), -inf, -skipped, over=price)


def _weekday(name: str) -> int | None:
    if found := _WEEKDAY.search(name):
        return WEEKDAYS.index(found[1][:3].title())
    try:
        return date.fromisoformat(name).weekday()
    except ValueError:
        return None
