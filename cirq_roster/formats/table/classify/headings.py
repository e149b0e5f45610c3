"""The lines of a grid that describe its days: dates, weekdays, months, weeks, shifts and times."""

import re
from collections import Counter
from datetime import date
from enum import StrEnum
from itertools import groupby, pairwise
from operator import sub

from cirq_roster.errors import RosterError
from cirq_roster.formats import dates, words
from cirq_roster.formats.days import calendar_share, dated_weekdays, day_name, is_date, is_day
from cirq_roster.formats.options import fold
from cirq_roster.formats.table.locate import SAMPLE, Frame
from cirq_roster.formats.table.numbers import (
    has_digits,
    is_cost,
    is_number,
    largest,
    rise_like_days,
    whole_numbers,
)
from cirq_roster.formats.table.shifts import are_hours


class Kind(StrEnum):
    """What a heading holds. Of those that can name the days, the earlier say more."""

    DATE = "dates"
    WEEKDAY = "weekdays"
    COUNTED = "days"
    NUMBER = "day numbers"
    TEXT = "headings"
    SHIFT = "shifts or times"
    WEEK = "weeks"
    MONTH = "months"
    YEAR = "years"


DAY_KINDS = (Kind.DATE, Kind.WEEKDAY, Kind.COUNTED, Kind.NUMBER)
_ROUND_COST = 10
"""Up to this, a worker may well cost the week's number on every day."""
_SURE = words.ENGLISH_DAY | words.DATE | {"dow", "day of week", "day of month"}
_DOTTED_TIME = re.compile(r"(0?[6-9]|1[0-9]|2[0-3])\.[0134][05]")
_ALSO_NAMES = ("day", "dag", "dia", "tag", "gun")
"""Words for a day that are also people's names."""
_BY_LABEL = (
    (words.WEEK, Kind.WEEK),
    (words.MONTH, Kind.MONTH),
    (words.YEAR, Kind.YEAR),
    (words.SHIFT | words.TIME, Kind.SHIFT),
)


def find_headings(frame: Frame) -> dict[int, Kind]:
    """The top line, and every other that is a heading and no worker."""
    found = {frame.top: _labelled(frame, frame.top) or line_kind(frame, frame.top)}
    order = sorted([frame.top, *frame.lines])
    at = order.index(frame.top)
    for side in (order[at + 1 :], order[:at][::-1]):
        adjoins = True
        for line in side:
            if words.means_coverage(frame.name_word(line)):
                continue
            if kind := _heading(frame, line, found, adjoins=adjoins):
                found[line] = kind
            adjoins = adjoins and kind is not None
    for line in frame.above:
        if (kind := _labelled(frame, line) or line_kind(frame, line)) in (Kind.WEEK, Kind.MONTH):
            found[line] = kind
        elif whole_numbers(frame.along(line, frame.fields)) and frame.name_word(line):
            frame.warn(f"did not read the row {frame.name(line)}")
    frame.add_titles([line for line in frame.above if line not in found])
    return found


def cell_kinds(texts: list[str]) -> list[Kind | None]:
    """What each text would be in a heading; None for a blank."""

    def kind(text: str, weekday: int | None) -> Kind | None:
        if not text:
            return None
        # "mar 2" among other weekdays is a Tuesday.
        if weekday is not None and (many_weekdays or not (dates.is_month(text) or is_date(text))):
            return Kind.WEEKDAY
        if is_date(text):
            return Kind.DATE
        if dates.is_month(text):
            return Kind.MONTH
        if dates.minutes(text) is not None:
            return Kind.SHIFT
        if text[-1].isdigit() and words.plain(text).rstrip("0123456789 ") in words.WEEK:
            return Kind.WEEK
        if whole_numbers([text.removesuffix(".")]):
            return Kind.NUMBER
        return Kind.COUNTED if is_day(text) else Kind.TEXT

    weekdays = dates.weekdays(texts)
    many_weekdays = len(set(weekdays) - {None}) > 1
    return list(map(kind, texts, weekdays))


def line_kind(frame: Frame, line: int) -> Kind:
    """The kind of most of a line's cells. On top, the headings of other fields do not count."""
    texts, numbers = frame.sample(line), whole_numbers(frame.sample(line))
    cycles = all(a != b for a, b in pairwise(numbers)) and numbers.count(1) > 1 and max(numbers) < 6
    if line != frame.top and (are_hours(texts) or (cycles and _has_gaps(frame))):
        return Kind.SHIFT
    counts = Counter(filter(None, cell_kinds(texts)))
    if line == frame.top and counts.keys() & {*DAY_KINDS, Kind.MONTH}:
        del counts[Kind.TEXT]
    return counts.most_common(1)[0][0] if counts else Kind.TEXT


def _labelled(frame: Frame, line: int) -> Kind | None:
    """The kind of a line called Week or the like, if it holds that. KW may be initials."""
    label, texts = frame.name_word(line), frame.sample(line)
    kind = next((kind for known, kind in _BY_LABEL if label in known), None)
    if kind is None or not texts:
        return None
    numbered_shifts = kind == Kind.SHIFT and all(map(is_number, texts))
    if not numbered_shifts and line_kind(frame, line) not in (Kind.NUMBER, Kind.TEXT):
        return None
    least, width = min(whole_numbers(texts), default=0), len(frame.fields[:SAMPLE])
    if line == frame.top or line in frame.above:
        # A corner such as "Week" may be a title, over days that are numbered.
        suits = len(set(texts)) < width
    elif not any(map(is_cost, texts)):
        suits = _unshared(frame, line)
    elif kind == Kind.SHIFT:
        suits = least > 0 and _has_gaps(frame)
    else:
        steady = least > _ROUND_COST and len(set(texts)) <= 2 + width // 5
        suits = steady or (least > 0 and len(label) > 3)
    return kind if suits else None


def _heading(frame: Frame, line: int, found: dict[int, Kind], *, adjoins: bool) -> Kind | None:
    """`adjoins` says that no worker stands between the line and the top."""
    label, texts, corner = frame.name_word(line), frame.sample(line), frame.name_word(frame.top)
    if frame.options.is_worker(frame.text(line, frame.edge)):
        return None
    if not texts:
        # A data frame puts the heading of its names on a row of its own.
        return Kind.TEXT if adjoins and label in ("name", "worker", *_SURE) else None
    if label == corner and texts == frame.sample(frame.top):
        return found[frame.top]
    if labelled := _labelled(frame, line):
        return labelled
    # Among the workers, the only numbers that head the days are those of the weeks.
    may_be_weeks = _ROUND_COST < min(whole_numbers(texts), default=0) <= 54
    if not (adjoins or may_be_weeks) and any(map(is_cost, texts)):
        return None
    kind = line_kind(frame, line)
    # Under "Name", or beside "Date", "Nurse" is a worker.
    heads = label in words.WORKER | words.NAME_PART and corner not in words.WORKER
    heads = heads and (corner in ("", *words.DAY) or label not in ("nurse", "doctor"))
    heads = adjoins and (label in ("", *words.DAY) or (heads and frame.account.lines_are_rows))
    if heads and (kind == Kind.SHIFT or (kind == Kind.DATE and calendar_share(texts) == 1)):
        return kind
    gaps, varies = _has_gaps(frame), len(set(texts)) > 1
    if any(map(is_cost, texts)):
        if heads and not label and all(map(_DOTTED_TIME.fullmatch, texts)):
            return Kind.SHIFT
        if are_hours(texts):
            return _guess(frame, line, kind)
        return _numbers_head(frame, line, found, heads=heads, adjoins=adjoins)
    if kind == Kind.TEXT:
        suits = adjoins and (heads or (varies and gaps)) and _unshared(frame, line)
    elif kind in DAY_KINDS:
        if varies and not adjoins and kind in found.values():
            _require_same_days(frame, line, found)
        # Marks such as DO, for a day off, or D1 are also days, but they repeat.
        suits = heads or (varies and (gaps or len(set(texts[:3])) == len(texts[:3])))
    else:
        others = cell_kinds(_others(frame, line)[:SAMPLE])
        suits = heads or (adjoins and gaps) or kind not in others
    return (kind if label in words.CORNER else _guess(frame, line, kind)) if suits else None


def _guess(frame: Frame, line: int, kind: Kind) -> Kind:
    if frame.name_word(line):
        undo = frame.options.keeping([frame.name(line)])
        frame.warn(f"read {frame.name(line)} as {kind}. If it is a worker, give {undo}")
    return kind


def _has_gaps(frame: Frame) -> bool:
    """Whether the top line alone does not tell the fields apart."""
    return len(set(frame.sample(frame.top))) < len(frame.fields[:SAMPLE])


def _others(frame: Frame, line: int) -> list[str]:
    return [text for other in frame.lines[:SAMPLE] if other != line for text in frame.sample(other)]


def _unshared(frame: Frame, line: int) -> bool:
    """Whether no other line uses a line's words, as it would use marks."""
    marks = {*map(fold, _others(frame, line)), *frame.options.marks}
    return marks.isdisjoint(map(fold, frame.sample(line)))


def _numbers_head(
    frame: Frame, line: int, found: dict[int, Kind], *, heads: bool, adjoins: bool
) -> Kind | None:
    """Numbers are a heading if they fit the others, and are named so or are unlike the costs."""
    fields = [field for field in frame.fields[:SAMPLE] if is_number(frame.text(line, field))]
    numbers = whole_numbers(frame.along(line, fields))
    named = {kind: frame.along(other, fields) for other, kind in found.items()}
    if min(numbers, default=0) < 1 or Kind.NUMBER in named:
        return None
    label, corner = frame.name_word(line), frame.name_word(frame.top)
    runs = [number for number, _ in groupby(numbers)]
    most = largest(x for y in frame.lines[:SAMPLE] if y != line for x in frame.along(y, fields))
    if label in _ALSO_NAMES and corner in words.WORKER and max(numbers) <= max(6, most):
        return None
    unlike = min(numbers) > most or (len(numbers) > 7 and max(numbers) > most)
    kind = _part_of_dates(numbers, named) if Kind.DATE in named else None
    if kind == Kind.NUMBER:
        unlike = unlike and adjoins and (corner not in words.WORKER or max(numbers) > 6)
    elif kind:
        unlike = unlike or label in words.WEEK or kind != Kind.WEEK or len(numbers) > 7
    if kind or not adjoins:
        return kind if heads else _guess(frame, line, kind) if kind and unlike else None
    if Kind.DATE in named:
        # They may count the days or the weekdays, but Day is also a surname.
        return _guess(frame, line, Kind.NUMBER) if label in _SURE and runs[1:] else None
    rises = rise_like_days(runs) or (heads and label != "day" and rise_like_days(runs[::-1]))
    if not rises or max(numbers) > 31 or len(runs) == 1 < len(numbers):
        return None
    if weekdays := named.get(Kind.WEEKDAY):
        if has_digits(weekdays):
            return None
        fits = _fit_weekdays(numbers, weekdays)
        heads = heads and (fits or label in ("", "name", *words.DATE))
        unlike = fits and len(numbers) > 2 and (unlike or runs != sorted(runs))
    else:
        unlike = (
            found[frame.top] in (Kind.MONTH, Kind.WEEK)
            or _has_gaps(frame)
            or (unlike and not corner)
        )
    if heads:
        return Kind.NUMBER
    return _guess(frame, line, Kind.NUMBER) if unlike and corner not in words.WORKER else None


def _part_of_dates(numbers: list[int], named: dict[Kind, list[str]]) -> Kind | None:
    """Which part of the dates, in either order of day and month, the numbers repeat."""
    spelt = [dates.readings(day_name(text)) for text in named[Kind.DATE]]
    for days in ([x[key] for x in spelt] for key in dates.ORDERS if all(key in x for x in spelt)):
        weeks = [date(y, m, d).isocalendar().week if y else -1 for y, m, d in days]
        # Calendars that start their weeks on Sunday or on 1 January are up to one week ahead.
        if set(map(sub, numbers, weeks)) <= {0, 1}:
            return Kind.WEEK
        for part, kind in enumerate((Kind.YEAR, Kind.MONTH, Kind.NUMBER)):
            if numbers == [x[part] for x in days] and (kind != Kind.MONTH or Kind.YEAR in named):
                return kind
    return None


def _fit_weekdays(numbers: list[int], texts: list[str]) -> bool:
    weekdays = [day for day in dates.weekdays(texts) if day is not None]
    return len(weekdays) == len(numbers) and bool(dated_weekdays(numbers, weekdays))


def _require_same_days(frame: Frame, line: int, found: dict[int, Kind]) -> None:
    """A header may be repeated on each page. Other days need the same workers again."""
    if frame.sample(line) not in map(frame.sample, found):
        first = next(field for field in frame.fields if frame.text(line, field))
        raise RosterError(
            f"{frame.label(line, first)} starts a second row or column of days, for other workers; "
            "list the same workers under each, or put each table in a file of its own"
        )
