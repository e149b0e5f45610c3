"""One grid that keeps a core and hard bounds: by a greedy pass, and else by CP-SAT."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cirq_roster.problem.core import Core, Grid
from cirq_roster.problem.exact.budget import Budget
from cirq_roster.problem.exact.sides import by_worker, has_free_columns
from cirq_roster.problem.rules.bounds import Bound, BoundTable

GREEDY_PASSES = 30
MAX_LITERALS = 1_000_000
"""A model of this size takes a few seconds to build."""


class Filling(NamedTuple):
    """A valid grid or None, and whether that settles if there is one."""

    grid: Grid | None
    settled: bool = True


def fill(
    core: Core,
    bounds: Sequence[Bound],
    budget: Budget,
    costs: NDArray[np.float64] | None = None,
    balance: float = 0,
    seed: int = 0,
) -> Filling:
    """A valid grid that leans to low `costs` and, with `balance`, to an even share of duties.

    Where no hard rule ties two workers together, each worker's row is found on its own.
    """
    if core.crowded_run():
        return Filling(None)
    costs = np.zeros(core.allowed.shape) if costs is None else costs
    owned = by_worker(bounds)
    if tallies := None not in owned and all(t.weight > 0 for b in bounds for t in b.terms):
        grid = greedy_grid(core, bounds, costs, balance)
        if grid is None and bounds:
            # An even share of the duties keeps most limits.
            grid = greedy_grid(core, bounds, costs, float(np.ptp(costs)) + 1)
        if grid is not None:
            return Filling(grid)
    splits = None not in owned and has_free_columns(core)
    if budget.spent or (not splits and literals(core, bounds) > MAX_LITERALS):
        return Filling(None, settled=False)

    from cirq_roster.problem.exact.cpsat import Model

    if tallies and (core.least == core.most).all():
        # A stored search of such a rota is replayed from the very roster that this call finds.
        return Filling(*Model.of(core, bounds).minimise([], budget)[:2])
    wish = greedy_grid(core, (), costs, balance)
    grid = core.assigned.copy() if wish is None else wish
    for worker in owned if splits else [None]:
        rows = slice(None) if worker is None else slice(worker, worker + 1)
        model = Model.of(core, owned[worker] if splits else bounds, worker)
        outcome = model.satisfy(grid[rows], budget, seed + (worker or 0))
        if outcome.grid is None:
            return Filling(None, outcome.proven)
        grid[rows] = outcome.grid
    return Filling(grid)


def literals(core: Core, bounds: Sequence[Bound]) -> int:
    """The size of the CP-SAT model."""
    return len(core.allowed) * sum(map(len, core.stretches)) + sum(len(b.terms) for b in bounds)


def greedy_grid(
    core: Core, bounds: Sequence[Bound], costs: NDArray[np.float64], balance: float = 0
) -> Grid | None:
    """Fill each day in turn with the cheapest rested workers; None if that keeps failing.

    A worker's every duty raises the price of the next by 2 * `balance`. Without fixed cells the
    first pass fills any feasible rota. After a pass that leaves days short, the next one spares
    the workers who are allowed on those days. Each of `bounds` is on one worker, with weights
    above 0. A worker who would pass a most is left out, and those who have the least time left
    to reach a least come first.
    """
    size, days = core.allowed.shape
    stops, failures = core.stops, np.zeros(days)
    table = BoundTable.of(bounds, size)
    bound_of = np.repeat(np.arange(len(bounds)), np.diff(table.first_term))
    term_of = np.repeat(np.arange(len(table.weights)), np.diff(table.first_cell))
    columns, workers = np.divmod(table.cells, size)
    in_column = np.split(columns.argsort(), np.bincount(columns, minlength=days).cumsum())
    chance = table.weights[term_of] * core.allowed[workers, columns]
    for _ in range(GREEDY_PASSES):
        counts, unworked = np.zeros(len(bounds), dtype=np.int64), table.weights.copy()
        chances = np.bincount(bound_of[term_of], chance, len(bounds))
        grid = np.zeros_like(core.allowed)
        free_from, duties = np.zeros(size, dtype=np.int64), np.zeros(size)
        wanted = np.cumsum(core.allowed * failures, axis=1)
        for day, need in enumerate(np.maximum(core.coverage, core.assigned.sum(axis=0))):
            owners, terms = workers[in_column[day]], term_of[in_column[day]]
            here = bound_of[terms]
            free = core.allowed[:, day] & (free_from <= day)
            free[owners[counts[here] + unworked[terms] > table.high[here]]] = False
            urgency, owed = np.zeros(size), np.maximum(table.low[here] - counts[here], 0)
            np.maximum.at(urgency, owners, owed / np.maximum(chances[here], 1))
            missed = wanted[:, stops[day] - 1] - wanted[:, day]
            price = costs[:, day] + 2 * balance * duties
            order = np.lexsort((price, -urgency, missed, ~core.assigned[:, day]))
            taken = order[free[order]][: min(need, core.most[day])]
            grid[taken, day], free_from[taken] = True, stops[day]
            duties[taken] += 1
            worked = np.unique(terms[grid[owners, day]])
            np.add.at(counts, bound_of[worked], unworked[worked])
            np.subtract.at(chances, here, chance[in_column[day]])
            unworked[worked] = 0
        short = grid.sum(axis=0) < core.least
        if not short.any():
            kept = ((table.low <= counts) & (counts <= table.high)).all()
            return grid if kept and grid[core.assigned].all() else None
        failures += short
    return None
