"""The exact classical answer, against which every result is measured."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from math import prod
from typing import NamedTuple

import numpy as np

from cirq_roster.errors import TooLargeError
from cirq_roster.options.checks import as_number
from cirq_roster.problem.core import core_of
from cirq_roster.problem.exact.counting import MAX_COUNT, count_feasible, symmetric_mean_cost
from cirq_roster.problem.exact.feasibility import require_feasible
from cirq_roster.problem.exact.graph import roster_graph
from cirq_roster.problem.exact.index import fewest_choices, roster_index
from cirq_roster.problem.exact.optimum import extreme_roster, tie_tolerance
from cirq_roster.problem.exact.sides import constant_cost, has_bounds
from cirq_roster.problem.model import Problem, check_problem
from cirq_roster.problem.narrowing import core_only
from cirq_roster.problem.roster import Bits, format_roster, roster_cost, violations

FEW_ROSTERS, MAX_ENUMERATED = 2**18, 2**25
"""A list is quicker than the graph for a few rosters, and stands in where that is too large."""
MAX_CHECKED = 2**30
"""The cells and terms that an enumeration may look at, where each roster must be checked."""
OPTIMUM_SECONDS = 20.0
"""By the clock. The count of work that goes with it ends a search in half to three quarters."""
WORST_SECONDS = 4.0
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
    time_limit: float | None = None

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
        if not self.proven:
            return None
        worst = extreme_roster(self.problem, WORST_SECONDS, dearest=True)
        return worst.cost if worst.proven else None

    @cached_property
    def mean_cost(self) -> float | None:
        if not (self.problem.fixed_cells or has_bounds(self.problem)):
            return symmetric_mean_cost(self.problem)
        return self._census.mean_cost if self._census else None

    @cached_property
    def tolerance(self) -> float:
        """A cost within this of the optimum ties with it."""
        return tie_tolerance(self.problem, self.optimal_cost)

    @cached_property
    def uniform_p_opt(self) -> float | None:
        """The chance that a valid roster drawn at random is optimal."""
        census = self._census
        return census.optimal_count / census.feasible_count if census else None

    @cached_property
    def _optimum(self) -> tuple[Bits, bool, float]:
        if self._census:
            return self._census.optimum, True, 0.0
        seconds = OPTIMUM_SECONDS if self.time_limit is None else self.time_limit
        best = extreme_roster(self.problem, seconds, by_clock=self.time_limit is not None)
        return best.bits, best.proven, best.bound

    @cached_property
    def _census(self) -> _Census | None:
        problem = self.problem
        few = None if has_bounds(problem) else _by_enumeration(problem, FEW_ROSTERS)
        return few or _by_graph(problem) or _by_enumeration(problem, MAX_ENUMERATED)


def _by_enumeration(problem: Problem, most: int) -> _Census | None:
    if checks := has_bounds(problem):
        most = min(most, MAX_CHECKED // (problem.num_cells + len(problem.bound_table.cells)))
    if prod(fewest_choices(core_of(problem))) > most:
        return None
    listed = count_feasible(core_only(problem))
    if listed is None or listed > most:
        return None
    try:
        index = roster_index(problem)
    except TooLargeError:
        return None
    if checks:
        costs = np.concatenate(
            [
                np.where(violations(problem, bits).feasible, roster_cost(problem, bits), np.inf)
                for bits in index.batches()
            ]
        )
    else:
        costs = index.costs() + constant_cost(problem)
    least = float(costs.min())
    tolerance = tie_tolerance(problem, least)
    ties = int(np.count_nonzero(costs <= least + tolerance))
    optimum = index.bits([(costs <= least + SHOWN_WITHIN * tolerance).argmax()])[0]
    valid = costs[costs < np.inf] if checks else costs
    return _Census(optimum, ties, float(valid.max()), float(valid.mean()), len(valid))


def _by_graph(problem: Problem) -> _Census | None:
    graph = roster_graph(problem)
    if graph is None or graph.count >= MAX_COUNT:
        return None
    tolerance = tie_tolerance(problem, graph.extreme_cost())
    best = graph.cheapest(tolerance)
    optimum = best.cheapest(SHOWN_WITHIN * tolerance).first_roster()
    worst = graph.extreme_cost(dearest=True)
    return _Census(optimum, best.count, worst, graph.mean_cost, graph.count)


def reference(problem: Problem, *, time_limit: float | None = None) -> Reference:
    """The exact classical facts of a rota, each computed when it is first read.

    Args:
        problem: The rota.
        time_limit: The seconds that CP-SAT may search for the optimum, by the clock. The answer
            then stands for this `problem` object, in later calls and in every metric. By default
            CP-SAT stops on a count of its work, after at most about 15 seconds, so that the
            result repeats.

    Returns:
        An object with `feasible_count`, `optimal_cost`, `optimal_roster`, `optimal_count`,
        `mean_cost`, `worst_cost`, `uniform_p_opt`, `proven` and `bound`. A figure is None where
        the rota is too large for it.

    Raises:
        InfeasibleError: No roster keeps every rule.
    """
    check_problem(problem)
    if time_limit is not None:
        seconds = as_number(time_limit, "--time-limit", minimum=0)
        vars(problem)["_timed_reference"] = _shared(problem, seconds)
    return vars(problem).get("_timed_reference") or _shared(problem, None)


@lru_cache(maxsize=32)
def _shared(problem: Problem, time_limit: float | None) -> Reference:
    require_feasible(problem)
    return Reference(problem, time_limit)
