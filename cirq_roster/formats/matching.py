"""The worker, day or shift of a rota that a text in another file means."""

from collections.abc import Sequence

from cirq_roster.formats import dates
from cirq_roster.formats.days import calendar_dates, day_name, unclear_order, weekdays_of
from cirq_roster.formats.sheet import Label
from cirq_roster.formats.table.shifts import day_and_shift, part_of_day
from cirq_roster.problem.fields import as_position
from cirq_roster.problem.model import Problem
from cirq_roster.problem.names import matches, name_key


def match_worker(text: str, problem: Problem) -> int | None:
    """The one worker of this name, whose parts may come in another order: `Li, Zoë`."""

    def parts(name: str) -> list[str]:
        return sorted(map(name_key, name.replace(",", " ").split()))

    found = matches(text, problem.workers)
    if not found and (own := parts(text))[1:]:
        found = [n for n, name in enumerate(problem.workers) if parts(name) == own]
    return _only(found)


def require_worker(label: Label, problem: Problem) -> int:
    """As `match_worker`, but a name that matches nobody is refused with the nearest."""
    found = match_worker(label.text, problem)
    return (
        as_position(label.text, problem.workers, label.place, "worker") if found is None else found
    )


def match_shift(text: str, problem: Problem) -> int | None:
    """The one shift of this name, or that starts with it, or at its time or part of the day."""
    if found := matches(text, problem.shifts):
        return _only(found)
    key, shifts = name_key(text), list(enumerate(problem.shifts))
    found = [s for s, name in shifts if key.isalpha() and name_key(name).startswith(key)]
    for when in (dates.minutes, part_of_day):
        if not found and when(text) is not None:
            found = [s for s, name in shifts if when(name) == when(text)]
    return _only(found)


def match_days(
    texts: Sequence[str], problem: Problem, order: str | None = None
) -> list[int | None]:
    """The day that each text names, or spells as a date or as a weekday that comes once.

    All dates have one order of day and month: `order`, or the one that finds more days.
    """
    named = [_only(matches(text, problem.days)) for text in texts]
    if None not in named:
        return named
    days = calendar_dates(problem.days, problem.day_numbers, order) or []
    week = weekdays_of(problem.days, problem.day_numbers, order) or []

    def find(text: str, weekday: int | None, key: str) -> int | None:
        if date := dates.readings(day_name(text)).get(key):
            return _only([d for d, day in enumerate(days) if date.may_be(day)])
        bare = not any(map(str.isdigit, text))
        return _only([d for d, day in enumerate(week) if bare and day == weekday])

    rows = list(zip(texts, named, dates.weekdays(list(texts)), strict=True))
    options = [
        [find(text, weekday, key) if day is None else day for text, day, weekday in rows]
        for key in ([order] if order else dates.ORDERS)
    ]
    best, *others = sorted(options, key=lambda found: found.count(None))
    if others and others[0] != best and others[0].count(None) == best.count(None):
        raise unclear_order(
            next(repr(x) for x, a, b in zip(texts, *options, strict=True) if a != b)
        )
    return best


def match_columns(
    texts: Sequence[str], problem: Problem, order: str | None = None
) -> list[int | None]:
    """The column that each text like `Mon night` or `Night 7 June` names. Without shifts, a day."""
    if not problem.shifts:
        return match_days(texts, problem, order)
    pairs = [day_and_shift(text) or ("", "") for text in texts]
    days = match_days([day for day, _ in pairs], problem, order)
    columns = [_only(matches(text, problem.columns)) for text in texts]
    for k, (day, (_, name)) in enumerate(zip(days, pairs, strict=True)):
        if columns[k] is None and day is not None:
            shift = match_shift(name, problem)
            columns[k] = None if shift is None else day * len(problem.shifts) + shift
    return columns


def _only(found: list[int]) -> int | None:
    return found[0] if len(found) == 1 else None
