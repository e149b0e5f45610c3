"""The short forms of rules: options such as `--coverage 2-3`, and the times that shifts name."""

import logging
from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise, product
from math import inf
from typing import Any

from cirq_roster.errors import RosterError
from cirq_roster.formats import dates
from cirq_roster.formats.options import Range, count_range, each, entries, grouped, number, weight
from cirq_roster.options.checks import as_count
from cirq_roster.options.declaration import flag
from cirq_roster.options.reading import ReadingOptions
from cirq_roster.problem.fields import by_day
from cirq_roster.problem.model import Problem

_log = logging.getLogger(__name__)

_LIMITS = ("min_duties", "max_duties", "max_weekend_duties", "max_in_a_row")
_SATURDAY = 5


def coverage_keys(ranges: Sequence[Range], shifts: Sequence[str], workers: int) -> dict[str, Any]:
    """`coverage` and `max_coverage`, from the range of each column."""
    least = [low for low, _ in ranges]
    most = [max(low, workers) if high == inf else int(high) for low, high in ranges]
    is_exact = all(low == high for low, high in ranges)
    return {
        "coverage": by_day(least, shifts),
        "max_coverage": None if is_exact else by_day(most, shifts),
    }


def coverage_ranges(
    value: Any, whole: Problem, days: list[int], absent: frozenset[int]
) -> list[Range]:
    """What `--coverage` asks of each column of the kept days. `absent` columns need nobody."""
    option, per_day = "--coverage", len(whole.shifts) or 1

    def parse(entry: Any) -> Range:
        low, high = count_range(str(entry)) or (as_count(number(entry, option), option),) * 2
        if high < low:
            raise RosterError(f"{option} {entry}: write the least first, as in {high}-{low}")
        return low, high

    values = [parse(need) for day in entries(value, option) for need in entries(day, option)]
    if len(values) == per_day > 1:
        values *= len(days)
    columns = [day * per_day + shift for day in days for shift in range(per_day)]
    present = [column for column in range(whole.num_columns) if column not in absent]
    if absent and len(values) == len(present) != len(columns):
        stated = dict(zip(present, values, strict=True))
        values = [stated.get(column, (0, 0)) for column in columns]
    unit = (
        f"shift of each day; or {per_day}, for the shifts of every day" if whole.shifts else "day"
    )
    needs = each(values, option, columns, whole.num_columns, unit)
    return [(0, 0) if c in absent else need for c, need in zip(columns, needs, strict=True)]


def cover_rules(
    groups: Mapping[tuple[str, ...], list[Range]],
    columns: list[tuple[str, str]],
    options: ReadingOptions,
    *,
    is_total: bool,
) -> list[dict[str, Any]]:
    """`[[cover]]` for each group's range on each day and shift, priced as the coverage is.

    `is_total` says that the groups add up to an exact coverage, which then prices missing duties.
    """
    under = weight(options.under_cost, "--under-cost")
    over = weight(options.over_cost, "--over-cost")
    is_priced = is_total and under is not None and over is None
    if groups and not is_priced and (under or over):
        _log.warning(
            "a duty that both a grade and the total lack, or have too many of, pays its price "
            "for each. To price them apart, use [[cover]] in a problem file"
        )
    sides = [("min", 0, under)] * (not is_priced) + [("max", 1, over)]
    cover, (days, shifts) = [], zip(*columns, strict=True)
    for workers, (key, end, cost) in product(groups, sides):
        tables = [
            {"shifts": (shift,) if shift else None, key: span[end], "cost": cost}
            if span[end] != (0, inf)[end]
            else {}
            for span, shift in zip(groups[workers], shifts, strict=True)
        ]
        cover += [{"workers": workers} | table for table in grouped(days, tables, "days")]
    return cover


def overlap_rules(problem: Problem, spans: Sequence[dates.Span | None]) -> dict[str, list[Any]]:
    """Rules against a duty that starts before yesterday's has ended, where none forbids it yet."""
    limits, sequences, per_day = [], {}, len(problem.shifts) or 1
    for day, (a, b) in enumerate(pairwise(problem.day_numbers)):
        for s, t in product(range(per_day), repeat=2) if b - a == 1 > problem.rest_days else ():
            first, second = day * per_day + s, (day + 1) * per_day + t
            end, start = (spans[first] or (0, 0))[1] or 0, (spans[second] or (dates.DAY, 0))[0]
            if end <= dates.DAY + start or second in problem.conflicts(first):
                continue
            if problem.shifts:
                sequences[s, t] = {"forbid": [problem.shifts[s], problem.shifts[t]]}
            else:
                limits.append({"days": problem.days[day : day + 2], "max": 1})
    return {"limits": limits, "sequences": list(sequences.values())}


def limits_from_options(
    options: ReadingOptions,
    part: Problem,
    kept: list[int],
    total: int,
    *,
    weekdays: Callable[[], list[int] | None],
    source: str,
) -> list[dict[str, Any]]:
    """The limits for `part`, whose workers are those at `kept` among `total`.

    `weekdays` is called only if they matter, because it may refuse doubtful dates.
    """

    def counts(keyword: str) -> list[Any]:
        if (value := getattr(options, keyword)) is None:
            return [None] * len(kept)
        option = flag(keyword)
        return [
            as_count(number(n, option), option) for n in each(value, option, kept, total, "worker")
        ]

    least, most, weekend, in_a_row = map(counts, _LIMITS)
    for low, high in zip(least, most, strict=True):
        if low is not None and high is not None and low > high:
            raise RosterError(f"--min-duties {low} is above --max-duties {high}")
    totals = [{"min": low, "max": high} for low, high in zip(least, most, strict=True)]
    limits = grouped(part.workers, totals)
    if weekend[0] is not None:
        if days := _weekend(part.days, weekdays()):
            caps = grouped(part.workers, [{"max": cap} for cap in weekend])
            limits += [limit | {"days": days} for limit in caps]
        else:
            _log.warning("%s: --max-weekend-duties has no effect: no day is at a weekend", source)
    if in_a_row[0] is not None:
        limits += grouped(part.workers, [{"max": run, "within": run + 1} for run in in_a_row])
        if part.rest_days and min(in_a_row):
            _log.warning("%s: --max-in-a-row has no effect without --rest-days 0", source)
    return limits


def _weekend(days: Sequence[str], weekdays: list[int] | None) -> list[str]:
    if weekdays is None:
        raise RosterError(
            f"--max-weekend-duties: days such as {days[0]!r:.60} do not say which weekday they "
            "are. Name them by weekdays (Sat 5) or by dates with a year (2027-06-05), or list "
            "the weekend's days under [[limits]] in a problem file"
        )
    return [day for day, weekday in zip(days, weekdays, strict=True) if weekday >= _SATURDAY]
