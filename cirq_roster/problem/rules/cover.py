"""`[[cover]]`: how many of a group of workers are on duty together."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from math import inf
from typing import TYPE_CHECKING, Self

from cirq_roster.problem.rules.base import Keys, Part, Table, TableRule, listed
from cirq_roster.problem.rules.bounds import Bound
from cirq_roster.problem.wording import (
    columns_text,
    group_text,
    price_text,
    range_text,
    shifts_text,
    when_text,
)

if TYPE_CHECKING:
    from cirq_roster.problem.model import Problem


@dataclass(frozen=True)
class Cover(TableRule):
    """In each column of these days and shifts, `min` to `max` of `workers` are on duty.

    With `cost`, each worker too few or too many costs that instead.
    """

    name = title = "cover"
    keys = (name,)
    table_keys = ("workers", "days", "shifts", "min", "max", "cost")

    days: tuple[int, ...]
    shifts: tuple[int, ...]
    min: int
    max: int | None
    cost: float | None

    @classmethod
    def parse(cls, number: int, table: Table) -> Self:
        workers, days, shifts = map(table.places, cls.table_keys[:3])
        return cls(number, workers, days, shifts, *table.span(table.count), table.number("cost"))

    def table(self, rota: Problem) -> Keys:
        scope = {"days": listed(self.days, rota.days), "shifts": listed(self.shifts, rota.shifts)}
        return scope | {"min": self.min, "max": self.max, "cost": self.cost}

    def within_part(self, rota: Problem, part: Part) -> Self | None:
        days = tuple(sorted(set(self.days).intersection(part.days)))
        return replace(self, days=days) if days else None

    def cut(self, rota: Problem, part: Part) -> Keys:
        keys = super().cut(rota, part)
        if self.min and not set(self.workers).intersection(part.workers):
            part.warn(f"cover {self.number} lapses, as none of its workers is kept")
        return keys

    def bounds(self, rota: Problem) -> Iterator[Bound]:
        for day in self.days:
            for column in rota.columns_on(day, self.shifts):
                terms = tuple(rota.term(n, (column,)) for n in self.workers)
                yield Bound.of(terms, self.min, self.max, self.cost)

    def words(self, rota: Problem) -> str:
        each = "shift" if rota.shifts else "day"
        if len(self.shifts) < len(rota.shifts):
            each = f"{shifts_text(rota, self.shifts)} shift"
        when = when_text(rota, self.days, range(len(rota.shifts)))
        subject = f"the rota{when}" if when and not rota.shifts else f"each {each}{when}"
        return (
            f"{subject} has "
            f"{self._crew(rota, self.min, self.max)} on duty{price_text(self.cost, 'worker')}"
        )

    def demands(self, rota: Problem, bounds: Sequence[Bound]) -> list[str]:
        alike: dict[tuple[float, float], list[int]] = {}
        for bound in bounds:
            alike.setdefault((bound.low, bound.high), []).extend(c for _, c in bound.cells[:1])
        return [
            f"{columns_text(rota, sorted(columns))} must {'each ' * (len(columns) > 1)}have "
            f"{self._crew(rota, *sides)} on duty"
            if columns
            else self.words(rota)
            for sides, columns in alike.items()
        ]

    def breach(self, rota: Problem, bound: Bound, count: int) -> str:
        return f"{self.demands(rota, [bound])[0]}, and has {count}"

    def _crew(self, rota: Problem, low: float, high: float | None) -> str:
        high = inf if high is None else high
        return f"{range_text(low, high)} of {group_text(rota, self.workers)}"
