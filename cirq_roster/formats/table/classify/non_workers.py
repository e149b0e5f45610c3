"""The lines that are no workers: totals, footnotes, counts of staff and other figures.

A line is refused by name where it can hardly be a worker. Where it may be one, it is kept with a
warning.
"""

from collections import Counter
from math import isclose, prod
from operator import add
from statistics import median_low
from typing import NamedTuple

from cirq_roster.errors import RosterError
from cirq_roster.formats import words
from cirq_roster.formats.options import fold
from cirq_roster.formats.sheet import blank_name, not_part
from cirq_roster.formats.table.classify.lines import (
    Layout,
    Line,
    passes_for_coverage,
    repeats_option,
)
from cirq_roster.formats.table.numbers import counts_days, is_cost, rough_number
from cirq_roster.formats.table.options import UNAVAILABLE
from cirq_roster.formats.table.shifts import is_shift
from cirq_roster.problem.names import name_key

_OUTLYING = 5
"""A line stands out if its least number is this many times a usual line's greatest."""
_DOUBTFUL, _UNLIKELY = 0.02, 0.0003
"""Below these chances of being a worker's costs, a line gets a warning and is refused."""
_LEAST_SHARE = 0.15
"""A cost that a few cells lack by chance is taken to be this common."""
_OTHER_SCALE = 10
_ENOUGH_CELLS = 12
_ROUNDING = 0.006
_MOST_WARNINGS = 4


class Doubt(NamedTuple):
    reason: str
    is_strong: bool = False


def check_workers(layout: Layout, workers: list[Line], needs: list[Line]) -> None:
    seen: dict[str, Line] = {}
    for line in workers:
        if not line.name.text:
            raise blank_name(line.name.place)
        if (first := seen.setdefault(name_key(line.name.text), line)) is not line:
            layout.warn(f"read {first.name} and {line.name} as two workers")
    # Min and Max are also people's names, but seldom both in one team.
    both = {"min", "max"} if {"min", "max"} <= {line.word for line in workers} else set()
    if named := [x.name for x in workers if x.is_open and (x.word in both or x.heads_figures)]:
        raise not_part(named, "worker")
    after = layout.lines[max(map(layout.lines.index, needs)) + 1 :] if needs else []
    footer = [
        x for x in after if layout.is_grid and 2 * len(after) < len(workers) and not x.of_series
    ]
    doubts = dict.fromkeys(footer, Doubt("it stands after the coverage"))
    doubts |= _subtotals(workers) | _outliers(workers) | _shift_counts(workers)
    # Coverage that is stated by name leaves only the lines after it in doubt of being coverage.
    stated = [layout.lines.index(line) for line in needs if words.means_coverage(line.word)]
    for line in (workers[-1], workers[0]) if workers[1:] else ():
        others = [other for other in workers if other is not line]
        found = [_odd_cells(layout, line, others), _figure(line, others)]
        if all(layout.lines.index(line) > at > 0 for at in stated):
            found.append(_like_coverage(layout, line, others, is_stated=bool(needs)))
        if not line.of_series and (doubt := next(filter(None, found), _like_days(line, others))):
            doubts[line] = max(doubts.get(line, doubt), doubt, key=lambda x: x.is_strong)
    doubted = [line for line in workers if line.is_open and line in doubts]
    if strong := [line for line in doubted if doubts[line].is_strong]:
        reason = doubts[strong[-1]].reason
        raise not_part([x.name for x in strong if doubts[x].reason == reason], "worker", reason)
    for line in doubted[:_MOST_WARNINGS]:
        layout.warn(
            f"read {line.name} as a worker, but {doubts[line].reason}. "
            f"If it is none, give {layout.options.ignoring([line.name])}"
        )
    if layout.is_grid:
        _check_blank_workers(layout, workers)


def _shift_counts(workers: list[Line]) -> dict[Line, Doubt]:
    """The lines like Early and Night. Eve and Dag are people too, and letters may be anyone."""

    lettered = any(len(line.word) == 1 and not is_shift(line.word) for line in workers)
    counts = []
    for line in (x for x in workers if x.could_count(workers) and (x.word[1:] or not lettered)):
        first, _, rest = line.word.partition(" ")
        if is_shift(line.name.text) or (is_shift(first) and words.counts_staff(rest)):
            counts.append(line)
    at_an_end = counts in (workers[: len(counts)], workers[-len(counts) :])
    doubt = Doubt("a line named after a shift counts its staff", at_an_end and len(counts) > 1)
    return {line: doubt for line in counts if counts[1:] or len(line.word) > 3}


def _odd_cells(layout: Layout, line: Line, others: list[Line]) -> Doubt | None:
    texts, marks = line.texts, layout.options.marks
    own, theirs = set(map(fold, texts)) - {""}, {fold(x) for y in others for x in y.texts} - {""}
    has_costs = any(other.numbers for other in others)
    strange = {text for text in own - theirs - marks.keys() if not is_cost(text)}
    remarks = [x for x in strange if (" " in x or len(x) > 8) and not words.AWAY.search(x)]
    gaps = "" in texts and all(all(other.texts) for other in others)
    # Beside codes for leave, a number is a cost. Beside answers, it counts them.
    if layout.is_poll and not has_costs and len(line.numbers) == len(texts):
        return Doubt("it holds numbers, where the others hold marks", is_strong=True)
    if has_costs and remarks and not any(map(is_cost, own)) and (gaps or remarks[1:]):
        return Doubt("it holds remarks, where the others hold costs", is_strong=True)
    if line.first.apart and ((strange and gaps) or 0 < 2 * sum(map(bool, texts)) <= len(texts)):
        return Doubt("it stands apart, like a key or a footnote", bool(strange and gaps))
    return None


def _figure(line: Line, others: list[Line]) -> Doubt | None:
    """Whether a line holds the total, mean or count of the others on every day."""
    numbers = line.numbers
    if len(numbers) < len(line.texts) or all(len(set(x.texts)) == 1 for x in others):
        return None
    by_day = zip(*(other.texts for other in others), strict=True)
    days = [[x for x in map(rough_number, day) if x is not None] for day in by_day]
    if sum(sum(map(bool, day)) > 1 for day in days) < 2:
        return None
    figures, enough = {"total": [sum(day) for day in days]}, len(days) > 2 and len(others) > 2
    # With a rate for each worker and a supplement for some days, one may well be the mean.
    if enough and len(set(numbers)) > 1 + (len(set(map(tuple, days))) < 3):
        figures["mean"] = [sum(day) / (len(day) or 1) for day in days]
        figures["count"] = [len(day) for day in days]
    uneven = any(x % 0.5 for x in set(numbers).difference(*days))
    for name, values in figures.items():
        pairs = zip(values, numbers, strict=True)
        if all(abs(a - b) <= _ROUNDING * min(abs(a), 1) for a, b in pairs):
            certain = name == "total" or len(days) > 5 or uneven
            return Doubt(f"it holds the {name} of the others", enough and certain)
    return None


def _like_coverage(
    layout: Layout, line: Line, others: list[Line], *, is_stated: bool
) -> Doubt | None:
    """The evidence is the chance of such costs, were they drawn from the others' cells."""
    repeats = repeats_option(layout, line)
    if len(others) < 2 or not line.could_count(others):
        return None
    reason = "it holds the numbers of --coverage" if repeats else "it looks like coverage"
    chance = _chance(line, others, repeats) if line.whole[1:] and (line.is_steady or repeats) else 1
    if line.is_steady and line.first.apart:
        chance = _DOUBTFUL / 2 * is_stated
    is_strong = chance < _UNLIKELY
    passes = not is_stated and passes_for_coverage(layout, line)
    if passes or chance < (1 if repeats else _DOUBTFUL):
        return Doubt(reason, is_strong and not layout.is_like_a_person(line))
    return None


def _chance(line: Line, others: list[Line], repeats: bool) -> float:
    """Small whole numbers alone are no evidence, as many tables hold nothing else."""
    numbers, cells = line.whole, len(others) * len(line.whole)
    low, high = min(numbers), max(numbers)
    counts = Counter(x for other in others for x in other.numbers)
    # Where another worker's costs are as even, they may be a rate for each person.
    full = [x.numbers for x in others if len(x.numbers) == len(numbers)]
    evens = any(max(row) - min(row) <= high - low for row in full)
    # The others may hold only marks, only 0 and 1, or sums of money.
    least = min(counts.keys() - {0}, default=0)
    unlike = not counts or (counts.keys() - {0} == {1} and high > 1) or least >= _OTHER_SCALE * high
    if unlike and (low < high or not evens):
        return 0 if len(numbers) > 2 and cells >= _ENOUGH_CELLS else _DOUBTFUL / 2

    def share(value: int) -> float:
        return max(counts[value] / cells, _LEAST_SHARE)

    if repeats and low < high:
        return prod(map(share, numbers)) * _LEAST_SHARE
    # Any of a few ranges would have looked steady.
    near = min(sum(map(share, range(low, high + 1))), 1)
    return 1 if evens else near ** (len(numbers) - (low == high)) * (1 if repeats else 4)


def _like_days(line: Line, others: list[Line]) -> Doubt | None:
    numbers = line.whole
    if len(numbers) < 3 or not counts_days(line.texts) or any(counts_days(x.texts) for x in others):
        return None
    most = max((x for other in others for x in other.numbers), default=0)
    above = (max(numbers) if len(numbers) > 6 else min(numbers)) > most and max(numbers) > 6
    doubt = Doubt("it counts the days", above and len(numbers) > 3)
    return doubt if above or line.word in words.DAY else None


def _subtotals(workers: list[Line]) -> dict[Line, Doubt]:
    """The lines that each add up a group of those before them, if two or more do."""
    found: list[Line] = []
    sums, size = [0.0] * len(workers[0].texts), 0
    for line in workers:
        numbers = [rough_number(text) or 0.0 for text in line.texts]
        if size > 1 and len(set(numbers)) > 1 and all(map(isclose, numbers, sums)):
            found.append(line)
            sums, size = [0.0] * len(sums), 0
        else:
            sums, size = list(map(add, sums, numbers)), size + 1
    return dict.fromkeys(found if found[1:] else (), Doubt("it holds the total of those before it"))


def _outliers(workers: list[Line]) -> dict[Line, Doubt]:
    usual = median_low(max(map(abs, line.numbers), default=0) for line in workers)

    def stands_out(line: Line) -> bool:
        least = min(line.numbers) if len(line.numbers) == len(line.texts) > 1 else 0
        # Hours and the like stand next to the header.
        return least > _OUTLYING * usual or (line is workers[0] and least > 2 * usual + 1)

    far = [line for line in workers if usual and not line.of_series and stands_out(line)]
    return dict.fromkeys(far, Doubt("its numbers are far above the others'"))


def _check_blank_workers(layout: Layout, workers: list[Line]) -> None:
    """A footnote or a subheading would pass for a worker who costs nothing on any day."""
    options, blank = layout.options, layout.options.marks.get("")
    empty = [x for x in workers if all(cell.value in ("", None) for cell in x.cells.values())]
    zeros_left_blank = empty == workers or any("" in x.texts for x in set(workers) - set(empty))
    doubted = [line for line in empty if line.is_open]
    labels = [line.name for line in doubted if line.first.apart or not zeros_left_blank]
    if labels and blank is None:
        raise RosterError(
            f"{labels[0]} has no costs. If it is a worker, say what a blank means: "
            f"{options.blank_advice}. If not, leave it out with {options.ignoring(labels[:12])}"
        )
    for line in doubted if empty != workers and blank != UNAVAILABLE else ():
        layout.warn(
            f"{line.name} is blank on every day, and read as a worker. "
            f"If not, give {options.ignoring([line.name])}"
        )
