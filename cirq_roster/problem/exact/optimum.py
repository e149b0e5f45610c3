"""The cheapest and the dearest roster of a rota that is too large to enumerate."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from cirq_roster.problem.core import core_of
from cirq_roster.problem.exact.budget import Budget
from cirq_roster.problem.exact.feasibility import greedy_roster
from cirq_roster.problem.exact.filling import MAX_LITERALS, greedy_grid, literals
from cirq_roster.problem.exact.sides import constant_cost, hard_bounds, has_bounds, priced_bounds
from cirq_roster.problem.model import Problem
from cirq_roster.problem.roster import Bits, as_grid, from_grid, roster_cost

if TYPE_CHECKING:
    from cirq_roster.problem.exact.cpsat import Model, Terms

EPSILON = float(np.finfo(float).eps)
DIGITS = 24
"""The binary digits that one stage takes of weights that are no multiples of a power of ten."""
WHOLE_SHARE = 1 / 3
"""Of the time, for the search that proves and bounds. The rest goes to parts of the roster."""


class Extreme(NamedTuple):
    """A valid roster; `proven` unless the time limit ended the search. None is past `bound`."""

    bits: Bits
    cost: float
    proven: bool
    bound: float


def extreme_roster(
    problem: Problem, seconds: float, *, dearest: bool = False, by_clock: bool = False
) -> Extreme:
    """The roster of least cost, or with `dearest` of greatest, by CP-SAT.

    With `by_clock` the search takes all of `seconds` if it needs them, and may not repeat.
    """
    sign, budget = -1 if dearest else 1, Budget(seconds, by_clock=by_clock)

    def signed_cost(bits: Bits) -> float:
        return sign * float(roster_cost(problem, bits))

    best, floor = greedy_roster(problem), _floor(problem, sign)
    if dearest and not hard_bounds(problem):
        grid = greedy_grid(core_of(problem), (), -np.array(problem.costs))
        best = best if grid is None else min(best, from_grid(grid), key=signed_cost)
    proven = signed_cost(best) <= floor + _noise(problem, sign * signed_cost(best))
    size = literals(core_of(problem), hard_bounds(problem) + priced_bounds(problem))
    if not proven and size <= MAX_LITERALS * (min(max(seconds / 15, 1), 10) if by_clock else 1):
        for found, bound, error in _stages(problem, sign, best, budget):
            best, floor = min(best, found, key=signed_cost), max(floor, bound)
            if proven := error <= _noise(problem, sign * signed_cost(best)):
                break
    cost = sign * signed_cost(best)
    return Extreme(best, cost, proven, cost if proven else sign * min(floor, sign * cost))


def tie_tolerance(problem: Problem, optimal_cost: float) -> float:
    """The most by which rounding can separate two sums that both equal `optimal_cost`.

    Rounding grows with the number of terms and with the sum of their sizes.
    """
    terms = int(np.minimum(core_of(problem).most, problem.num_workers).sum())
    terms += len(priced_bounds(problem)) + problem.num_workers * bool(problem.balance)
    return (16 + terms) * _noise(problem, optimal_cost)


def _noise(problem: Problem, cost: float) -> float:
    """The last digit of the sum of the sizes of the terms of a roster with this cost.

    That sum is the cost plus twice the negative terms. So it scales with the costs, and a huge cost
    that good rosters avoid does not widen it.
    """
    core = core_of(problem)
    gains = np.where(core.allowed, np.maximum(-np.array(problem.costs), 0), 0)
    taken = np.arange(problem.num_workers)[:, None] < core.most
    negative = np.sort(gains, axis=0)[::-1][taken].sum() - _least_prices(problem, 1)
    size = abs(cost) + 2 * (negative + max(-constant_cost(problem), 0))
    # A target's last digit counts only as far as its worker is from it.
    size += math.sqrt(problem.balance) * math.sqrt(size) * math.hypot(*problem.target_duties)
    return EPSILON * float(size)


def _floor(problem: Problem, sign: int) -> float:
    """No roster has `sign` times its cost below this: every part of it at its own best."""
    core, costs = core_of(problem), sign * np.array(problem.costs)
    held = core.assigned.sum(axis=0)
    ranked = np.sort(np.where(core.allowed & ~core.assigned, costs, np.inf), axis=0)
    place = np.arange(problem.num_workers)[:, None] + held
    taken = (place < core.least) | ((place < core.most) & (ranked < 0))
    targets = np.array(problem.target_duties)
    excess = targets - np.rint(targets) if sign > 0 else np.maximum(targets, problem.num_columns)
    constant = sign * (constant_cost(problem) + problem.balance * float(excess @ excess))
    return math.fsum(
        [*ranked[taken], *costs[core.assigned], constant, _least_prices(problem, sign)]
    )


def _least_prices(problem: Problem, sign: int) -> float:
    total = 0.0
    for bound in priced_bounds(problem):
        under, over = min(sign * bound.under, 0), min(sign * bound.over, 0)
        if under or over:
            least, most = bound.ends
            total += under * max(bound.low - least, 0) + over * max(most - bound.high, 0)
    return total


def _stages(
    problem: Problem, sign: int, start: Bits, budget: Budget
) -> Iterator[tuple[Bits, float, float]]:
    """Ever better rosters, each with a floor, and the largest weight that its proof leaves out.

    CP-SAT needs whole weights, so a huge one would drown the digits of the others. A stage
    therefore minimises the leading digits alone. No optimum is further from their least than the
    remainders can make up, so the next stage minimises that distance plus the remainders.
    """
    from cirq_roster.problem.exact.cpsat import PROVE, Model, improve, typed_unit, whole_sum

    model = Model.of(core_of(problem), hard_bounds(problem))
    terms, constant = _objective(model, problem, sign)
    grid = as_grid(problem, start).astype(bool)
    # A relaxation with bounds can be far from whole. The dearest roster is of no use unproven.
    if in_parts := sign > 0 and has_bounds(problem):
        model.begin_at(grid, terms, budget)
    digits = 4 * EPSILON * np.abs([weight for weight, _ in terms])
    while True:
        weights, spans = np.array([weight for weight, _ in terms]), model.spans(terms)
        unit = typed_unit(weights, spans) or 2.0 ** (math.frexp(abs(weights).max())[1] - DIGITS)
        limit = budget.share(WHOLE_SHARE if in_parts else 1)
        outcome = model.minimise(terms, budget, unit=unit, search={**PROVE, **limit})
        if in_parts and not outcome.proven:
            outcome = improve(model, terms, unit, grid, outcome, budget)
        if outcome.grid is None:
            return
        whole = np.rint(weights / unit)
        left = weights - whole * unit
        left[np.abs(left) <= digits] = 0
        error = float(np.abs(left).max(initial=0)) if outcome.proven else math.inf
        floor = constant + outcome.bound - 4 * EPSILON * (abs(constant) + abs(outcome.bound))
        grid = outcome.grid
        yield from_grid(grid), floor, error
        if not outcome.proven:
            return
        values = [model.solution[variable.index] for _, variable in terms]
        least = sum(int(weight) * value for weight, value in zip(whole, values, strict=True))
        slack = int(np.abs(left) @ spans / unit)
        model.hint([*model.solution, 0])
        distance = model.count(slack)
        model.sat.add(whole_sum(terms, whole) == least + distance)
        remainders = [(float(w), variable) for w, (_, variable) in zip(left, terms, strict=True)]
        terms = [*remainders, (unit if slack else 0.0, distance)]
        digits, constant = np.append(digits, 0), constant + least * unit


def _objective(model: "Model", problem: Problem, sign: int) -> tuple["Terms", float]:
    """`sign` times the cost, as terms and a constant."""
    core, costs = core_of(problem), sign * np.array(problem.costs)
    terms = model.linear(np.where(core.allowed & ~core.assigned, costs, 0))
    constant = sign * constant_cost(problem) + float(costs[core.assigned].sum())
    for bound in priced_bounds(problem):
        terms += model.prices(bound, sign)
    if balance := sign * problem.balance:
        most, day, stops = 0, 0, core.stops
        while day < len(stops):
            most, day = most + 1, stops[day]
        targets = np.array(problem.target_duties)
        # Where the total of duties is fixed, moving all targets together changes only a constant.
        # Whole targets keep the weights whole.
        moved = targets - targets[0] + round(targets[0]) if problem.has_exact_coverage else targets
        for row, target in zip(model.rows, moved.tolist(), strict=True):
            terms += model.square(model.tally(row, most), target, balance)
        constant += balance * (targets @ targets + 2 * (moved - targets)[0] * core.coverage.sum())
    return terms, constant
