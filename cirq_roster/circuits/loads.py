"""What is known about a pair of rows. States that cannot occur are free for a block to get wrong.

The *load* of a pair on a day is how many of the two are on duty: 0, 1 or 2. No exchange between
the two changes it, and its parity decides which exchanges act.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cirq_roster.circuits.known import Known, Pattern, given
from cirq_roster.circuits.netlist import Op
from cirq_roster.circuits.pieces import cz_count
from cirq_roster.problem.model import Problem


class Workload(NamedTuple):
    """All that a block needs to know of a rota. Rotas with equal workloads share their blocks."""

    num_workers: int
    coverage: tuple[int, ...]
    reaches: tuple[range, ...]
    """The conflicts of each column."""

    @classmethod
    def of(cls, problem: Problem) -> "Workload":
        reaches = tuple(map(problem.conflicts, range(problem.num_columns)))
        return cls(problem.num_workers, problem.coverage, reaches)

    @property
    def num_columns(self) -> int:
        return len(self.coverage)

    def conflicts(self, column: int) -> range:
        """As `Problem.conflicts`."""
        return self.reaches[column]


class PairLoads(NamedTuple):
    """The loads that two workers may have in `workload`; only those in `seen`, if that is given.

    `known` are the cells of the two rows that hold the same bit in every roster that can occur.
    """

    workload: Workload
    seen: frozenset[Pattern] | None = None
    known: Known = frozenset()

    def cut(self, days: range) -> "PairLoads":
        """The same on `days` alone, which conflict with no others, counted from 0."""
        (workers, coverage, reaches), first, stop = self.workload, days.start, days.stop
        moved = tuple(range(each.start - first, each.stop - first) for each in reaches[first:stop])
        return PairLoads(
            Workload(workers, coverage[first:stop], moved),
            self.seen and frozenset(loads[first:stop] for loads in self.seen),
            frozenset(((row, day - first), bit) for (row, day), bit in self.known if day in days),
        )

    def on(self, days: Sequence[int]) -> list[Pattern]:
        """Every pattern of loads that can occur on `days` (ascending), and perhaps a few more."""
        if self.seen is not None:
            return sorted({tuple(loads[day] for day in days) for loads in self.seen})
        patterns: list[Pattern] = [()]
        for count in range(1, len(days) + 1):
            longer = ((*pattern, load) for pattern in patterns for load in range(3))
            patterns = [pattern for pattern in longer if self._allows(days[:count], pattern)]
        return patterns

    def may_be(self, loads: Mapping[int, int]) -> bool:
        """Whether these days may have these loads. It errs towards yes."""
        if self.seen is not None:
            return any(all(each[day] == loads[day] for day in loads) for each in self.seen)
        days = sorted(loads)
        pattern = tuple(loads[day] for day in days)
        return all(self._allows(days[:k], pattern[:k]) for k in range(1, len(days) + 1))

    def cost(self, ops: Sequence[Op]) -> int:
        """The CZs that these operations take on such a pair."""
        return cz_count(given(self.known, ops))

    def _allows(self, days: Sequence[int], pattern: Pattern) -> bool:
        """Neither the pair nor the other workers have too many duties in the last stretch."""
        workload = self.workload
        stretch = range(workload.conflicts(days[-1]).start, days[-1] + 1)
        own = sum(load for day, load in zip(days, pattern, strict=True) if day in stretch)
        needed = sum(workload.coverage[day] for day in days if day in stretch)
        return (
            pattern[-1] <= workload.coverage[days[-1]]
            and own <= 2
            and needed - own <= workload.num_workers - 2
        )


def exact_fit(
    columns: NDArray[np.float64], values: NDArray[np.float64]
) -> NDArray[np.float64] | None:
    """Weights with `columns @ weights == values`, or None if there are none."""
    weights = np.linalg.lstsq(columns, values, rcond=None)[0]
    if np.abs(columns @ weights - values).max(initial=0) > 1e-9:
        return None
    return np.where(np.abs(weights) < 1e-12, 0.0, weights)
