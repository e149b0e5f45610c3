"""From the labels of a table's days to their order and the gaps between them."""

import logging
import re
from datetime import date
from itertools import accumulate, pairwise

from cirq_roster.errors import RosterError
from cirq_roster.problem.readers import dates
from cirq_roster.problem.readers.options import fold
from cirq_roster.problem.readers.sheet import SUMMARY_WORDS, Label, not_part, require_distinct

_log = logging.getLogger(__name__)

_NUMBERED = re.compile(r"(?:d|day|night)? ?([0-9]{1,9})")
_LIKE_A_DATE = re.compile(r"\d{4}-\d\d-\d\d|\d\d?[./]\d\d?[./]\d{4}")
_NOT_DAYS = SUMMARY_WORDS | {"min", "max", "id", "role", "grade", "team", "fte", "hours", "email"}


def calendar_share(texts: list[str]) -> float:
    """The share of `texts` that are dates, weekdays, or like `Day 3`."""
    found = [
        weekday is not None
        or bool(dates.readings(text))
        or bool(_NUMBERED.fullmatch(fold(text)) and not text.isdigit())
        for text, weekday in zip(texts, dates.weekdays(texts), strict=True)
    ]
    return sum(found) / max(len(found), 1)


def day_name(label: Label) -> str:
    """The label as typed, unless it is a date that lost its format."""
    return str(dates.from_serial(label.text) or label.text)


def number_days(
    labels: list[Label], source: str, date_order: str | None, *, in_order: bool = True
) -> list[int]:
    """A distinct number for each day, such that differences count calendar days.

    `in_order` says that the file's order of the labels is meant, as in a grid.
    """
    require_distinct(labels, "day")
    texts = [day_name(label) for label in labels]
    spellings = [dates.readings(text) for text in texts]
    for label, spelling in zip(labels, spellings, strict=True):
        if not spelling and _LIKE_A_DATE.fullmatch(label.text):
            raise RosterError(f"there is no such date as {label}")
    weekdays = dates.weekdays(texts)
    # "mar 2" among "lun 1" and "mer 3" is a Tuesday.
    if all(spellings) or (any(spellings) and None in weekdays):
        _require_all(labels, [bool(spelling) for spelling in spellings])
        return _distinct(labels, _number_dates(labels, spellings, source, date_order))
    if known := [weekday for weekday in weekdays if weekday is not None]:
        _require_all(labels, [weekday is not None for weekday in weekdays])
        return _distinct(labels, _number_weekdays(labels, known, source))
    matches = [_NUMBERED.fullmatch(fold(text)) for text in texts]
    if numbers := [int(match[1]) for match in matches if match]:
        _require_all(labels, [bool(match) for match in matches])
        bare = all(text.isdigit() for text in texts)
        return _distinct(labels, _across_months(numbers) if bare and in_order else numbers)
    _require_all(labels, [fold(text) not in _NOT_DAYS for text in texts])
    return list(range(len(labels)))


def _require_all(labels: list[Label], is_day: list[bool]) -> None:
    if others := [label for label, day in zip(labels, is_day, strict=True) if not day]:
        raise not_part(others, "day")


def _distinct(labels: list[Label], numbers: list[int]) -> list[int]:
    seen: dict[int, Label] = {}
    for label, number in zip(labels, numbers, strict=True):
        if seen.setdefault(number, label) is not label:
            raise RosterError(f"{seen[number]} and {label} are the same day; a day has one shift")
    return numbers


def _across_months(numbers: list[int]) -> list[int]:
    """Days of the month, such as 30, 31, 1, 2, counted on past the month's end."""
    steps = [1 if 28 <= a <= 31 and b == 1 else b - a for a, b in pairwise(numbers)]
    return list(accumulate(steps, initial=0)) if all(step > 0 for step in steps) else numbers


def _number_weekdays(labels: list[Label], weekdays: list[int], source: str) -> list[int]:
    numbers = list(accumulate(((b - a) % 7 or 7 for a, b in pairwise(weekdays)), initial=0))
    if any(character.isdigit() for label in labels for character in label.text):
        return numbers
    if numbers[-1] < 7:
        return numbers
    _log.warning("%s: the weekdays are out of order; read as one week from Monday", source)
    return weekdays


def _number_dates(
    labels: list[Label], spellings: list[dict[str, dates.Day]], source: str, order: str | None
) -> list[int]:
    orders = [order] if order else list(dates.ORDERS)
    misfits = {
        order: [label for label, found in zip(labels, spellings, strict=True) if order not in found]
        for order in orders
    }
    if all(misfits.values()):
        reasons = [f"{cells[0]} is no date in the order {key}" for key, cells in misfits.items()]
        raise RosterError(f"{', and '.join(reasons)}; all days must suit one --date-order")
    options = {
        order: _ordinals(labels, [found[order] for found in spellings])
        for order in orders
        if not misfits[order]
    }
    first, *others = options.values()
    # Dates with dots have the day first wherever they are written.
    dotted = all(re.search(r"\d\. ?\d", label.text) for label in labels)
    if not others or dotted or first == others[0]:
        return first
    unclear = next(
        x for x, found in zip(labels, spellings, strict=True) if len({*found.values()}) > 1
    )
    runs = [order for order, days in options.items() if max(days) - min(days) == len(days) - 1]
    if len(runs) != 1 or len(labels) < 3:
        raise RosterError(
            f"{unclear} may have the day or the month first; "
            "say which with --date-order dmy or --date-order mdy"
        )
    _log.warning(
        "%s: %s read in the order %s, which makes the days consecutive. "
        "If that is wrong, give --date-order",
        source,
        unclear,
        runs[0],
    )
    return options[runs[0]]


def _ordinals(labels: list[Label], days: list[dates.Day]) -> list[int]:
    """Days since the first one."""
    if any(day.year is not None for day in days):
        _require_all(labels, [day.year is not None for day in days])
    leap = any((day.month, day.day) == (2, 29) for day in days)
    numbers = [date(y or (2000 if leap else 2001), m, d).toordinal() for y, m, d in days]
    if days[0].year is None:
        # With no years, the rota starts after the longest gap round the calendar.
        length, ring = 365 + leap, sorted(numbers)
        _, start = max(((b - a) % length, b) for a, b in pairwise([ring[-1], *ring]))
        return [(number - start) % length for number in numbers]
    start = min(numbers)
    return [number - start for number in numbers]
