"""The names of shifts, and their order in time."""

import re
from collections.abc import Collection, Iterable, Sequence
from functools import lru_cache
from graphlib import CycleError, TopologicalSorter
from itertools import groupby, pairwise

from cirq_roster.errors import RosterError
from cirq_roster.formats import dates, words
from cirq_roster.formats.days import is_date, is_day
from cirq_roster.formats.options import fold
from cirq_roster.formats.sheet import Label, not_part
from cirq_roster.formats.table.model import Table

_SUFFIX = re.compile(r" ?(shifts?|schicht|dienst|s)$")
_NUMBERED = re.compile(r"(?:(?:shift|schicht|turno|s) ?)?([0-9])")
_HOURS = re.compile(r"([01]?[0-9]|2[0-4]) ?[-\u2013] ?([01]?[0-9]|2[0-4])|0[5-9][0134][05]")
_BREAK = re.compile(r"[ _,:/(-]+|(?<=\d)T(?=\d)|\.(?=[^\W\d])")


def is_shift(text: str) -> bool:
    """Whether `text` is a time, or a usual name for a shift."""
    return dates.minutes(text) is not None or part_of_day(text) is not None


def part_of_day(text: str) -> int | None:
    """From 0 for an early shift to 4 for a night."""
    word = words.plain(text)
    return words.PART_OF_DAY.get(
        word, words.PART_OF_DAY.get(_SUFFIX.sub("", word)) if len(word) > 3 else None
    )


def hours_of(text: str) -> dates.Span | None:
    """The times in a name like `22:00-06:00` or `Night 22-6`. `Beds 1-6` has none."""
    rest, span = dates.split_time(text, bare=True)
    return span if not rest or is_shift(rest) else dates.split_time(text)[1]


def are_hours(texts: list[str]) -> bool:
    """Whether a row holds hours like `7-15` or `0700`. Dates like `06-07` would not recur."""
    if len(texts) < 2 or not all(map(_HOURS.fullmatch, texts)):
        return False
    runs = len(list(groupby(texts)))
    return runs == 1 or runs > len(set(texts))


@lru_cache(maxsize=4096)
def day_and_shift(text: str) -> tuple[str, str] | None:
    """The two parts of `Mon night` or `Night Mon`."""
    if len(text) > 100:
        return None
    cuts = [(text[: at.start()], text[at.end() :]) for at in _BREAK.finditer(text)]
    cuts = [(a, b if "(" in b else b.rstrip(")")) for a, b in cuts]
    after = [(day, shift) for day, shift in cuts if shift and is_day(day)]
    before = [(day, shift) for shift, day in cuts[::-1] if shift and is_day(day)]
    known = [x for x in after + before if is_shift(x[1]) or (x[1][1:] and shift_number(x[1]))]
    known += [x for x in after if hours_of(x[1])]
    others = (before + sorted(after, key=lambda x: not x[1].isdigit()))[::-1]
    return next(iter(known if is_day(text) else known + others), None)


def split_days(texts: list[str]) -> list[tuple[str, str]] | None:
    """The days and shifts of texts like `Mon night`, if some day has several."""
    if not all(map(day_and_shift, texts)):
        return None
    pairs = list(filter(None, map(day_and_shift, texts)))
    days, shifts = [fold(day) for day, _ in pairs], [shift for _, shift in pairs]
    # In "Mon A, Tue A, Mon B", the letters are weeks.
    together = len(list(groupby(days))) == len(set(days))
    weeks = any(len(x) < 3 or words.WEEK.intersection(words.plain(x).split()) for x in shifts)
    recur = len(set(shifts)) < len(shifts) and not weeks
    suits = recur or all(map(is_shift, shifts)) or (together and not all(map(is_date, texts)))
    return pairs if len(set(days)) < len(days) and suits else None


def order_shifts(table: Table, shifts: list[Label], runs: Iterable[Sequence[Label]]) -> list[Label]:
    """The shifts in order of time. `runs` are those of each day, as they are written."""
    if extras := [x for x in shifts if words.means_figures(x.word)]:
        raise not_part(extras, "shift")
    refuse_hours(shifts)
    for clock in (_start, shift_number):
        if None not in (times := {x: clock(x.text) for x in shifts}).values():
            return sorted(shifts, key=lambda x: times[x] or 0)
    ranks = {x: part_of_day(x.text) for x in shifts}
    known = len(set(ranks.values()) - {None}) == len(shifts)
    usual = sorted(shifts, key=lambda x: ranks[x] or 0) if known else None
    sorter: TopologicalSorter[Label] = TopologicalSorter(dict.fromkeys(shifts, ()))
    for earlier, later in (pair for run in runs for pair in pairwise(run)):
        sorter.add(later, earlier)
    try:
        written = list(sorter.static_order())
    except CycleError:
        written = None
    # Only in a grid is the order of the file meant.
    if usual and not (table.is_grid and written):
        return usual
    if written is None:
        raise RosterError(
            f"shifts such as {shifts[0]} and {shifts[-1]} come in different orders; "
            "write each day's in order of time"
        )
    if written != usual and (usual or not table.is_grid):
        names = ", ".join(f"{x.text!r:.30}" for x in written[:12])
        table.warn(
            f"read the shifts as written, so that each day has {names} in that order. "
            "If that is wrong, write them in order of time"
        )
    return written


def refuse_hours(titles: Collection[Label]) -> None:
    """Cells under a pair of headings like Start and End say when a worker is free."""
    ends = [
        next((x for x in titles if known.intersection(x.word.split())), None)
        for known in (words.FIRST - {"first", "erster"} | {"in"}, words.LAST | {"out"})
    ]
    if all(ends) and ends[0] != ends[1]:
        raise RosterError(
            f"{ends[0]} and {ends[1]} head times, not costs. Give each shift a heading such as "
            "'Mon 08:00-16:00', and each worker a cost under it, or x where they are not free"
        )


def _start(text: str) -> int | None:
    return span[0] if (span := hours_of(text)) else None


def shift_number(text: str) -> int | None:
    found = _NUMBERED.fullmatch(words.plain(text))
    return int(found[1]) if found else None
