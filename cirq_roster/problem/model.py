"""The rota as a frozen, validated value."""

from bisect import bisect_left, bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, pairwise
from typing import Any

from numpy.typing import ArrayLike

from cirq_roster.display import html_table
from cirq_roster.errors import RosterError, TooLargeError
from cirq_roster.problem.fields import (
    as_cells,
    as_count,
    as_flag,
    as_list,
    as_names,
    as_number,
    as_text,
    require_kind,
)
from cirq_roster.problem.rules.bounds import Bound, BoundTable, Term
from cirq_roster.problem.rules.bounds import Cell as Cell
from cirq_roster.problem.rules.limits import Limit, Quota

MAX_WORKERS = 2_000
MAX_DAYS = 2_000
MAX_CELLS = 200_000


@dataclass(frozen=True, init=False)
class Problem:
    """Minimise sum of costs[n][c] q[n,c] + balance * sum over n of (duties of n - target of n)^2.

    A *column* is one shift of one day, in order of time; without `shifts` it is a day. q[n,c] is 1
    where worker n is on duty in column c. The hard rules: column c has exactly `coverage[c]`
    workers; a worker has at most one duty a day, and any two are more than `rest_days` apart in
    `day_numbers`; with `forward_rotation`, the next day's shift is not an earlier one;
    `unavailable` cells are 0 and `assigned` cells are 1; and every one of `limits` holds.

    The arguments are the keys of a problem file. `coverage` and `costs` are kept by column, and
    `unavailable`, `assigned` and `limits` with indices for names. A problem may be infeasible.
    The model is that of Gupta and Hassan (arXiv:2607.09145), with more rules.

    Args:
        coverage: The workers on duty on each day; with `shifts`, a list for each day.
        costs: The cost of each duty, by worker and day, and then by shift.
        name: A title for tables and reports.
        workers: Their names; by default W1, W2 and so on.
        days: Their names; by default D1, D2 and so on.
        day_numbers: Each day's place in the calendar, where days are left out.
        rest_days: The free days after each duty: by default 1, or 0 with `shifts`.
        unavailable: For a worker's name, the days or shifts that they cannot work.
        assigned: Likewise, those that they must work.
        balance: The weight of an uneven share of duties.
        target_duties: Each worker's fair number of duties; by default the even share.
        shifts: The names of each day's shifts, in order of time.
        forward_rotation: Whether the next day's shift must not be an earlier one.
        limits: Tables with `min` or `max`, and any of `workers`, `days`, `shifts` and `within`.

    Raises:
        RosterError: An argument has the wrong shape, or names a worker or day that is not there.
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
    shifts: tuple[str, ...]
    forward_rotation: bool
    limits: tuple[Limit, ...]

    def __init__(
        self,
        coverage: ArrayLike,
        costs: ArrayLike,
        *,
        name: str = "",
        workers: Sequence[str] | None = None,
        days: Sequence[str] | None = None,
        day_numbers: Sequence[int] | None = None,
        rest_days: int | None = None,
        unavailable: Mapping[str, Sequence[str]] | None = None,
        assigned: Mapping[str, Sequence[str]] | None = None,
        balance: float = 0.0,
        target_duties: ArrayLike | None = None,
        shifts: Sequence[str] | None = None,
        forward_rotation: bool = True,
        limits: Sequence[Mapping[str, Any]] | None = None,
    ) -> None:
        listed = () if shifts is None else as_list(shifts, "shifts")
        shifts = as_names(listed, "shift", len(listed)) if listed else ()
        needs, rows = _by_column(coverage, "coverage", shifts), as_list(costs, "costs")
        check_size(len(rows), len(needs))
        workers = as_names(workers, "worker", len(rows))
        days = as_names(days, "day", len(needs) // (len(shifts) or 1))
        vars(self).update(workers=workers, days=days, shifts=shifts)
        columns = as_names(self.columns, "column", len(needs))
        counts = tuple(as_count(w, f"coverage of {c}") for w, c in zip(needs, columns, strict=True))
        tables = () if limits is None else as_list(limits, "limits")
        vars(self).update(
            coverage=counts,
            costs=tuple(self._cost_row(r, w) for r, w in zip(rows, workers, strict=True)),
            name=as_text(name, "name"),
            day_numbers=_day_numbers(day_numbers, len(days)),
            rest_days=int(not shifts) if rest_days is None else as_count(rest_days, "rest_days"),
            unavailable=as_cells(unavailable, "unavailable", workers, days, columns),
            assigned=as_cells(assigned, "assigned", workers, days, columns),
            balance=as_number(balance, "balance", minimum=0),
            target_duties=_targets(target_duties, workers, sum(counts)),
            forward_rotation=as_flag(forward_rotation, "forward_rotation") or not shifts,
            limits=tuple(
                Limit.parse(table, f"limit {k}", self._names) for k, table in enumerate(tables, 1)
            ),
        )
        if both := self.unavailable & self.assigned:
            n, c = min(both)
            raise RosterError(f"{workers[n]} is both unavailable and assigned on {columns[c]}")

    @property
    def num_workers(self) -> int:
        return len(self.workers)

    @property
    def num_days(self) -> int:
        return len(self.days)

    @property
    def num_columns(self) -> int:
        return len(self.coverage)

    @property
    def num_cells(self) -> int:
        """Workers times columns: the bits of a roster, and the qubits of a circuit."""
        return self.num_workers * self.num_columns

    @cached_property
    def columns(self) -> tuple[str, ...]:
        """The name of each column: "Mon", or with shifts "Mon night"."""
        return tuple(f"{day} {shift}" for day in self.days for shift in self.shifts) or self.days

    @cached_property
    def fixed_cells(self) -> Mapping[Cell, int]:
        """The value of every unavailable or assigned cell."""
        return dict.fromkeys(self.unavailable, 0) | dict.fromkeys(self.assigned, 1)

    @cached_property
    def bounds(self) -> tuple[Bound, ...]:
        """Every rule beyond the core, as bounds on weighted counts of cells."""
        return tuple(
            Bound(tuple(Term(1, ((n, c),)) for c in columns), low, high, source=limit)
            for n, columns, low, high, limit in self.quotas
        )

    @cached_property
    def bound_table(self) -> BoundTable:
        """`bounds` as arrays."""
        return BoundTable.of(self.bounds, self.num_workers)

    @cached_property
    def quotas(self) -> tuple[Quota, ...]:
        """The limits, as one bounded count for each worker and run of days."""
        per_day = len(self.shifts) or 1
        return tuple(
            quota
            for number, limit in enumerate(self.limits)
            for quota in limit.quotas(number, self.day_numbers, per_day)
        )

    @cached_property
    def quotas_of(self) -> tuple[tuple[Quota, ...], ...]:
        """The quotas of each worker."""
        own: list[list[Quota]] = [[] for _ in self.workers]
        for quota in self.quotas:
            own[quota.worker].append(quota)
        return tuple(map(tuple, own))

    @cached_property
    def times(self) -> tuple[int, ...]:
        """A clock on which two columns conflict exactly where they are within `rest_time`.

        So one rule stands for rest days, one shift a day and forward rotation.
        """
        shifts = range(len(self.shifts) or 1)
        return tuple(number * self._day_length + s for number in self.day_numbers for s in shifts)

    @property
    def rest_time(self) -> int:
        return self.rest_days * self._day_length + max(len(self.shifts) - 1, 0)

    def conflicts(self, column: int) -> range:
        """`column` and the columns around it in which whoever works `column` cannot work.

        Args:
            column: Its index, from 0.
        """
        return self._conflicts[column]

    def window(self, day: int) -> range:
        """The same as `conflicts`.

        Args:
            day: A column's index, from 0.
        """
        return self._conflicts[day]

    def stretch(self, day: int) -> range:
        """The longest run of columns that ends on this one, with at most one duty of any worker.

        Args:
            day: A column's index, from 0.
        """
        return range(self.conflicts(day).start, day + 1)

    def to_dict(self) -> dict[str, Any]:
        """The content of a JSON problem file: `Problem(**problem.to_dict()) == problem`."""
        keys = {
            "name": self.name,
            "workers": list(self.workers),
            "days": list(self.days),
            "day_numbers": list(self.day_numbers),
            "coverage": self._by_day(self.coverage),
            "costs": [self._by_day(row) for row in self.costs],
            "rest_days": self.rest_days,
            "unavailable": self._by_name(self.unavailable),
            "assigned": self._by_name(self.assigned),
            "balance": self.balance,
            "target_duties": list(self.target_duties),
        }
        if self.shifts:
            keys.update(shifts=list(self.shifts), forward_rotation=self.forward_rotation)
        if self.limits:
            keys.update(limits=[limit.to_dict(self._names) for limit in self.limits])
        return keys

    def replace(self, **changes: Any) -> "Problem":
        """A copy with some arguments changed.

        Args:
            **changes: Arguments of `Problem`.
        """
        return Problem(**(self.to_dict() | changes))

    def _repr_html_(self) -> str:
        def cell(n: int, c: int) -> str:
            mark = " (assigned)" if (n, c) in self.assigned else ""
            return "x" if (n, c) in self.unavailable else f"{self.costs[n][c]:.4g}{mark}"

        columns = range(self.num_columns)
        rows = ([name, *(cell(n, c) for c in columns)] for n, name in enumerate(self.workers))
        rules = f"rest_days {self.rest_days}, balance {self.balance:g}, limits {len(self.limits)}"
        caption = f"{self.name or 'A rota'}: costs, and x where unavailable; {rules}"
        return html_table(caption, ["", *self.columns], chain([["Coverage", *self.coverage]], rows))

    @cached_property
    def _conflicts(self) -> list[range]:
        times, rest = self.times, self.rest_time
        return [range(bisect_left(times, t - rest), bisect_right(times, t + rest)) for t in times]

    @property
    def _day_length(self) -> int:
        """With no pause between days, a shift conflicts with the next day's earlier ones."""
        shifts = len(self.shifts) or 1
        return shifts if self.forward_rotation and not self.rest_days else 2 * shifts - 1

    @property
    def _names(self) -> dict[str, tuple[str, ...]]:
        return {"workers": self.workers, "days": self.days, "shifts": self.shifts}

    def _cost_row(self, row: Any, worker: str) -> tuple[float, ...]:
        what = f"costs: the row of {worker}"
        unit = "shift of coverage" if self.shifts else "day of coverage"
        cells = as_list(_by_column(row, what, self.shifts), what, len(self.columns), unit)
        return tuple(
            as_number(cell, f"costs: the cost of {worker} on {column}")
            for cell, column in zip(cells, self.columns, strict=True)
        )

    def _by_day(self, values: Sequence[Any]) -> list[Any]:
        if not (size := len(self.shifts)):
            return list(values)
        return [list(values[first : first + size]) for first in range(0, len(values), size)]

    def _by_name(self, cells: frozenset[Cell]) -> dict[str, list[str]]:
        named: dict[str, list[str]] = {}
        for n, c in sorted(cells):
            named.setdefault(self.workers[n], []).append(self.columns[c])
        return named


def unchecked(problem: Problem, **changes: Any) -> Problem:
    """A copy with some fields changed, to values that are known to be valid and in stored form."""
    copy = object.__new__(Problem)
    vars(copy).update({key: vars(problem)[key] for key in Problem.__dataclass_fields__}, **changes)
    return copy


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


def _by_column(value: Any, what: str, shifts: Sequence[str]) -> Sequence[Any]:
    """A list for each day, with an entry for each shift, as one list."""
    days = as_list(value, what)
    if not shifts:
        return days
    return [
        entry
        for number, day in enumerate(days, 1)
        for entry in as_list(day, f"{what}, on day {number},", len(shifts), "shift")
    ]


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
