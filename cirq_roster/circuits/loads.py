"""What is known about a pair of rows. States that cannot occur are free for a block to get wrong.

The *load* of a pair on a day is how many of the two are on duty: 0, 1 or 2. No exchange between
the two changes it, and its parity decides which exchanges act.
"""

from collections.abc import Mapping, Sequence
from operator import itemgetter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cirq_roster.circuits.known import Known, Pattern, Seen, given
from cirq_roster.circuits.netlist import Op
from cirq_roster.circuits.pieces import cz_count
from cirq_roster.problem.model import Problem


class Workload(NamedTuple):
    """All that a block needs to know of a rota. Rotas with equal workloads share their blocks."""

    num_workers: int
    coverage: tuple[int, ...]
    spans: tuple[range, ...]
    """The conflicts of each column."""

    @classmethod
    def of(cls, problem: Problem) -> "Workload":
        spans = tuple(map(problem.conflicts, range(problem.num_columns)))
        return cls(problem.num_workers, problem.coverage, spans)

    @property
    def num_columns(self) -> int:
        return len(self.coverage)

    def conflicts(self, column: int) -> range:
        """As `Problem.conflicts`."""
        return self.spans[column]


class PairLoads(NamedTuple):
    """The loads that two workers may have in `workload`, and that agree with `seen`.

    `known` are the cells of the two rows that hold the same bit in every roster that can occur.
    """

    workload: Workload
    seen: Seen = ()
    known: Known = frozenset()

    def cut(self, days: range) -> "PairLoads":
        """The same on `days` alone, which conflict with no others, counted from 0."""
        (workers, coverage, spans), first, stop = self.workload, days.start, days.stop
        moved = tuple(range(each.start - first, each.stop - first) for each in spans[first:stop])
        seen = []
        for strip, patterns in self.seen:
            if shared := range(max(strip.start, first), min(strip.stop, stop)):
                part = slice(shared.start - strip.start, shared.stop - strip.start)
                own = range(shared.start - first, shared.stop - first)
                seen.append((own, frozenset(pattern[part] for pattern in patterns)))
        return PairLoads(
            Workload(workers, coverage[first:stop], moved),
            tuple(dict.fromkeys(seen)),
            frozenset(((row, day - first), bit) for (row, day), bit in self.known if day in days),
        )

    def on(self, days: Sequence[int]) -> list[Pattern]:
        """Every pattern of loads that can occur on `days` (ascending), and perhaps a few more."""
        patterns: list[Pattern] = [()]
        for count in range(1, len(days) + 1):
            longer = ((*pattern, load) for pattern in patterns for load in range(3))
            patterns = [pattern for pattern in longer if self._allows(days[:count], pattern)]
        return self._among_seen(days, patterns)

    def may_be(self, loads: Mapping[int, int]) -> bool:
        """Whether these days may have these loads. It errs towards yes."""
        days = sorted(loads)
        pattern = tuple(loads[day] for day in days)
        return bool(self._among_seen(days, [pattern])) and all(
            self._allows(days[:k], pattern[:k]) for k in range(1, len(days) + 1)
        )

    def cost(self, ops: Sequence[Op]) -> int:
        """The CZs that these operations take on such a pair."""
        return cz_count(given(self.known, ops))

    def _among_seen(self, days: Sequence[int], patterns: list[Pattern]) -> list[Pattern]:
        for strip, seen in self.seen:
            if places := [k for k, day in enumerate(days) if day in strip]:
                shown = set(map(itemgetter(*(days[k] - strip.start for k in places)), seen))
                own = itemgetter(*places)
                patterns = [pattern for pattern in patterns if own(pattern) in shown]
        return patterns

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
