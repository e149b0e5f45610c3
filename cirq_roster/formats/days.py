"""From the labels of a table's days to their order and the gaps between them."""

import logging
import re
from collections.abc import Sequence
from datetime import date
from functools import lru_cache
from itertools import accumulate, pairwise

from cirq_roster.errors import RosterError
from cirq_roster.formats import dates, words
from cirq_roster.formats.options import fold
from cirq_roster.formats.sheet import Label, not_part, require_distinct

_log = logging.getLogger(__name__)

_NUMBERED = re.compile(r"(?:d|day|night)? ?([0-9]{1,9})")
_DIGITS = re.compile(r"[0-9]{1,9}")
_LIKE_A_DATE = re.compile(r"\d{4}-\d\d-\d\d|\d\d?[./]\d\d?[./]\d{4}")
_DOTTED = re.compile(r"\d\. ?\d")
_MONTH_LENGTHS = (28, 29, 30, 31)
_NOT_DAYS = words.SUMMARY | words.ABOUT_WORKER | {"min", "max"}
_BETWEEN = re.compile(
    r" ?[;|&] ?|(?<=[^\W\d])/(?=[^\W\d])| ?,(?! ?\d{4}(?![-/.\d])) ?| (?:and|und|et|y|e|en|\+) "
)
_WEEKEND = re.compile(r"\b(week-?ends?|wochenenden?)\b(?! ?\w)", re.IGNORECASE)
_FROM_R = re.compile(r"X[0-9][0-9.]*")


def calendar_share(texts: list[str]) -> float:
    """The share of `texts` that are dates, weekdays, or like `Day 3`."""
    weekdays = dates.weekdays(texts)
    found = [day is not None or _is_dated(x) for x, day in zip(texts, weekdays, strict=True)]
    return sum(found) / max(len(found), 1)


@lru_cache(maxsize=4096)
def _is_dated(text: str) -> bool:
    numbered = _NUMBERED.fullmatch(fold(text)) and not text.isdigit()
    return bool(numbered or dates.readings(_without_prefix(text)))


@lru_cache(maxsize=4096)
def is_day(text: str) -> bool:
    return calendar_share([text]) == 1


def is_date(text: str) -> bool:
    return bool(dates.readings(day_name(text)))


def listed_days(text: str) -> list[str]:
    """The items of a cell like `Mon, Wed` or `Mon, June 7, 2027; Wed, June 9, 2027`."""
    items: list[str] = []
    text = _WEEKEND.sub("Sat, Sun", text)
    # The lines of a cell arrive with spaces between them.
    parts = text.split()
    in_lines = all(map(is_date, parts)) or None not in dates.weekdays(parts)
    in_lines = in_lines and not (is_day(text) or _BETWEEN.search(text))
    for item in parts if in_lines else filter(None, _BETWEEN.split(text)):
        days = [*items[-1:], item]
        if items and items[-1].isalpha() and dates.readings(item) and calendar_share(days) == 1:
            item = f"{items.pop()}, {item}"
        items.append(item)
    return items


def ticked_hours(labels: list[Label]) -> list[Label]:
    """Answers like `Mon 9-17`, with times that cannot pass for dates, unless they are dates.

    Hours within other hours of the same day say when a worker is free, and are no shifts.
    """
    parts = [dates.split_time(label.text, bare=True) for label in labels]
    hours = [(day, span[0], span[1]) for day, span in parts if span and span[1] and is_day(day)]
    if len(hours) < len(labels):
        return labels
    ranked = sorted(
        zip(hours, labels, strict=True), key=lambda x: (fold(x[0][0]), x[0][1], -x[0][2])
    )
    for (outer, a), (inner, b) in pairwise(ranked):
        if fold(outer[0]) == fold(inner[0]) and inner[2] <= outer[2]:
            raise RosterError(
                f"{b} lies within {a}, so these are hours of availability, not shifts. Give each "
                "shift a column such as 'Mon 09:00-13:00', with x for who is not free"
            )
    if _fit_their_weekdays([label.text for label in labels]):
        return labels
    clock = "{0[0]:02}:{0[1]:02}".format
    return [
        Label(f"{day} {clock(divmod(start, 60))}-{clock(divmod(end % dates.DAY, 60))}", x.place)
        for x, (day, start, end) in zip(labels, hours, strict=True)
    ]


def _fit_their_weekdays(texts: list[str]) -> bool:
    """Whether texts like `Mon 6-7` are distinct dates that lie as far apart as their weekdays."""
    week = dates.weekdays_within(texts) or []
    for order in dates.ORDERS:
        days = [day for text in texts if (day := dates.readings(text).get(order))]
        if len(set(days)) == len(texts) == len(week):
            numbers = _ordinals([Label(text, "") for text in texts], days)
            if len({(n - weekday) % 7 for n, weekday in zip(numbers, week, strict=True)}) == 1:
                return True
    return False


def day_name(text: str) -> str:
    """The text as typed, unless it is a date that lost its format."""
    text = _without_prefix(text)
    return str(dates.from_serial(text) or text)


def _without_prefix(text: str) -> str:
    """A date without the X that R puts before a heading that starts with a digit."""
    return text[1:] if _FROM_R.fullmatch(text) and dates.readings(text[1:]) else text


def number_days(
    labels: list[Label], source: str, date_order: str | None, *, in_order: bool = True
) -> list[int]:
    """A distinct number for each day, such that differences count calendar days.

    `in_order` says that the file's order of the labels is meant, as in a grid.
    """
    require_distinct(labels, "day")
    untimed = [Label(dates.split_time(label.text)[0], label.place) for label in labels]
    if None not in dates.weekdays([label.text for label in untimed]):
        labels = untimed
    texts = [day_name(label.text) for label in labels]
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
        if bare and in_order:
            numbers = _across_months(labels, numbers, source)
        return _distinct(labels, numbers)
    _require_all(labels, [words.plain(text) not in _NOT_DAYS for text in texts])
    if len(labels) > 1 and all(map(_hints_at_calendar, texts)):
        _warn_as_written(labels, source, "as consecutive days")
    return list(range(len(labels)))


def calendar_dates(
    names: Sequence[str], numbers: Sequence[int], order: str | None
) -> list[dates.Day] | None:
    """The dates that a rota's days are named by, or None. `numbers` may settle their order."""
    spellings = [dates.readings(name) for name in names]
    if order is None and all(_DOTTED.search(name) for name in names):
        order = "dmy" if all("dmy" in found for found in spellings) else None
    options = {
        tuple(found[key] for found in spellings)
        for key in ([order] if order else dates.ORDERS)
        if all(key in found for found in spellings)
    }
    if len(options) > 1:
        labels = [Label(name, "a day") for name in names]
        options = {days for days in options if _ordinals(labels, list(days)) == list(numbers)}
        if len(options) != 1:
            raise unclear_order(f"{names[0]!r:.60}")
    return list(options.pop()) if options else None


def weekdays_of(
    names: Sequence[str], numbers: Sequence[int], order: str | None
) -> list[int] | None:
    """The weekday of each day (Monday is 0), if the names tell it."""
    days = calendar_dates(names, numbers, order)
    if days and all(day.year for day in days):
        return [date(year or 0, month, day).weekday() for year, month, day in days]
    return dates.weekdays_within(names)


def with_months(days: list[str], months: list[str], years: list[str]) -> list[str] | None:
    """The dates, unless the months stand where they do not fit the days."""
    months = [dates.month_name(int(x)) if re.fullmatch(r"0?[1-9]|1[012]", x) else x for x in months]
    parts = zip(days, months, years or [""] * len(days), strict=True)
    texts = [" ".join(part).strip() for part in parts]
    found = [day for text in texts if (day := dates.readings(text).get("dmy"))]
    if len(found) < len(texts) or len({day.year is None for day in found}) > 1:
        return None
    for a, b in pairwise(found):
        if (b.month - a.month) % 12 > 6:
            raise RosterError(
                f"{dates.month_name(b.month)} follows {dates.month_name(a.month)} in the headings; "
                "put the days in order, or write them as 2027-06-07"
            )
    fits = all((a.month == b.month) == (a.day <= b.day) for a, b in pairwise(found))
    return texts if fits else None


def unclear_order(shown: object) -> RosterError:
    return RosterError(
        f"{shown} may have the day or the month first; "
        "say which with --date-order dmy or --date-order mdy"
    )


def _hints_at_calendar(text: str) -> bool:
    parts = re.findall(r"\w+", text[:60])
    return bool(re.search(r"\d", text)) or any(day is not None for day in dates.weekdays(parts))


def _require_all(labels: list[Label], is_day: list[bool]) -> None:
    if others := [label for label, day in zip(labels, is_day, strict=True) if not day]:
        raise not_part(others, "day")


def _distinct(labels: list[Label], numbers: list[int]) -> list[int]:
    seen: dict[int, Label] = {}
    for label, number in zip(labels, numbers, strict=True):
        if seen.setdefault(number, label) is not label:
            hours = dates.weekdays([dates.split_time(label.text, bare=True)[0]]) != [None]
            hint = "; write hours as 09:00-17:00" * (hours and is_date(label.text))
            raise RosterError(f"{seen[number]} and {label} are the same day{hint}")
    return numbers


def _across_months(labels: list[Label], numbers: list[int], source: str) -> list[int]:
    """Days of the month, such as 30, 31, 1, 2, counted on past the month's end."""
    falls = [d for d, (a, b) in enumerate(pairwise(numbers), 1) if b <= a]
    if len(falls) != 1:
        return numbers
    (turn,) = falls
    last, first = numbers[turn - 1], numbers[turn]
    certain = last == 31 or (last >= 28 and first == 1)
    if not _turns_month(last, first) or not (certain or numbers[-1] < numbers[0]):
        return numbers
    # The shortest month that fits never counts rest that is not there.
    length = max(last, _MONTH_LENGTHS[0])
    if not certain:
        _log.warning(
            "%s: read %s as a new month, after one of %d days. If that is wrong, write the dates",
            source,
            labels[turn],
            length,
        )
    return numbers[:turn] + [number + length for number in numbers[turn:]]


def _turns_month(last: int, first: int) -> bool:
    """Whether a fall in the day's number is likelier a new month than a shuffle."""
    return first >= 1 and first + 14 < last <= 31


def _number_weekdays(labels: list[Label], weekdays: list[int], source: str) -> list[int]:
    numbers = list(accumulate(((b - a) % 7 or 7 for a, b in pairwise(weekdays)), initial=0))
    stated = [int(found[0]) for label in labels if (found := _DIGITS.search(label.text))]
    if len(stated) == len(labels):
        if dated := dated_weekdays(stated, weekdays):
            return dated
        # The numbers may count weeks.
        if any(b - a not in (0, 1) for a, b in pairwise(stated)):
            _warn_as_written(labels, source, "each on the next such weekday")
    if stated or numbers[-1] < 7:
        return numbers
    _log.warning("%s: the weekdays are out of order; read as one week from Monday", source)
    return weekdays


def dated_weekdays(stated: list[int], weekdays: list[int]) -> list[int] | None:
    """The numbers of `Fri 29`, `Mon 1`, if they count days. The weekdays tell a month's length."""
    for months in (_MONTH_LENGTHS, ()):
        numbers = [stated[0]]
        for (a, b), (before, after) in zip(pairwise(stated), pairwise(weekdays), strict=True):
            lengths = [n for n in months if n >= a] if months and _turns_month(a, b) else [0]
            steps = [b + n - a for n in lengths if (b + n - a - (after - before)) % 7 == 0]
            if not steps or (months and steps[0] <= 0):
                break
            numbers.append(numbers[-1] + steps[0])
        else:
            return [number - min(numbers) for number in numbers]
    return None


def _warn_as_written(labels: list[Label], source: str, spacing: str) -> None:
    _log.warning(
        "%s: found no calendar in days such as %s; read them in the order written, %s. "
        "If that is wrong, write them as 2027-06-07",
        source,
        labels[0],
        spacing,
    )


def _refuse_year_first(labels: list[Label], span: int) -> None:
    """27-06-07 and 27-06-08 would pass for days that lie a year apart."""
    found = [re.fullmatch(r"\d\d([-/.])\d\d?\1\d\d", label.text) for label in labels]
    if span < 300 or not all(found):
        return
    days = [dates.readings(f"20{label.text}").get("dmy") for label in labels]
    if all(days) and max(_ordinals(labels, [day for day in days if day])) < span:
        raise RosterError(
            f"{labels[0]} may have the year first. If so, write the years in four digits; "
            "if not, give --date-order dmy or --date-order mdy"
        )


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
    if order is None:
        _refuse_year_first(labels, min(map(max, options.values())))
    first, *others = options.values()
    # Dates with dots have the day first wherever they are written.
    dotted = all(_DOTTED.search(label.text) for label in labels)
    if not others or dotted or first == others[0]:
        return first
    unclear = next(
        x for x, found in zip(labels, spellings, strict=True) if len({*found.values()}) > 1
    )
    runs = [order for order, days in options.items() if max(days) - min(days) == len(days) - 1]
    if len(runs) != 1 or len(labels) < 3:
        raise unclear_order(unclear)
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
