"""`[[runs]]`: how many days in a row a worker is on duty, or off."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from math import inf
from typing import TYPE_CHECKING, Self

from cirq_roster.errors import TooLargeError
from cirq_roster.options.checks import as_flag
from cirq_roster.problem.rules.base import Keys, Part, Table, TableRule, listed
from cirq_roster.problem.rules.bounds import Bound
from cirq_roster.problem.rules.calendar import Step, forbid
from cirq_roster.problem.wording import range_text, shifts_text, subject_text

if TYPE_CHECKING:
    from cirq_roster.problem.model import Problem

MAX_RUN = 2_000


@dataclass(frozen=True)
class Runs(TableRule):
    """Each run of a worker's days on any of `shifts` lasts `min` to `max` days.

    With `off`, the runs are of days on none of them. A run that touches the rota's first or last
    day is never too short.
    """

    name, title = "runs", "run"
    keys = (name,)
    table_keys = ("workers", "shifts", "off", "min", "max")

    shifts: tuple[int, ...]
    off: bool
    min: int
    max: int | None

    @classmethod
    def parse(cls, number: int, table: Table) -> Self:
        off = table.get("off") is not None and as_flag(table.get("off"), f"{table.what}: off")
        least, most = table.span(table.count)
        if (longest := max(least, most or 0)) > MAX_RUN:
            raise TooLargeError(
                f"{table.what} speaks of {longest:,} days; the limit is {MAX_RUN:,}"
            )
        return cls(number, table.places("workers"), table.places("shifts"), off, least, most)

    def table(self, rota: Problem) -> Keys:
        shifts = listed(self.shifts, rota.shifts)
        return {"shifts": shifts, "off": self.off or None, "min": self.min, "max": self.max}

    def within_part(self, rota: Problem, part: Part) -> Self:
        part.require_one_range(f"{self.title} {self.number}")
        return self

    def bounds(self, rota: Problem) -> Iterator[Bound]:
        shifts, on = self.shifts, not self.off
        # A run that has begun holds on each of the next min - 1 days.
        for length in range(1, min(self.min, rota.day_numbers[-1])):
            steps = [Step(0, shifts, not on), Step(1, shifts, on), Step(length + 1, shifts, not on)]
            yield from forbid(rota, self.workers, steps)
        if self.max is not None:
            yield from forbid(
                rota, self.workers, [Step(k, shifts, on) for k in range(self.max + 1)]
            )

    def words(self, rota: Problem) -> str:
        state = "off" if self.off else "on duty"
        if len(self.shifts) < len(rota.shifts):
            state = f"{'off' if self.off else 'on'} {shifts_text(rota, self.shifts)} shifts"
        most = inf if self.max is None else self.max
        days = "day" if (self.min if most == inf else most) == 1 else "days"
        subject = subject_text(rota, self.workers, "is", "are")
        return f"{subject} {state} for {range_text(self.min, most)} {days} at a time"
