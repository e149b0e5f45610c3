"""`[[limits]]`: how many duties, hours or weekends each of some workers has."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from math import inf
from typing import TYPE_CHECKING, NamedTuple, Self

from cirq_roster.errors import RosterError
from cirq_roster.options.checks import as_choice
from cirq_roster.problem.names import name_key
from cirq_roster.problem.rules.base import Keys, Part, Table, TableRule, listed
from cirq_roster.problem.rules.bounds import Bound
from cirq_roster.problem.rules.calendar import weekends
from cirq_roster.problem.wording import (
    columns_text,
    count_text,
    names_text,
    price_text,
    range_text,
    subject_text,
    when_text,
)

if TYPE_CHECKING:
    from cirq_roster.problem.model import Problem

_UNITS = {"duties": "duty", "hours": "hour", "weekends": "weekend"}
_HOUR = 3600
"""Hours are counted in whole seconds."""


class Quota(NamedTuple):
    """`worker` has from `low` to `high` duties in `columns`, by the limit at place `limit`."""

    worker: int
    columns: tuple[int, ...]
    low: int
    high: int
    limit: int


@dataclass(frozen=True)
class Limit(TableRule):
    """Each of `workers` has `min` to `max` of `unit` on these days and shifts, all as indices.

    With `within`, that holds in every run of so many calendar days that lies within the rota.
    With `cost`, each unit too few or too many costs that instead.
    """

    name, title = "limits", "limit"
    keys = (name,)
    table_keys = ("workers", "days", "shifts", "min", "max", "within", "unit", "cost")

    days: tuple[int, ...]
    shifts: tuple[int, ...]
    min: float
    max: float | None
    within: int | None
    unit: str
    cost: float | None

    @classmethod
    def parse(cls, number: int, table: Table) -> Self:
        unit = "duties" if table.get("unit") is None else table.get("unit")
        unit = name_key(unit) if isinstance(unit, str) else unit
        unit = as_choice(unit, f"{table.what}: unit", tuple(_UNITS))
        if unit == "hours" and not table.rota.shift_hours:
            raise RosterError(
                f"{table.what} counts hours, so the rota needs shift_hours: each shift's length"
            )
        if unit == "weekends" and weekends(table.rota) is None:
            raise RosterError(
                f"{table.what} counts weekends, and days such as {table.rota.days[0]!r:.60} do not "
                'say which they are. Name them like 2027-06-05 or "Sat 5", or give '
                'first_weekday = "Mon"'
            )
        least, most = table.span(table.number if unit == "hours" else table.count)
        workers, days, shifts = map(table.places, cls.table_keys[:3])
        within = table.count("within", minimum=1)
        return cls(number, workers, days, shifts, least, most, within, unit, table.number("cost"))

    def table(self, rota: Problem) -> Keys:
        return {
            "days": listed(self.days, rota.days),
            "shifts": listed(self.shifts, rota.shifts),
            "min": self.min,
            "max": self.max,
            "within": self.within,
            "unit": None if self.unit == "duties" else self.unit,
            "cost": self.cost,
        }

    def within_part(self, rota: Problem, part: Part) -> Self | None:
        """Each dropped day may hold one duty, so `min` falls."""
        numbers, kept, within = rota.day_numbers, set(part.days), self.within
        counted = {d for days in self._groups(rota, self.days) for d in days}
        dropped = [numbers[d] for d in sorted(counted - kept)]
        first, last = numbers[part.days[0]], numbers[part.days[-1]]
        if within is None:
            outside: float = len(dropped)
        elif last - first + 1 < within <= numbers[-1] + 1:
            # The part lies inside one run.
            within, outside = None, inf
        else:
            dropped = [number for number in dropped if first < number < last]
            runs = (bisect_left(dropped, number + within) - k for k, number in enumerate(dropped))
            outside = max(runs, default=0)
        if self.unit == "hours" and outside < inf:
            outside *= max((rota.shift_hours[s] for s in self.shifts), default=0)
        if (least := max(self.min - outside, 0)) < self.min:
            part.warn(
                f"the min of limit {self.number} falls from {self.min:g} to {least:g}, as dropped "
                "days could hold the rest"
            )
        days = tuple(d for d in self.days if d in kept)
        if not days or not (least or self.max is not None):
            return None
        return replace(self, days=days, min=least, within=within)

    def bounds(self, rota: Problem) -> Iterator[Bound]:
        size, weights = self._scale(rota)
        low = -(-self._whole(self.min) // size)
        high = None if self.max is None else self._whole(self.max) // size
        cost = self.cost and self.cost * size / self._whole(1)
        for days, times in self._runs(rota.day_numbers).items():
            groups = self._groups(rota, days)
            most = len(groups) * max(weights, default=0)
            if not low and (high is None or high >= most):
                continue
            parts: list[tuple[tuple[int, ...], int]]
            if self.unit == "weekends":
                parts = [(sum((rota.columns_on(d, self.shifts) for d in g), ()), 1) for g in groups]
            else:
                columns = (rota.columns_on(day, self.shifts) for day in days)
                parts = [((c,), w) for day in columns for c, w in zip(day, weights, strict=True)]
            for n in self.workers:
                terms = tuple(rota.term(n, *part) for part in parts if all(part))
                if high is not None and low > high:
                    # No sum of these shifts' lengths lies in the range.
                    yield from (Bound.of(terms, low, None), Bound.of(terms, 0, high))
                else:
                    yield Bound.of(terms, low, high, cost and cost * times)

    def quotas(self, rota: Problem, place: int) -> Iterator[Quota]:
        """Its bounds, if it is a hard limit on duties."""
        for bound in self.bounds(rota) if self.unit == "duties" and self.cost is None else ():
            if cells := bound.cells:
                columns = tuple(c for _, c in cells)
                high = min(bound.high, len(columns) // len(self.shifts))
                yield Quota(cells[0][0], columns, int(self.min), int(high), place)

    def words(self, rota: Problem) -> str:
        amount = self._amount(self.min, inf if self.max is None else self.max)
        run = f" within any {count_text(self.within, 'day')} in a row" if self.within else ""
        return (
            f"{subject_text(rota, self.workers, 'has', 'each have')} {amount}"
            f"{when_text(rota, self.days, self.shifts)}{run}"
            f"{price_text(self.cost, _UNITS[self.unit])}"
        )

    def demands(self, rota: Problem, bounds: Sequence[Bound]) -> list[str]:
        alike: dict[tuple[tuple[int, ...], float, float], list[str]] = {}
        for bound in bounds:
            if not (cells := bound.cells):
                return [self._empty_text(rota)]
            key = tuple(c for _, c in cells), bound.low, bound.high
            alike.setdefault(key, []).append(rota.workers[cells[0][0]])
        texts = []
        for (columns, low, high), names in alike.items():
            amount = self._amount(self.min if low > 0 else 0, inf if high == inf else self.max or 0)
            is_part = len(columns) < rota.num_columns and (self.unit != "weekends" or self.within)
            texts.append(
                f"{names_text(names)} {'must' if low > 0 else 'may'} have {amount}"
                f"{' each' * (len(names) > 1)}"
                f"{f' on {columns_text(rota, columns)}' if is_part else ''}"
            )
        return texts

    def breach(self, rota: Problem, bound: Bound, count: int) -> str:
        amount = count * self._scale(rota)[0] / self._whole(1)
        return f"{self.demands(rota, [bound])[0]}, and has {amount:g}"

    def _amount(self, low: float, high: float) -> str:
        is_one = (low if high == inf else high) == 1
        unit = _UNITS[self.unit] if is_one else self.unit
        return f"{range_text(low, high)} {unit}{' with a duty' * (self.unit == 'weekends')}"

    def _empty_text(self, rota: Problem) -> str:
        asks = f"limit {self.number} gives {rota.workers[self.workers[0]]} a min of {self.min:g}"
        if self.within is None or not (self.days and self.shifts):
            lack = "no day or no shift" if self.unit == "duties" else f"no {self.unit} to work"
            return f"{asks}, and lists {lack}. Name some, or leave that key out"
        return (
            f"{asks} within every {count_text(self.within, 'calendar day')} in a row, and one such "
            "run holds none of its days. Raise within, or leave min out"
        )

    def _whole(self, amount: float) -> int:
        return round(amount * _HOUR) if self.unit == "hours" else int(amount)

    def _scale(self, rota: Problem) -> tuple[int, list[int]]:
        """What one unit of the bounds stands for, and each shift's weight in that unit."""
        if self.unit != "hours":
            return 1, [1] * len(self.shifts)
        lengths = [self._whole(rota.shift_hours[shift]) for shift in self.shifts]
        # A price is paid by the distance from the sides, so these may not be rounded.
        sides = () if self.cost is None else (self.min, self.max or 0)
        size = math.gcd(*lengths, *map(self._whole, sides)) or 1
        return size, [length // size for length in lengths]

    def _groups(self, rota: Problem, days: Sequence[int]) -> list[Sequence[int]]:
        """The days that count, with those together that count once."""
        if self.unit != "weekends":
            return [(day,) for day in days]
        among = set(days)
        return [kept for both in weekends(rota) or () if (kept := [d for d in both if d in among])]

    def _runs(self, day_numbers: Sequence[int]) -> Counter[tuple[int, ...]]:
        """The days that a run counts, with the number of runs that count just those."""
        if self.within is None:
            return Counter([self.days])
        # A run's days change only where one enters it or leaves it.
        stop, numbers = day_numbers[-1] + 2 - self.within, [day_numbers[d] for d in self.days]
        edges = {n + step for n in numbers for step in (1 - self.within, 1)} | {0, stop}
        runs: Counter[tuple[int, ...]] = Counter()
        for first, after in pairwise(sorted(e for e in edges if 0 <= e <= stop)):
            inside = slice(bisect_left(numbers, first), bisect_left(numbers, first + self.within))
            runs[self.days[inside]] += after - first
        return runs
