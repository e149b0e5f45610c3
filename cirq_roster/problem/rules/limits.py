"""Limits on duties: as a problem file states them, and as the counts that they bound."""

import reprlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from cirq_roster.errors import RosterError
from cirq_roster.problem.fields import as_count, as_list, as_position

_KEYS = ("workers", "days", "shifts", "min", "max", "within")


class Quota(NamedTuple):
    """`worker` has from `low` to `high` duties in `columns`. `limit` numbers its source."""

    worker: int
    columns: tuple[int, ...]
    low: int
    high: int
    limit: int


@dataclass(frozen=True)
class Limit:
    """Each of `workers` has `min` to `max` duties on these days and shifts, all as indices.

    With `within`, that holds in every run of so many calendar days that lies within the rota.
    """

    workers: tuple[int, ...]
    days: tuple[int, ...]
    shifts: tuple[int, ...]
    min: int
    max: int | None
    within: int | None

    @classmethod
    def parse(cls, table: Any, what: str, names: Mapping[str, Sequence[str]]) -> "Limit":
        """`names` lists the rota's "workers", "days" and "shifts"."""
        if not isinstance(table, Mapping):
            raise RosterError(f"{what} must be a table of keys, not {reprlib.repr(table)}")
        if unknown := [key for key in table if key not in _KEYS]:
            raise RosterError(
                f"{what}: there is no key {reprlib.repr(unknown[0])}; "
                f"the keys are {', '.join(_KEYS)}"
            )

        def chosen(key: str) -> tuple[int, ...]:
            if table.get(key) is None:
                return tuple(range(len(names[key]) or 1))
            listed = as_list(table[key], f"{what}: {key}")
            return tuple(sorted({as_position(x, names[key], what, key[:-1]) for x in listed}))

        def count(key: str, minimum: int = 0) -> int | None:
            value = table.get(key)
            return None if value is None else as_count(value, f"{what}: {key}", minimum)

        least, most = count("min"), count("max")
        if least is None and most is None:
            raise RosterError(f"{what} limits nothing: give it min, max or both")
        if least is not None and most is not None and least > most:
            raise RosterError(f"{what}: min is {least}, which is above its max of {most}")
        scope = chosen("workers"), chosen("days"), chosen("shifts")
        return cls(*scope, least or 0, most, count("within", minimum=1))

    def to_dict(self, names: Mapping[str, Sequence[str]]) -> dict[str, Any]:
        """The table of a problem file, without the keys that have their default."""
        table: dict[str, Any] = {
            key: [names[key][k] for k in getattr(self, key)]
            for key in names
            if len(getattr(self, key)) < len(names[key])
        }
        bounds = {"min": self.min, "max": self.max, "within": self.within}
        return table | {key: value for key, value in bounds.items() if value is not None}

    def quotas(self, number: int, day_numbers: Sequence[int], per_day: int) -> Iterator[Quota]:
        """The counts that a roster could break. `number` is this limit's place in the list."""
        for days in dict.fromkeys(self._runs(day_numbers)):
            columns = tuple(day * per_day + shift for day in days for shift in self.shifts)
            high = len(days) if self.max is None else min(self.max, len(days))
            if self.min or high < len(days):
                yield from (Quota(n, columns, self.min, high, number) for n in self.workers)

    def _runs(self, day_numbers: Sequence[int]) -> Iterator[tuple[int, ...]]:
        if self.within is None:
            yield self.days
            return
        # A run's days change only where one enters it or leaves it.
        edges = {n + step for n in day_numbers for step in (1 - self.within, 1)} | {0}
        for first in sorted(e for e in edges if 0 <= e <= day_numbers[-1] + 1 - self.within):
            yield tuple(d for d in self.days if 0 <= day_numbers[d] - first < self.within)
