"""What is known about a pair of rows. States that cannot occur are free for a block to get wrong.

The *load* of a pair on a day is how many of the two are on duty: 0, 1 or 2. No exchange between
the two changes it, and its parity decides which exchanges act.
"""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from cirq_roster.circuits.known import Known, Pattern, given
from cirq_roster.circuits.netlist import Op
from cirq_roster.circuits.pieces import cz_count
from cirq_roster.problem.model import Problem


@dataclass(frozen=True)
class PairLoads:
    """The loads that two workers may have in `problem`; only those in `seen`, if that is given.

    `known` are the cells of the two rows that hold the same bit in every roster that can occur.
    Two are equal if their rotas differ only in costs, names and fixed cells, so such rotas share
    their blocks.
    """

    problem: Problem = field(compare=False)
    seen: frozenset[Pattern] | None = None
    known: Known = frozenset()
    _workload: Hashable = field(init=False, repr=False)

    def __post_init__(self) -> None:
        problem = self.problem
        vars(self)["_workload"] = (
            problem.num_workers,
            problem.coverage,
            tuple(map(problem.conflicts, range(problem.num_columns))),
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
        problem, stretch = self.problem, self.problem.stretch(days[-1])
        own = sum(load for day, load in zip(days, pattern, strict=True) if day in stretch)
        needed = sum(problem.coverage[day] for day in days if day in stretch)
        return (
            pattern[-1] <= problem.coverage[days[-1]]
            and own <= 2
            and needed - own <= problem.num_workers - 2
        )


def exact_fit(
    columns: NDArray[np.float64], values: NDArray[np.float64]
) -> NDArray[np.float64] | None:
    """Weights with `columns @ weights == values`, or None if there are none."""
    weights = np.linalg.lstsq(columns, values, rcond=None)[0]
    if np.abs(columns @ weights - values).max(initial=0) > 1e-9:
        return None
    return np.where(np.abs(weights) < 1e-12, 0.0, weights)
