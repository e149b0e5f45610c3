"""`[[sequences]]`: shifts and days off that may not follow each other."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

from cirq_roster.errors import RosterError
from cirq_roster.problem.fields import as_list, as_position
from cirq_roster.problem.names import matches
from cirq_roster.problem.rules.base import Keys, Part, Table, TableRule
from cirq_roster.problem.rules.bounds import HARD, Bound
from cirq_roster.problem.rules.calendar import Step, forbid
from cirq_roster.problem.wording import group_text, names_text

if TYPE_CHECKING:
    from cirq_roster.problem.model import Problem

_STATES = ("on", "off")


@dataclass(frozen=True)
class ForbiddenSequence(TableRule):
    """No worker's days in a row are as `forbid` lists them; with `cost`, each time costs that.

    A day is "on", "off", or the indices of some shifts, any of which matches.
    """

    name, title = "sequences", "sequence"
    keys = (name,)
    table_keys = ("workers", "forbid", "cost")

    forbid: tuple[str | tuple[int, ...], ...]
    cost: float | None

    @classmethod
    def parse(cls, number: int, table: Table) -> Self:
        what, shifts = f"{table.what}: forbid", table.rota.shifts

        def day(entry: Any) -> str | tuple[int, ...]:
            if isinstance(entry, str) and (state := matches(entry, _STATES)):
                if matches(entry, shifts):
                    raise RosterError(f"{what}: {entry!r} is also a shift's name; rename the shift")
                return _STATES[state[0]]
            names = entry if isinstance(entry, list | tuple) and entry else [entry]
            hint = f'{what} takes "on", "off" and shifts'
            return tuple(sorted({as_position(name, shifts, hint, "shift") for name in names}))

        if table.get("forbid") is None or not (days := as_list(table.get("forbid"), what)):
            raise RosterError(
                f'{table.what} forbids nothing: give it forbid, such as ["on", "off"]'
            )
        return cls(number, table.places("workers"), tuple(map(day, days)), table.number("cost"))

    def table(self, rota: Problem) -> Keys:
        days = [names if len(names) > 1 else names[0] for names in self._names(rota)]
        return {"forbid": days, "cost": self.cost}

    def within_part(self, rota: Problem, part: Part) -> Self:
        part.require_one_range(f"{self.title} {self.number}")
        return self

    def bounds(self, rota: Problem) -> Iterator[Bound]:
        every = tuple(range(len(rota.shifts) or 1))
        steps = [
            Step(offset, every if isinstance(day, str) else day, day != "off")
            for offset, day in enumerate(self.forbid)
        ]
        return forbid(rota, self.workers, steps, HARD if self.cost is None else self.cost)

    def words(self, rota: Problem) -> str:
        days = ", ".join(names_text(names, "or") for names in self._names(rota))
        who = "anyone" if len(self.workers) == rota.num_workers else group_text(rota, self.workers)
        verdict = "is forbidden" if self.cost is None else f"costs {self.cost:g} each time"
        return f"the sequence of days ({days}) {verdict} for {who}"

    def _names(self, rota: Problem) -> list[list[str]]:
        return [
            [day] if isinstance(day, str) else [rota.shifts[s] for s in day] for day in self.forbid
        ]
