"""The rota as a frozen, validated value."""

from bisect import bisect_left, bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

from numpy.typing import ArrayLike

from cirq_roster.errors import RosterError, TooLargeError
from cirq_roster.problem.fields import (
    as_cells,
    as_count,
    as_list,
    as_names,
    as_number,
    as_text,
    require_kind,
)

MAX_WORKERS = 2_000
MAX_DAYS = 2_000
MAX_CELLS = 200_000

Cell = tuple[int, int]
"""(worker, day), both counted from 0."""


@dataclass(frozen=True, init=False)
class Problem:
    """Minimise sum of costs[n][d] q[n,d] + balance * sum over n of (duties of n - target of n)^2.

    q[n,d] is 1 where worker n is on duty on day d. The hard rules: day d has exactly `coverage[d]`
    workers; any two duties of one worker are more than `rest_days` apart in `day_numbers`;
    `unavailable` cells are 0 and `assigned` cells are 1.

    The arguments are the keys of a problem file. `unavailable` and `assigned` are given as worker
    name to day names, and kept as (worker, day) indices. A problem may be infeasible.
    """

    coverage: tuple[int, ...]
    costs: tuple[tuple[float, ...], ...]
    name: str
    workers: tuple[str, ...]
    days: tuple[str, ...]
    day_numbers: tuple[int, ...]
    rest_days: int
    unavailable: frozenset[Cell]
    assigned: frozenset[Cell]
    balance: float
    target_duties: tuple[float, ...]

    def __init__(
        self,
        coverage: ArrayLike,
        costs: ArrayLike,
        *,
        name: str = "",
        workers: Sequence[str] | None = None,
        days: Sequence[str] | None = None,
        day_numbers: Sequence[int] | None = None,
        rest_days: int = 1,
        unavailable: Mapping[str, Sequence[str]] | None = None,
        assigned: Mapping[str, Sequence[str]] | None = None,
        balance: float = 0.0,
        target_duties: ArrayLike | None = None,
    ) -> None:
        needs, rows = as_list(coverage, "coverage"), as_list(costs, "costs")
        check_size(len(rows), len(needs))
        workers, days = as_names(workers, "worker", len(rows)), as_names(days, "day", len(needs))
        counts = tuple(as_count(w, f"coverage of {d}") for w, d in zip(needs, days, strict=True))
        vars(self).update(
            coverage=counts,
            costs=tuple(_cost_row(r, w, days) for r, w in zip(rows, workers, strict=True)),
            name=as_text(name, "name"),
            workers=workers,
            days=days,
            day_numbers=_day_numbers(day_numbers, len(days)),
            rest_days=as_count(rest_days, "rest_days"),
            unavailable=as_cells(unavailable, "unavailable", workers, days),
            assigned=as_cells(assigned, "assigned", workers, days),
            balance=as_number(balance, "balance", minimum=0),
            target_duties=_targets(target_duties, workers, sum(counts)),
        )
        if both := self.unavailable & self.assigned:
            n, d = min(both)
            raise RosterError(f"{workers[n]} is both unavailable and assigned on {days[d]}")

    @property
    def num_workers(self) -> int:
        return len(self.workers)

    @property
    def num_days(self) -> int:
        return len(self.days)

    @property
    def num_cells(self) -> int:
        """Workers times days: the bits of a roster, and the qubits of a circuit."""
        return self.num_workers * self.num_days

    @cached_property
    def fixed_cells(self) -> Mapping[Cell, int]:
        """The value of every unavailable or assigned cell."""
        return dict.fromkeys(self.unavailable, 0) | dict.fromkeys(self.assigned, 1)

    def window(self, day: int) -> range:
        """`day` and the days around it on which whoever works `day` must rest."""
        number = self.day_numbers[day]
        return range(
            bisect_left(self.day_numbers, number - self.rest_days),
            bisect_right(self.day_numbers, number + self.rest_days),
        )

    def stretch(self, day: int) -> range:
        """The longest run of days that ends on `day` and holds at most one duty of any worker."""
        return range(self.window(day).start, day + 1)

    def to_dict(self) -> dict[str, Any]:
        """The content of a JSON problem file: `Problem(**problem.to_dict()) == problem`."""
        return {
            "name": self.name,
            "workers": list(self.workers),
            "days": list(self.days),
            "day_numbers": list(self.day_numbers),
            "coverage": list(self.coverage),
            "costs": [list(row) for row in self.costs],
            "rest_days": self.rest_days,
            "unavailable": self._by_name(self.unavailable),
            "assigned": self._by_name(self.assigned),
            "balance": self.balance,
            "target_duties": list(self.target_duties),
        }

    def replace(self, **changes: Any) -> "Problem":
        """A copy with some arguments changed."""
        return Problem(**(self.to_dict() | changes))

    def _by_name(self, cells: frozenset[Cell]) -> dict[str, list[str]]:
        named: dict[str, list[str]] = {}
        for n, d in sorted(cells):
            named.setdefault(self.workers[n], []).append(self.days[d])
        return named


def check_size(workers: int, days: int) -> None:
    """Refuse a rota that is empty or past a limit."""
    if not workers or not days:
        raise RosterError("a rota needs at least one worker (row of costs) and one day (coverage)")
    for count, limit, unit in (
        (workers, MAX_WORKERS, "workers"),
        (days, MAX_DAYS, "days"),
        (workers * days, MAX_CELLS, "cells (workers times days)"),
    ):
        if count > limit:
            raise TooLargeError(f"the rota has {count:,} {unit}; the limit is {limit:,}")


def _cost_row(row: Any, worker: str, days: Sequence[str]) -> tuple[float, ...]:
    cells = as_list(row, f"costs: the row of {worker}", len(days), "day of coverage")
    return tuple(
        as_number(cell, f"costs: the cost of {worker} on {day}")
        for cell, day in zip(cells, days, strict=True)
    )


def _day_numbers(value: Any, days: int) -> tuple[int, ...]:
    if value is None:
        return tuple(range(days))
    numbers = [as_count(x, "day_numbers") for x in as_list(value, "day_numbers", days, "day")]
    if any(a >= b for a, b in pairwise(numbers)):
        raise RosterError("day_numbers must increase from each day to the next")
    return tuple(number - numbers[0] for number in numbers)


def _targets(value: Any, workers: Sequence[str], duties: int) -> tuple[float, ...]:
    if value is None:
        value = duties / len(workers)
    if isinstance(value, str) or not hasattr(value, "__len__"):
        return (as_number(value, "target_duties", minimum=0),) * len(workers)
    targets = as_list(value, "target_duties", len(workers), "worker")
    return tuple(
        as_number(target, f"target_duties of {worker}", minimum=0)
        for target, worker in zip(targets, workers, strict=True)
    )


def check_problem(problem: object) -> None:
    require_kind(problem, Problem, "a Problem, such as load_problem returns")
