"""The exact classical answer, against which every result is measured."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from cirq_roster.errors import TooLargeError
from cirq_roster.problem.core import Core
from cirq_roster.problem.exact.counting import MAX_COUNT, count_feasible, symmetric_mean_cost
from cirq_roster.problem.exact.feasibility import require_feasible
from cirq_roster.problem.exact.graph import roster_graph
from cirq_roster.problem.exact.index import roster_index
from cirq_roster.problem.model import Problem, check_problem
from cirq_roster.problem.relaxations import without_limits
from cirq_roster.problem.roster import Bits, format_roster, roster_cost

MAX_ENUMERATED = 2**25
OPTIMUM_SECONDS = 15.0
WORST_SECONDS = 8.0
SHOWN_WITHIN = 0.5
"""The optimum shown is the first roster within this share of the tie tolerance, so that it still
ties with the cheapest when their costs are summed in another order."""


class _Census(NamedTuple):
    optimum: Bits
    optimal_count: int
    worst_cost: float
    mean_cost: float
    feasible_count: int


@dataclass(frozen=True)
class Reference:
    """Facts about the valid rosters of a feasible rota, each computed when first read.

    They come from enumeration, else from the graph of the valid rosters, and else from closed
    forms and time-limited CP-SAT. What those cannot give is None.
    """

    problem: Problem

    @property
    def feasible_count(self) -> int | None:
        count = count_feasible(self.problem)
        return self._census.feasible_count if count is None and self._census else count

    @cached_property
    def optimal_cost(self) -> float:
        """The least cost; without `proven`, the least that was found."""
        return float(roster_cost(self.problem, self._optimum[0]))

    @property
    def optimal_roster(self) -> str:
        return format_roster(self.problem, self._optimum[0])

    @property
    def proven(self) -> bool:
        """False where a time limit ended the search, so that a cheaper roster may exist."""
        return self._optimum[1]

    @property
    def bound(self) -> float:
        """No valid roster costs less. With `proven`, it is `optimal_cost`."""
        return self.optimal_cost if self.proven else self._optimum[2]

    @property
    def optimal_count(self) -> int | None:
        """The rosters that cost at most `optimal_cost` + `tolerance`."""
        return self._census.optimal_count if self._census else None

    @cached_property
    def worst_cost(self) -> float | None:
        if self._census:
            return self._census.worst_cost

        from cirq_roster.problem.exact.optimum import extreme_roster

        worst = extreme_roster(self.problem, WORST_SECONDS, dearest=True)
        return worst.cost if worst.proven else None

    @cached_property
    def mean_cost(self) -> float | None:
        if not (self.problem.fixed_cells or self.problem.quotas):
            return symmetric_mean_cost(self.problem)
        return self._census.mean_cost if self._census else None

    @cached_property
    def tolerance(self) -> float:
        """A cost within this of the optimum ties with it."""
        return tie_tolerance(self.problem, self.optimal_cost)

    @cached_property
    def uniform_p_opt(self) -> float | None:
        """The chance that a valid roster drawn at random is optimal."""
        if self.optimal_count is None or self.feasible_count is None:
            return None
        return self.optimal_count / self.feasible_count

    @cached_property
    def _optimum(self) -> tuple[Bits, bool, float]:
        if self._census:
            return self._census.optimum, True, 0.0

        from cirq_roster.problem.exact.optimum import extreme_roster

        best = extreme_roster(self.problem, OPTIMUM_SECONDS)
        return best.bits, best.proven, best.bound

    @cached_property
    def _census(self) -> _Census | None:
        return _by_enumeration(self.problem) or _by_graph(self.problem)


def _by_enumeration(problem: Problem) -> _Census | None:
    listed = count_feasible(without_limits(problem))
    if listed is None or listed > MAX_ENUMERATED:
        return None
    try:
        index = roster_index(problem)
    except TooLargeError:
        return None
    costs = index.costs()
    valid = np.flatnonzero(index.within_limits(problem)) if problem.quotas else range(index.size)
    costs = costs[valid] if problem.quotas else costs
    least = float(costs.min())
    tolerance = tie_tolerance(problem, least)
    ties = int(np.count_nonzero(costs <= least + tolerance))
    optimum = index.bits([valid[(costs <= least + SHOWN_WITHIN * tolerance).argmax()]])[0]
    return _Census(optimum, ties, float(costs.max()), float(costs.mean()), len(costs))


def _by_graph(problem: Problem) -> _Census | None:
    graph = roster_graph(problem)
    if graph is None or graph.count >= MAX_COUNT:
        return None
    tolerance = tie_tolerance(problem, graph.extreme_cost())
    best = graph.cheapest(tolerance)
    optimum = best.cheapest(SHOWN_WITHIN * tolerance).first_roster()
    worst = graph.extreme_cost(dearest=True)
    return _Census(optimum, best.count, worst, graph.mean_cost, graph.count)


@lru_cache(maxsize=32)
def reference(problem: Problem) -> Reference:
    """The exact classical facts of a rota, each computed when it is first read.

    Args:
        problem: The rota.

    Returns:
        An object with `feasible_count`, `optimal_cost`, `optimal_roster`, `optimal_count`,
        `mean_cost`, `worst_cost`, `uniform_p_opt`, `proven` and `bound`. A figure is None where
        the rota is too large for it.

    Raises:
        InfeasibleError: No roster keeps every rule.
    """
    check_problem(problem)
    require_feasible(problem)
    return Reference(problem)


def tie_tolerance(problem: Problem, optimal_cost: float) -> float:
    """The most by which rounding can separate two sums that both equal `optimal_cost`.

    Rounding grows with the number of terms and with the sum of their sizes. For a roster near the
    optimum that sum is its cost plus twice its negative terms. So the tolerance scales with the
    costs, and a huge cost that good rosters avoid does not widen it.
    """
    gains = np.where(Core.of(problem).allowed, np.maximum(-np.array(problem.costs), 0), 0)
    taken = np.arange(problem.num_workers)[:, None] < np.array(problem.coverage)
    size = abs(optimal_cost) + 2 * np.sort(gains, axis=0)[::-1][taken].sum()
    terms = sum(problem.coverage)
    if problem.balance:
        size += problem.balance * sum(problem.target_duties)
        terms += problem.num_workers
    return float((16 + terms) * np.finfo(float).eps * size)
