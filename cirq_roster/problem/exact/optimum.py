"""The cheapest and the dearest roster of a rota that is too large to enumerate."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cirq_roster.problem.core import Core, Grid, greedy_grid
from cirq_roster.problem.exact.budget import Budget
from cirq_roster.problem.exact.cpsat import Model, Outcome, fits
from cirq_roster.problem.exact.feasibility import greedy_roster
from cirq_roster.problem.model import Problem
from cirq_roster.problem.roster import Bits, as_grid, from_grid, roster_cost


class Extreme(NamedTuple):
    """A valid roster; `proven` unless the time limit ended the search. None is past `bound`."""

    bits: Bits
    cost: float
    proven: bool
    bound: float


def extreme_roster(problem: Problem, seconds: float, *, dearest: bool = False) -> Extreme:
    """The roster of least cost, or with `dearest` of greatest, by CP-SAT.

    CP-SAT needs whole weights, so one huge cost would drown the digits of the others. Each day's
    costs are therefore measured from its marginal worker, and a cell is fixed when going against
    it costs more than the best known roster loses in all. Whenever a better roster fixes more
    cells and the weights were rounded, the search runs again on the finer scale.
    """
    rules, budget = Core.of(problem), Budget(seconds)
    sign = -1 if dearest else 1
    balance = sign * problem.balance
    costs = _from_margin(rules, sign * np.array(problem.costs))
    targets = np.array(problem.target_duties)
    # No roster's balance term, with its sign, is below this.
    floor = min(balance, 0) * (np.maximum(targets, problem.num_columns) ** 2).sum()

    def regret(grid: Grid) -> float:
        unfair = balance * ((grid.sum(axis=1) - targets) ** 2).sum()
        return float(np.abs(costs)[grid != (costs < 0)].sum() + unfair - floor)

    best = greedy_grid(rules, costs - 2 * balance * targets[:, None], balance)
    if best is None:
        best = as_grid(problem, greedy_roster(problem)).astype(bool)
    proven, searched = regret(best) == 0, np.inf
    least = 0.0
    while regret(best) > 0 and fits(rules):
        settled = np.abs(costs) > regret(best)
        weights = np.where(settled, 0, costs)
        if (scale := np.abs(weights).max()) >= searched / 2:
            break
        outcome = _search(_settle(rules, settled, best), weights, balance, targets, budget)
        proven, searched = outcome.proven, scale
        if outcome.grid is not None:
            least = max(least, regret(outcome.grid) - outcome.gap)
            best = min(best, outcome.grid, key=regret)
        if not proven or outcome.error <= np.finfo(float).eps * regret(best):
            break
    bits = from_grid(best)
    cost, proven = float(roster_cost(problem, bits)), proven or regret(best) == 0
    return Extreme(bits, cost, proven, cost - (0 if proven else sign * (regret(best) - least)))


def _from_margin(rules: Core, costs: NDArray[np.float64]) -> NDArray[np.float64]:
    """Open cells' costs, less that of the last worker whom the day would take on its own."""
    is_open = rules.allowed & ~rules.assigned
    needs = rules.coverage - rules.assigned.sum(axis=0)
    ranked = np.sort(np.where(is_open, costs, np.inf), axis=0)
    margin = ranked[np.maximum(needs - 1, 0), np.arange(len(needs))]
    return np.where(is_open, costs - margin, 0)


def _settle(rules: Core, settled: Grid, grid: Grid) -> Core:
    """`rules` with the `settled` cells held at their values in `grid`."""
    allowed, assigned = (np.where(settled, grid, x) for x in (rules.allowed, rules.assigned))
    return replace(rules, allowed=allowed, assigned=assigned)


def _search(
    rules: Core,
    weights: NDArray[np.float64],
    balance: float,
    targets: NDArray[np.float64],
    budget: Budget,
) -> Outcome:
    model = Model.of(rules)
    terms = model.linear(weights)
    if balance:
        most, day, stops = 0, 0, rules.stops
        while day < len(stops):
            most, day = most + 1, stops[day]
        # The total of duties is fixed, so moving all targets together changes only a constant.
        # Whole targets keep the weights whole.
        for row, target in zip(model.rows, targets - targets[0] + round(targets[0]), strict=True):
            terms += model.square(model.tally(row, most), target, balance)
    return model.minimise(terms, budget)
