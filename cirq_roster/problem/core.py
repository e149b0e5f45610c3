"""The hard rules as arrays, for a rota or a part of it, and a greedy way to keep them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cirq_roster.problem.model import Cell, Problem, Quota

Grid = NDArray[np.bool_]
"""A row for each worker and a column for each day."""

GREEDY_PASSES = 30


@dataclass(frozen=True, eq=False)
class Core:
    """What a valid grid must keep.

    Day d has `coverage[d]` duties, and days `starts[d]` to d hold at most one duty of any worker.
    Every `assigned` cell is a duty and every duty is `allowed`: the worker is not unavailable, and
    is not resting before or after an assigned duty. Each of `quotas` holds.
    """

    coverage: NDArray[np.int64]
    starts: NDArray[np.int64]
    allowed: Grid
    assigned: Grid
    quotas: tuple[Quota, ...] = ()

    @classmethod
    def of(
        cls,
        problem: Problem,
        days: Sequence[int] | None = None,
        cells: Iterable[Cell] | None = None,
    ) -> "Core":
        """The rules with only `cells` fixed, or all. On some ascending `days`, limits lapse."""
        allowed = np.ones((problem.num_workers, problem.num_columns), dtype=bool)
        assigned = np.zeros_like(allowed)
        for n, d in problem.fixed_cells if cells is None else cells:
            if problem.fixed_cells[n, d]:
                window = problem.conflicts(d)
                allowed[n, window.start : d] = allowed[n, d + 1 : window.stop] = False
                assigned[n, d] = True
            else:
                allowed[n, d] = False
        kept = np.arange(problem.num_columns) if days is None else np.array(days, dtype=np.int64)
        numbers = np.array(problem.times)[kept]
        return cls(
            coverage=np.array(problem.coverage)[kept],
            starts=np.searchsorted(numbers, numbers - problem.rest_time),
            allowed=allowed[:, kept],
            assigned=assigned[:, kept],
            quotas=problem.quotas if days is None else (),
        )

    @property
    def stops(self) -> NDArray[np.int64]:
        """For each day, the first day on which whoever works it may work again."""
        return np.searchsorted(self.starts, np.arange(len(self.starts)), side="right")

    @property
    def stretches(self) -> list[range]:
        """The maximal runs of several days that hold at most one duty of any worker."""
        ends = {int(start): day for day, start in enumerate(self.starts) if start < day}
        return [range(start, day + 1) for start, day in ends.items()]

    def crowded_run(self) -> range | None:
        """A shortest run of days that needs more different workers than it is allowed."""
        workers, needed = self.allowed, self.coverage
        for span in range(len(self.coverage)):
            in_one_stretch = self.starts[span:] <= np.arange(len(needed))
            if not in_one_stretch.any():
                break
            if (crowded := in_one_stretch & (workers.sum(axis=0) < needed)).any():
                first = int(crowded.argmax())
                return range(first, first + span + 1)
            workers = workers[:, :-1] | self.allowed[:, span + 1 :]
            needed = needed[:-1] + self.coverage[span + 1 :]
        return None


def greedy_grid(rules: Core, costs: NDArray[np.float64], balance: float = 0) -> Grid | None:
    """Fill each day in turn with the cheapest rested workers; None if that keeps failing.

    A worker's every duty raises the price of the next by 2 * `balance`. Without fixed cells the
    first pass fills any feasible rota. After a pass that leaves days short, the next one spares
    the workers who are allowed on those days. A worker at a quota's most is passed over, and
    those who have the least time left to reach a quota's least come first.
    """
    size, days = rules.allowed.shape
    stops, failures = rules.stops, np.zeros(days)
    owners, low, high = (
        np.array([(q.worker, q.low, q.high) for q in rules.quotas], int).reshape(-1, 3).T
    )
    counted = np.zeros((len(owners), days), dtype=bool)
    for number, quota in enumerate(rules.quotas):
        counted[number, list(quota.columns)] = True
    chances = np.cumsum((counted & rules.allowed[owners])[:, ::-1], axis=1)[:, ::-1]
    for _ in range(GREEDY_PASSES):
        counts = np.zeros(len(owners), dtype=np.int64)
        grid = np.zeros_like(rules.allowed)
        free_from, duties = np.zeros(size, dtype=np.int64), np.zeros(size)
        wanted = np.cumsum(rules.allowed * failures, axis=1)
        for day, need in enumerate(rules.coverage):
            free = rules.allowed[:, day] & (free_from <= day)
            missed = wanted[:, stops[day] - 1] - wanted[:, day]
            price = costs[:, day] + 2 * balance * duties
            free[owners[counted[:, day] & (counts >= high)]] = False
            urgency, owed = np.zeros(size), counted[:, day] * np.maximum(low - counts, 0)
            np.maximum.at(urgency, owners, owed / np.maximum(chances[:, day], 1))
            order = np.lexsort((price, -urgency, missed, ~rules.assigned[:, day]))
            chosen = order[free[order]][:need]
            grid[chosen, day], free_from[chosen] = True, stops[day]
            duties[chosen] += 1
            counts += counted[:, day] & grid[owners, day]
        short = grid.sum(axis=0) < rules.coverage
        if not short.any():
            return grid if (counts >= low).all() and grid[rules.assigned].all() else None
        failures += short
    return None
