"""The core as arrays: coverage, conflicts and fixed cells, for a rota or a part of it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from cirq_roster.problem.model import Cell, Problem
from cirq_roster.problem.rules.bounds import HARD

Grid = NDArray[np.bool_]
"""A row for each worker and a column for each day."""


@dataclass(frozen=True, eq=False)
class Core:
    """What a valid grid must keep, whatever its further rules.

    Day d wants `coverage[d]` duties and has `least[d]` to `most[d]`. Days `starts[d]` to d hold at
    most one duty of any worker. Every `assigned` cell is a duty and every duty is `allowed`: the
    worker is not unavailable, and is not resting before or after an assigned duty.
    """

    coverage: NDArray[np.int64]
    least: NDArray[np.int64]
    most: NDArray[np.int64]
    starts: NDArray[np.int64]
    allowed: Grid
    assigned: Grid

    @classmethod
    def of(
        cls,
        problem: Problem,
        days: Sequence[int] | None = None,
        cells: Iterable[Cell] | None = None,
    ) -> "Core":
        """The core on some ascending `days` and with only `cells` fixed; by default all."""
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
        least, most = _duty_ranges(problem)
        return cls(
            coverage=np.array(problem.coverage)[kept],
            least=least[kept],
            most=most[kept],
            starts=np.searchsorted(numbers, numbers - problem.rest_time),
            allowed=allowed[:, kept],
            assigned=assigned[:, kept],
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
        workers, needed = self.allowed, self.least
        for span in range(len(self.coverage)):
            in_one_stretch = self.starts[span:] <= np.arange(len(needed))
            if not in_one_stretch.any():
                break
            if (crowded := in_one_stretch & (workers.sum(axis=0) < needed)).any():
                first = int(crowded.argmax())
                return range(first, first + span + 1)
            workers = workers[:, :-1] | self.allowed[:, span + 1 :]
            needed = needed[:-1] + self.least[span + 1 :]
        return None


@lru_cache(maxsize=16)
def core_of(problem: Problem) -> Core:
    """The shared core of a whole rota. Callers must not change its arrays."""
    return Core.of(problem)


def _duty_ranges(problem: Problem) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """The least and the most duties of each column in a valid roster."""
    if problem.has_exact_coverage:
        return np.array(problem.coverage), np.array(problem.coverage)
    least = np.zeros(problem.num_columns, dtype=np.int64)
    most = least + problem.num_workers
    for bound in (b for rule in problem.rules if rule.opens_coverage for b in rule.bounds(problem)):
        column = bound.terms[0].cells[0][1]
        if bound.under == HARD:
            least[column] = max(least[column], bound.low)
        if bound.over == HARD:
            most[column] = min(most[column], bound.high)
    return least, most
