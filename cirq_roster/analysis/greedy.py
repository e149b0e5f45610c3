"""The randomised greedy: the simplest classical heuristic, which stands beside every result.

A draw takes the columns in random order, gives each its cheapest free workers with ties broken at
random, and starts again at a dead end. A duty's price includes what it adds to the balance term
and to priced bounds. It passes over a worker who would break a hard bound for good, and prefers
one who mends a bound. Where coverage is open, a column takes further workers while that pays, and
further passes add the duties that hard bounds still ask for. Where a duty can call for another, as
in a least run, the filled columns grow outwards from one: scattered, they would hardly ever join.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cirq_roster.problem.core import core_of
from cirq_roster.problem.exact.index import offsets
from cirq_roster.problem.model import Problem
from cirq_roster.problem.roster import Bits
from cirq_roster.problem.rules.bounds import HARD, BoundTable
from cirq_roster.simulation.jit import inlined, kernel

MAX_STEPS = 100_000_000
"""The cells and terms that all attempts together may look at, which is under a second's work."""

_ENTRIES = 2**22
_OPEN, _WORKED, _CLOSED = range(3)


def greedy_rosters(problem: Problem, draws: int, seed: int) -> Bits:
    """Independent valid rosters: `draws` of them, or as many as `MAX_STEPS` give, perhaps none."""
    return np.concatenate([rosters for rosters, _ in greedy_batches(problem, draws, seed)])


def greedy_batches(
    problem: Problem, draws: int, seed: int
) -> Iterator[tuple[Bits, NDArray[np.float64]]]:
    """The same in batches, each roster with its cost but for one constant."""
    core, rng = core_of(problem), np.random.default_rng(seed)
    table = BoundTable.of([bound for bound in problem.bounds if bound.terms], problem.num_workers)
    costs = np.array(problem.costs).T + problem.balance * (1 - 2 * np.array(problem.target_duties))
    term_of = np.repeat(np.arange(len(table.weights)), np.diff(table.first_cell))
    entries = np.unique(table.cells * len(term_of) + term_of)
    cells, term_of = np.divmod(entries, max(len(term_of), 1))
    is_allowed = core.allowed.T.ravel()[cells]
    cells, term_of = cells[is_allowed], term_of[is_allowed]
    rota = (
        np.ascontiguousarray(costs),
        np.ascontiguousarray(costs.argsort(axis=1)),
        np.where(core.allowed, _OPEN, _CLOSED).T.astype(np.uint8).ravel(),
        np.flatnonzero(core.assigned.T),
        np.stack([core.least, core.most, core.starts, core.stops], axis=1),
        float(problem.balance),
    )
    bounds = (
        offsets(np.bincount(cells, minlength=problem.num_cells + 1)),
        term_of,
        np.repeat(np.arange(len(table.low)), np.diff(table.first_term)),
        table.weights,
        np.bincount(term_of, minlength=len(table.weights)),
        np.stack([table.low, table.high, table.under, table.over], axis=1),
    )
    steps, batch = MAX_STEPS, max(_ENTRIES // problem.num_cells, 1)
    while draws > 0 and steps > 0:
        rosters = np.empty((min(draws, batch), problem.num_cells), np.uint8)
        totals = np.empty(len(rosters))
        found, steps = _draw(rota, bounds, int(rng.integers(2**32)), steps, rosters, totals)
        draws -= found
        yield rosters[:found], totals[:found]


@kernel
def _draw(
    rota: Any, bounds: Any, seed: int, steps: int, rosters: Bits, totals: NDArray[np.float64]
) -> tuple[int, int]:
    """Fill `rosters` and `totals` until `steps` are used. Returns how many, and the steps left.

    For each bound, `tally` holds its count, and how far its undecided terms can lower and raise
    that. `chances` holds the open cells of each term that is undecided.
    """
    costs, ranked, first_state, assigned, columns, balance = rota
    first_entry, term_of, bound_of, weights, first_chances, sides = bounds
    days, workers = costs.shape
    first_tally = np.zeros((len(sides), 3))
    for term in range(len(weights)):
        first_tally[bound_of[term], 1 + (weights[term] > 0)] += weights[term] * (
            first_chances[term] > 0
        )
    state, chances, tally = first_state.copy(), first_chances.copy(), first_tally.copy()
    order, duties, taken = np.arange(days), np.zeros(workers), np.zeros(days)
    is_plain, in_one_piece = not (len(sides) or balance), first_tally[:, 1].any()

    # These are closures, since a call that passes arrays would cost more than all the rest.
    def effect(cell: int) -> tuple[float, int]:
        """What a duty adds to its bounds' prices, `HARD` if it breaks one for good; and their
        need of it: 1 where it mends a hard side, and 2 where that side cannot do without it."""
        price, need, weight, stop = 0.0, 0, 0, first_entry[cell + 1]
        for entry in range(first_entry[cell], stop):
            term = term_of[entry]
            bound = bound_of[term]
            weight += weights[term] * (chances[term] > 0)
            if entry + 1 < stop and bound_of[term_of[entry + 1]] == bound:
                continue
            for side in range(2):
                sign, rate = 2 * side - 1, sides[bound, 2 + side]
                excess, step = sign * (tally[bound, 0] - sides[bound, side]), sign * weight
                least = excess + sign * tally[bound, 2 - side]
                if rate != HARD:
                    price += rate * (max(excess + step, 0) - max(excess, 0))
                elif step > 0 and least + step > 0:
                    price = HARD
                elif step < 0 and excess > 0:
                    need = max(need, 2 if chances[term] == 1 and least - step > 0 else 1)
            weight = 0
        return price, need

    def best_cell(day: int, is_mending: bool) -> tuple[int, float, int]:
        """The cell that the column takes next, or -1; its price; and the steps to find it."""
        pick, best_need, best_price, ties, looks = -1, -1, np.inf, 0, 0
        for rank in range(workers if taken[day] < columns[day, 1] else 0):
            worker = ranked[day, rank]
            cell, price, looks = day * workers + worker, costs[day, worker], looks + 1
            if is_plain and price > best_price:
                break
            if state[cell] != _OPEN:
                continue
            paid, need = effect(cell)
            price += paid + 2 * balance * duties[worker]
            looks += first_entry[cell + 1] - first_entry[cell]
            wanted = taken[day] < columns[day, 0] or price < 0 or need + is_mending > 1
            is_better = need > best_need or (need == best_need and price < best_price)
            if (
                wanted
                and price != HARD
                and (is_better or (need == best_need and price == best_price))
            ):
                ties = 1 if is_better else ties + 1
                if is_better or np.random.random() * ties < 1:
                    pick, best_need, best_price = cell, need, price
        return pick, best_price, looks

    def decide(cell: int, value: int) -> None:
        """Work or close a cell, unless that is decided."""
        if state[cell] == _OPEN:
            state[cell] = value
            for entry in range(first_entry[cell], first_entry[cell + 1]):
                term = term_of[entry]
                if chances[term]:
                    chances[term] = 0 if value == _WORKED else chances[term] - 1
                    if not chances[term]:
                        tally[bound_of[term], 0] += weights[term] * (value == _WORKED)
                        tally[bound_of[term], 1 + (weights[term] > 0)] -= weights[term]

    np.random.seed(seed)  # Numba's own generator, of this thread.
    found = 0
    while found < len(rosters) and steps > 0:
        _copy(first_state, state)
        _copy(first_chances, chances)
        _copy(first_tally.ravel(), tally.ravel())
        duties[:], taken[:] = 0, 0
        steps -= len(state) // 8 + len(weights) + 16
        _shuffle(order, in_one_piece)
        total, held, turn, last_gain = 0.0, 0, 0, days - 1
        while turn <= last_gain + days * (len(sides) > 0):
            day = order[turn % days]
            if held < len(assigned):
                pick, price, looks, held = assigned[held], 0.0, 0, held + 1
            else:
                pick, price, looks = best_cell(day, turn >= days)
            steps -= looks
            if pick < 0:
                if taken[day] < columns[day, 0]:
                    break
                turn += 1
                continue
            day, worker = pick // workers, pick % workers
            total, last_gain = total + price, max(last_gain, turn)
            duties[worker] += 1
            taken[day] += 1
            decide(pick, _WORKED)
            for other in range(columns[day, 2], columns[day, 3]):
                decide(other * workers + worker, _CLOSED)
            for other in range(workers if len(sides) and taken[day] == columns[day, 1] else 0):
                decide(day * workers + other, _CLOSED)
            steps -= columns[day, 3] - columns[day, 2]
        is_valid = turn >= days
        for bound in range(len(sides)):
            is_valid &= sides[bound, 2] != HARD or tally[bound, 0] >= sides[bound, 0]
            is_valid &= sides[bound, 3] != HARD or tally[bound, 0] <= sides[bound, 1]
        if is_valid:
            for cell in range(len(state)):
                rosters[found, cell] = state[cell] == _WORKED
            totals[found] = total
            found += 1
    return found, steps


@inlined
def _shuffle(order: Any, in_one_piece: bool) -> None:
    """Any order of the columns, or one in which each column is next to an earlier one."""
    first, last, lean = 0, len(order) - 1, np.random.random()
    for k in range(last, -1, -1):
        luck = np.random.random()
        if not in_one_piece:
            other = int(luck * (k + 1))
            order[k], order[other] = order[other], order[k]
        elif luck < lean:
            order[k], first = first, first + 1
        else:
            order[k], last = last, last - 1


@inlined
def _copy(source: Any, target: Any) -> None:
    """A loop, since an assignment to a slice takes seconds to compile."""
    for k in range(len(source)):
        target[k] = source[k]
