"""The rota as a frozen, validated value."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from cirq_roster.display import html_table
from cirq_roster.errors import RosterError, TooLargeError
from cirq_roster.options.checks import as_count, as_flag, as_number
from cirq_roster.problem import reach, wording
from cirq_roster.problem.breaches import Breach, Shortfall, breaches, shortfall
from cirq_roster.problem.fields import (
    as_cells,
    as_day_numbers,
    as_hours,
    as_list,
    as_names,
    as_targets,
    as_text,
    by_column,
    by_day,
    require_kind,
)
from cirq_roster.problem.roster import as_bits
from cirq_roster.problem.rules import RULE_KEYS, RULES
from cirq_roster.problem.rules.base import Keys, Part, Rule
from cirq_roster.problem.rules.bounds import Bound, BoundTable, Term
from cirq_roster.problem.rules.bounds import Cell as Cell
from cirq_roster.problem.rules.calendar import WEEKDAYS, as_weekday
from cirq_roster.problem.rules.limits import Limit, Quota
from cirq_roster.problem.rules.raw import RawBounds

MAX_WORKERS = 2_000
MAX_DAYS = 2_000
MAX_CELLS = 200_000
MAX_TERMS = 10_000_000
"""Of all bounds together."""


@dataclass(frozen=True, init=False)
class Problem:
    """Minimise sum of costs[n][c] q[n,c] + balance * sum over n of (duties of n - target of n)^2.

    A *column* is one shift of one day, in order of time; without `shifts` it is a day. q[n,c] is 1
    where worker n is on duty in column c. The *core*: column c has exactly `coverage[c]`
    workers; a worker has at most one duty a day, and any two are more than `rest_days` apart in
    `day_numbers`; with `forward_rotation`, the next day's shift is not an earlier one;
    `unavailable` cells are 0 and `assigned` cells are 1. Each of `rules` adds bounds on
    weighted counts of cells, hard or at a price, and one of them may open the coverage.

    The arguments are the keys of a problem file. `coverage` and `costs` are kept by column, and
    `unavailable`, `assigned` and `rules` with indices for names. A problem may be infeasible.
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
        shift_hours: The length of each shift, or one number for all.
        first_weekday: That of the first day, "Mon" to "Sun", where the days' names do not tell it.
        **rules: The keys of the further rules, which the manual's page on rules lists.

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
    shift_hours: tuple[float, ...]
    first_weekday: str | None
    rules: tuple[Rule, ...]
    _has_targets: bool = field(compare=False, repr=False)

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
        shift_hours: ArrayLike | None = None,
        first_weekday: str | None = None,
        **rules: Any,
    ) -> None:
        if unknown := [key for key in rules if key not in RULE_KEYS]:
            raise TypeError(f"Problem() got an unexpected keyword argument {unknown[0]!r}")
        listed = () if shifts is None else as_list(shifts, "shifts")
        shifts = as_names(listed, "shift", len(listed)) if listed else ()
        needs, rows = by_column(coverage, "coverage", shifts), as_list(costs, "costs")
        check_size(len(rows), len(needs))
        workers = as_names(workers, "worker", len(rows))
        days = as_names(days, "day", len(needs) // (len(shifts) or 1))
        vars(self).update(workers=workers, days=days, shifts=shifts)
        columns = as_names(self.columns, "column", len(needs))
        counts = tuple(as_count(w, f"coverage of {c}") for w, c in zip(needs, columns, strict=True))
        vars(self).update(
            coverage=counts,
            costs=tuple(self._cost_row(r, w) for r, w in zip(rows, workers, strict=True)),
            name=as_text(name, "name"),
            day_numbers=as_day_numbers(day_numbers, len(days)),
            rest_days=int(not shifts) if rest_days is None else as_count(rest_days, "rest_days"),
            unavailable=as_cells(unavailable, "unavailable", workers, days, columns),
            assigned=as_cells(assigned, "assigned", workers, days, columns),
            balance=as_number(balance, "balance", minimum=0),
            target_duties=as_targets(target_duties, workers, sum(counts)),
            forward_rotation=as_flag(forward_rotation, "forward_rotation") or not shifts,
            shift_hours=as_hours(shift_hours, shifts),
            first_weekday=as_weekday(first_weekday, days[0]),
            _has_targets=target_duties is not None,
        )
        if both := self.unavailable & self.assigned:
            n, c = min(both)
            raise RosterError(f"{workers[n]} is both unavailable and assigned on {columns[c]}")
        stated = [kind for kind in RULES if any(rules.get(key) is not None for key in kind.keys)]
        vars(self)["rules"] = tuple(rule for kind in stated for rule in kind.read(rules, self))

    def __hash__(self) -> int:
        return self._hash

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> tuple[Rule, ...]:
            """The rules of one kind by its name, as in `problem.limits`."""
            if not any(kind.name == name for kind in RULES) or hasattr(Problem, name):
                raise AttributeError(f"'Problem' object has no attribute {name!r}")
            return tuple(rule for rule in self.rules if rule.name == name)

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
    def has_exact_coverage(self) -> bool:
        """Whether every valid roster has exactly `coverage` on duty. If not, bounds hold it."""
        return not any(rule.opens_coverage for rule in self.rules)

    @cached_property
    def bounds(self) -> tuple[Bound, ...]:
        """Every rule beyond the core, as bounds on weighted counts of cells."""
        found, size = [], 0
        for source, rule in enumerate(self.rules):
            for bound in rule.bounds(self):
                found.append(Bound(*bound[:-1], source))
                if (size := size + len(bound.terms) + 1) > MAX_TERMS:
                    raise TooLargeError(
                        f"the rules come to over {MAX_TERMS:,} terms, the limit, at the rule that "
                        f"{rule.words(self)}. Plan fewer days or workers at a time"
                    )
        return tuple(found)

    @cached_property
    def bound_table(self) -> BoundTable:
        """`bounds` as arrays."""
        return BoundTable.of(self.bounds, self.num_workers)

    @cached_property
    def hard_tables(self) -> Mapping[str, BoundTable]:
        """The bounds that have a hard side, for each kind of rule that is not only priced."""
        priced = {bound.source for bound in self.bounds if bound.is_priced}
        hard = {rule.name: list[Bound]() for k, rule in enumerate(self.rules) if k not in priced}
        for bound in self.bounds:
            if bound.is_hard:
                hard.setdefault(self.rules[bound.source].name, []).append(bound)
        return {name: BoundTable.of(own, self.num_workers) for name, own in hard.items()}

    @cached_property
    def quotas(self) -> tuple[Quota, ...]:
        """The hard limits on duties, as one bounded count for each worker and run of days."""
        limits = (rule for rule in self.rules if isinstance(rule, Limit))
        return tuple(quota for k, limit in enumerate(limits) for quota in limit.quotas(self, k))

    @cached_property
    def quotas_of(self) -> tuple[tuple[Quota, ...], ...]:
        """The quotas of each worker."""
        return tuple(
            tuple(quota for quota in self.quotas if quota.worker == n)
            for n in range(self.num_workers)
        )

    @cached_property
    def term(self) -> Callable[..., Term]:
        """term(worker, columns, weight=1), made once however many bounds hold it."""
        return _Terms()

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

    def columns_on(self, day: int, shifts: Iterable[int]) -> tuple[int, ...]:
        """The columns of some shifts of one day.

        Args:
            day: Its index, from 0.
            shifts: Their indices; 0 in a rota without shifts.
        """
        first = day * (len(self.shifts) or 1)
        return tuple(first + shift for shift in shifts)

    def rules_in_force(self) -> list[str]:
        """A sentence for each rule, the defaults among them."""
        return wording.rules_in_force(self)

    def idle_rule_warnings(self) -> list[str]:
        """A sentence for each rule that can never bind."""
        return reach.idle_rule_warnings(self)

    def breaches(self, roster: str | ArrayLike) -> list[Breach]:
        """Where a roster breaks a hard rule: each with `rule`, `workers`, `days` and `text`.

        Args:
            roster: Its text or its bits.
        """
        return list(breaches(self, as_bits(self, roster)))

    def shortfall(self, roster: str | ArrayLike) -> Shortfall:
        """The `duties` that a roster lacks of `coverage`, their `cost`, and their `columns`.

        Args:
            roster: Its text or its bits.
        """
        return shortfall(self, as_bits(self, roster))

    def with_bounds(self, bounds: Iterable[Bound]) -> "Problem":
        """A copy with further bounds, which are not checked.

        Args:
            bounds: On this rota's cells, each term with at least one. Their `source` is set here.
        """
        if not (given := tuple(Bound(*bound[:-1]) for bound in bounds)):
            return self
        others = tuple(rule for rule in self.rules if not isinstance(rule, RawBounds))
        held = [b for rule in self.rules if isinstance(rule, RawBounds) for b in rule.given]
        return unchecked(self, rules=(*others, RawBounds((*held, *given))))

    def to_dict(self) -> dict[str, Any]:
        """The content of a JSON problem file: `Problem(**problem.to_dict()) == problem`.

        `target_duties` is None where it was left to its default, so that it follows a change.
        """
        is_even = self.target_duties == as_targets(None, self.workers, sum(self.coverage))
        keys: Keys = {
            "name": self.name,
            "workers": list(self.workers),
            "days": list(self.days),
            "day_numbers": list(self.day_numbers),
            "coverage": by_day(self.coverage, self.shifts),
            "costs": [by_day(row, self.shifts) for row in self.costs],
            "rest_days": self.rest_days,
            "unavailable": self._by_name(self.unavailable),
            "assigned": self._by_name(self.assigned),
            "balance": self.balance,
            "target_duties": list(self.target_duties) if self._has_targets or not is_even else None,
        }
        if self.shifts:
            keys.update(shifts=list(self.shifts), forward_rotation=self.forward_rotation)
        if self.shift_hours:
            keys.update(shift_hours=list(self.shift_hours) if self.shifts else self.shift_hours[0])
        if self.first_weekday:
            keys.update(first_weekday=self.first_weekday)
        return keys | _joined(rule.write(self) for rule in self.rules)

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
        rules = f"rest_days {self.rest_days}, balance {self.balance:g}, rules {len(self.rules)}"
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

    @cached_property
    def _hash(self) -> int:
        """Of numbers alone: the hash of a text differs in the process that a copy is sent to."""
        sizes = len(self.rules), *(len(r.given) for r in self.rules if isinstance(r, RawBounds))
        return hash((self.coverage, self.costs, self.unavailable, self.assigned, self.times, sizes))

    def _cost_row(self, row: Any, worker: str) -> tuple[float, ...]:
        what = f"costs: the row of {worker}"
        unit = "shift of coverage" if self.shifts else "day of coverage"
        cells = as_list(by_column(row, what, self.shifts), what, len(self.columns), unit)
        return tuple(
            as_number(cell, f"costs: the cost of {worker} on {column}")
            for cell, column in zip(cells, self.columns, strict=True)
        )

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


def check_size(workers: int, columns: int) -> None:
    """Refuse a rota that is empty or past a limit."""
    if not workers or not columns:
        raise RosterError("a rota needs at least one worker (row of costs) and one day (coverage)")
    for count, limit, unit in (
        (workers, MAX_WORKERS, "workers"),
        (columns, MAX_DAYS, "days or shifts"),
        (workers * columns, MAX_CELLS, "cells (workers times days or shifts)"),
    ):
        if count > limit:
            raise TooLargeError(f"the rota has {count:,} {unit}; the limit is {limit:,}")


def stored_keys(problem: Problem) -> Keys:
    """`to_dict()` with the targets written out: the one form that is stored and hashed."""
    return problem.to_dict() | {"target_duties": list(problem.target_duties)}


def rule_keys_of_part(problem: Problem, part: Part) -> Keys:
    """What becomes of every key beyond the core in a part of the rota. None takes a key away."""
    keys = dict.fromkeys(RULE_KEYS) | _joined(rule.cut(problem, part) for rule in problem.rules)
    if problem.first_weekday:
        first = WEEKDAYS.index(problem.first_weekday) + problem.day_numbers[part.days[0]]
        keys["first_weekday"] = WEEKDAYS[first % len(WEEKDAYS)]
    return keys


class _Terms(dict[tuple[int, tuple[int, ...], int], Term]):
    def __call__(self, worker: int, columns: tuple[int, ...], weight: int = 1) -> Term:
        if (key := (worker, columns, weight)) not in self:
            self[key] = Term(weight, tuple((worker, c) for c in columns))
        return self[key]


def _joined(parts: Iterable[Keys]) -> Keys:
    keys: Keys = {}
    for part in parts:
        for key, value in part.items():
            keys[key] = keys[key] + value if key in keys else value
    return keys


def check_problem(problem: object) -> None:
    require_kind(problem, Problem, "a Problem, such as load_problem returns")
