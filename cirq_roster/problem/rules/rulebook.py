"""Each rule, with how it is checked, how it is priced, and what it asks of a window."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cirq_roster.problem.model import Cell, Problem
from cirq_roster.problem.rules.limits import Limit

Counts = NDArray[np.int64]
Grids = NDArray[Any]
"""Zeros and ones whose last two axes are worker and column."""


class Quadratic:
    """constant + sum of linear[a] q[a] + sum of products[a, b] q[a] q[b], over cells a < b."""

    def __init__(self, problem: Problem) -> None:
        self.constant, self.linear = 0.0, np.zeros((problem.num_workers, problem.num_columns))
        self.products: dict[tuple[Cell, Cell], float] = defaultdict(float)

    def add_parabola(self, cells: Sequence[Cell], low: float, high: float, weight: float) -> None:
        """Add weight (s - low)(s - high), where s counts the duties among these ascending cells."""
        self.constant += weight * low * high
        for cell in cells:
            self.linear[cell] += weight * (1 - low - high)
        for pair in combinations(cells, 2):
            self.products[pair] += 2 * weight


@dataclass(frozen=True)
class Window:
    """Some workers and ascending columns of a rota, with a valid roster that holds the rest."""

    problem: Problem
    grid: Grids
    workers: Sequence[int]
    columns: Sequence[int]

    @cached_property
    def outside(self) -> NDArray[np.bool_]:
        """The duties of the window's workers in the other columns."""
        duties = np.array(self.grid[list(self.workers)], dtype=bool)
        duties[:, self.columns] = False
        return duties

    def among(self, cells: frozenset[Cell]) -> frozenset[Cell]:
        """Those of the rota's `cells` that lie inside, numbered as the window numbers them."""
        return frozenset(
            (row, place)
            for row, n in enumerate(self.workers if cells else ())
            for place, c in enumerate(self.columns)
            if (n, c) in cells
        )


class Rule:
    """The methods say nothing by default, so a rule states only what concerns it."""

    def breaches(self, problem: Problem, grids: Grids) -> Counts:
        """How far each roster is from keeping the rule."""
        return np.zeros(grids.shape[:-2], dtype=np.int64)

    def price(self, problem: Problem, form: Quadratic, weight: float) -> None:
        """Add the rule's term of the phase Hamiltonian to `form`."""

    def narrow(self, window: Window, fields: dict[str, Any]) -> None:
        """Set the `fields` of the window's `Problem` so that the whole rota keeps the rule."""


class Coverage(Rule):
    """Each column has exactly its number of workers. The price is the breaches, P_cov."""

    def breaches(self, problem: Problem, grids: Grids) -> Counts:
        return ((grids.sum(axis=-2, dtype=np.int64) - np.array(problem.coverage)) ** 2).sum(axis=-1)

    def price(self, problem: Problem, form: Quadratic, weight: float) -> None:
        for c, need in enumerate(problem.coverage):
            form.add_parabola([(n, c) for n in range(problem.num_workers)], need, need, weight)

    def narrow(self, window: Window, fields: dict[str, Any]) -> None:
        inside = window.grid[list(window.workers)][:, window.columns]
        fields["coverage"] = tuple(inside.sum(axis=0).tolist())


class Rest(Rule):
    """No worker has two columns that conflict: rest days, one shift a day, forward rotation."""

    def breaches(self, problem: Problem, grids: Grids) -> Counts:
        pairs = super().breaches(problem, grids)
        for c in range(problem.num_columns):
            earlier = grids[..., problem.stretch(c).start : c]
            pairs += (earlier & grids[..., c, None]).sum(axis=(-1, -2), dtype=np.int64)
        return pairs

    def price(self, problem: Problem, form: Quadratic, weight: float) -> None:
        for c in range(problem.num_columns):
            for earlier in problem.stretch(c)[:-1]:
                for n in range(problem.num_workers):
                    form.products[(n, earlier), (n, c)] += weight

    def narrow(self, window: Window, fields: dict[str, Any]) -> None:
        problem, rows = window.problem, window.outside.tolist()
        times = [problem.times[c] for c in window.columns]
        fields.update(day_numbers=tuple(t - times[0] for t in times), rest_days=problem.rest_time)
        fields["unavailable"] |= {
            (row, place)
            for place, run in enumerate(map(problem.conflicts, window.columns))
            for row, duties in enumerate(rows)
            if any(duties[run.start : run.stop])
        }


@dataclass(frozen=True)
class Fixed(Rule):
    """The cells of the problem's field `name` hold `value`."""

    name: str
    value: int

    def breaches(self, problem: Problem, grids: Grids) -> Counts:
        workers, columns = np.array(list(getattr(problem, self.name)), np.intp).reshape(-1, 2).T
        return (grids[..., workers, columns] != self.value).sum(axis=-1, dtype=np.int64)

    def price(self, problem: Problem, form: Quadratic, weight: float) -> None:
        for cell in getattr(problem, self.name):
            form.add_parabola([cell], self.value, self.value, weight)

    def narrow(self, window: Window, fields: dict[str, Any]) -> None:
        fields[self.name] |= window.among(getattr(window.problem, self.name))


class Limits(Rule):
    """Each quota's count s lies from its low to its high.

    The price is (s - low)(s - high) / (high - low + 1): 0 at both bounds, 1 just past either, and
    a little below 0 between them. No two-local term is flat on a range of three counts or more.
    """

    def breaches(self, problem: Problem, grids: Grids) -> Counts:
        total = super().breaches(problem, grids)
        for quota in problem.quotas:
            count = grids[..., quota.worker, list(quota.columns)].sum(axis=-1, dtype=np.int64)
            total += np.maximum(quota.low - count, 0) + np.maximum(count - quota.high, 0)
        return total

    def price(self, problem: Problem, form: Quadratic, weight: float) -> None:
        for worker, columns, low, high, _ in problem.quotas:
            cells = [(worker, c) for c in columns if (worker, c) not in problem.unavailable]
            most = _most_duties(problem, [c for _, c in cells])
            if low or high < most:
                high = max(min(high, most), low)
                form.add_parabola(cells, low, high, weight / (high - low + 1))

    def narrow(self, window: Window, fields: dict[str, Any]) -> None:
        places = {c: place for place, c in enumerate(window.columns)}
        bounds: dict[tuple[int, tuple[int, ...]], tuple[int, int]] = {}
        for row, (n, held) in enumerate(zip(window.workers, window.outside.tolist(), strict=True)):
            for quota in window.problem.quotas_of[n]:
                if shared := tuple(places[c] for c in quota.columns if c in places):
                    outside = sum(held[c] for c in quota.columns)
                    low, high = bounds.get((row, shared), (0, len(shared)))
                    low, high = max(low, quota.low - outside), min(high, quota.high - outside)
                    bounds[row, shared] = low, high
        fields["limits"] = tuple(
            Limit((row,), shared, (0,), low, high, None)
            for (row, shared), (low, high) in bounds.items()
            if low or high < len(shared)
        )


class Costs(Rule):
    """The cost C, which is no hard rule: each duty's own, and the weight `balance`."""

    def price(self, problem: Problem, form: Quadratic, weight: float) -> None:
        form.linear += weight * np.array(problem.costs)
        for n, target in enumerate(problem.target_duties if problem.balance else ()):
            row = [(n, c) for c in range(problem.num_columns)]
            form.add_parabola(row, target, target, weight * problem.balance)

    def narrow(self, window: Window, fields: dict[str, Any]) -> None:
        problem = window.problem
        targets = [problem.target_duties[n] for n in window.workers] - window.outside.sum(axis=1)
        # The window's total of duties is fixed, so moving all targets together adds a constant.
        fields["target_duties"] = tuple((targets - min(targets.min(), 0)).tolist())
        fields["costs"] = tuple(
            tuple(problem.costs[n][c] for c in window.columns) for n in window.workers
        )


def _most_duties(problem: Problem, columns: Sequence[int]) -> int:
    """How many of these ascending columns one worker can take."""
    count = free_from = 0
    for column in columns:
        if column >= free_from:
            count, free_from = count + 1, problem.conflicts(column).stop
    return count


COSTS = Costs()
HARD_RULES: dict[str, Rule] = {
    "coverage": Coverage(),
    "rest": Rest(),
    "unavailable": Fixed("unavailable", 0),
    "assigned": Fixed("assigned", 1),
    "limits": Limits(),
}
