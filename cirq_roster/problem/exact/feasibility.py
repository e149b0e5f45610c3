"""Whether a rota has a valid roster at all, and one such roster."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from cirq_roster.errors import InfeasibleError, TooLargeError
from cirq_roster.problem.core import Core, Grid, greedy_grid
from cirq_roster.problem.exact.budget import Budget
from cirq_roster.problem.exact.clash import Clash, plain_clash, shrink_clash
from cirq_roster.problem.model import Problem
from cirq_roster.problem.relaxations import without_limits
from cirq_roster.problem.roster import Bits, from_grid

SEARCH_SECONDS = 20.0


def require_feasible(problem: Problem) -> None:
    """Raise InfeasibleError, naming a smallest clash, unless some roster keeps every hard rule."""
    if clash := find_clash(problem):
        raise InfeasibleError(f"no roster keeps every rule: {clash.message}")


def is_feasible(problem: Problem) -> bool:
    """Whether some roster keeps every rule. It is quicker than finding the smallest clash."""
    return not plain_clash(problem) and _valid_grid(problem) is not None


def find_clash(problem: Problem) -> Clash | None:
    """Days and fixed cells that no roster satisfies together; None for a feasible rota."""
    if clash := plain_clash(problem):
        return clash
    if not (problem.fixed_cells or problem.quotas) or _valid_grid(problem) is not None:
        return None
    if not problem.quotas:
        return _shrunk(problem)
    from cirq_roster.problem.exact.limit_clash import limit_clash

    return find_clash(without_limits(problem)) or limit_clash(problem)


def first_roster(problem: Problem, seed: int) -> Grid:
    """A valid roster that depends on the rules and the seed, and on no cost."""
    require_feasible(problem)
    rules = Core.of(problem)
    return np.array(_search(rules, np.random.default_rng(seed).random(rules.allowed.shape), 0))


def greedy_roster(problem: Problem) -> Bits:
    """A valid roster that takes the cheapest rested workers day by day.

    Where fixed cells or limits defeat that rule, it is the first valid roster that CP-SAT finds.
    """
    require_feasible(problem)
    return from_grid(np.asarray(_valid_grid(problem)))


_shrunk = lru_cache(maxsize=8)(shrink_clash)


@lru_cache(maxsize=8)
def _valid_grid(problem: Problem) -> Grid | None:
    rules = Core.of(problem)
    if rules.crowded_run():
        return None
    costs = np.array(problem.costs) - 2 * problem.balance * np.array(problem.target_duties)[:, None]
    return _search(rules, costs, problem.balance)


def _search(rules: Core, costs: NDArray[np.float64], balance: float) -> Grid | None:
    grid = greedy_grid(rules, costs, balance)
    if grid is None and rules.quotas:
        # An even share of the duties keeps most limits.
        grid = greedy_grid(rules, costs, float(np.ptp(costs)) + 1)
    if grid is not None:
        return grid
    from cirq_roster.problem.exact.cpsat import any_grid

    outcome = any_grid(rules, Budget(SEARCH_SECONDS))
    if outcome.grid is None and not outcome.proven:
        raise TooLargeError(
            "the search for a valid roster reached its limit, with neither a roster nor a clash; "
            "cut the rota down with --workers or --days, or loosen its rules"
        )
    return outcome.grid
