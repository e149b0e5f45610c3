"""Whether a rota has a valid roster at all, and one such roster."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from cirq_roster.errors import InfeasibleError, TooLargeError
from cirq_roster.problem.core import Grid, core_of
from cirq_roster.problem.exact.budget import Budget
from cirq_roster.problem.exact.clash import Clash, plain_clash, shrink_clash
from cirq_roster.problem.exact.filling import fill
from cirq_roster.problem.exact.sides import hard_bounds
from cirq_roster.problem.model import Problem
from cirq_roster.problem.roster import Bits, from_grid

SEARCH_SECONDS = 20.0
"""For each 10,000 cells, and no less for fewer."""


def require_feasible(problem: Problem) -> None:
    """Raise InfeasibleError, naming a smallest clash, unless some roster keeps every hard rule."""
    if clash := find_clash(problem):
        raise InfeasibleError(f"no roster keeps every rule: {clash.message}")


def is_feasible(problem: Problem) -> bool:
    """Whether some roster keeps every rule. It is quicker than finding the smallest clash."""
    if plain_clash(problem):
        return False
    return not (problem.fixed_cells or hard_bounds(problem)) or _cheap_grid(problem) is not None


def find_clash(problem: Problem) -> Clash | None:
    """Rules that no roster keeps together; None for a feasible rota."""
    return None if is_feasible(problem) else plain_clash(problem) or _shrunk(problem)


def first_roster(problem: Problem, seed: int) -> Grid:
    """A valid roster that depends on the hard rules and the seed, and on no cost."""
    grid = None
    if not plain_clash(problem):
        luck = np.random.default_rng(seed).random((problem.num_workers, problem.num_columns))
        grid = _search(problem, luck, 0, seed)
    if grid is None:
        require_feasible(problem)
    return np.array(grid)


def greedy_roster(problem: Problem) -> Bits:
    """A valid roster that takes the cheapest rested workers day by day.

    Where fixed cells or further rules defeat that, it is the first valid roster that CP-SAT finds.
    """
    require_feasible(problem)
    return from_grid(np.asarray(_cheap_grid(problem)))


_shrunk = lru_cache(maxsize=8)(shrink_clash)


@lru_cache(maxsize=8)
def _cheap_grid(problem: Problem) -> Grid | None:
    costs = np.array(problem.costs) - 2 * problem.balance * np.array(problem.target_duties)[:, None]
    return _search(problem, costs, problem.balance)


def _search(
    problem: Problem, costs: NDArray[np.float64], balance: float, seed: int = 0
) -> Grid | None:
    budget = Budget(SEARCH_SECONDS * max(problem.num_cells / 10_000, 1))
    grid, settled = fill(core_of(problem), hard_bounds(problem), budget, costs, balance, seed)
    if not settled:
        raise TooLargeError(
            "the search for a valid roster reached its limit, with neither a roster nor a clash; "
            "cut the rota down with --workers or --days, or loosen its rules"
        )
    return grid
