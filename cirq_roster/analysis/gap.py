"""The gap: how far a cost is from the optimum, as a share of the way from a typical roster."""

from functools import lru_cache

import numpy as np

from cirq_roster.problem.core import core_of
from cirq_roster.problem.exact.counting import symmetric_mean_cost
from cirq_roster.problem.exact.feasibility import first_roster
from cirq_roster.problem.exact.reference import reference
from cirq_roster.problem.exact.sides import priced_bounds
from cirq_roster.problem.model import Problem
from cirq_roster.problem.roster import from_grid, roster_cost

SAMPLED_CELLS, MOST_SAMPLES = 4_000, 16


def gap(problem: Problem, cost: float) -> float:
    """(cost - optimum) / (mean - optimum). It is below 0 past an optimum that is unproven."""
    exact = reference(problem)
    excess = cost - exact.optimal_cost
    if abs(excess) <= exact.tolerance:
        return 0.0
    span = typical_cost(problem) - exact.optimal_cost
    return excess / (span if span > exact.tolerance else abs(excess))


def typical_cost(problem: Problem) -> float:
    """The mean cost of the valid rosters, or where they are too many to average, an estimate.

    The estimate gives each open cell of a column the same chance, and leaves hard bounds out. With
    prices or open coverage it is the mean of a few valid rosters that were made blind to the costs.
    """
    if (mean := reference(problem).mean_cost) is not None:
        return mean
    if priced_bounds(problem) or not problem.has_exact_coverage:
        return _sampled_cost(problem)
    core, costs = core_of(problem), np.array(problem.costs)
    is_open = core.allowed & ~core.assigned
    chances = (core.coverage - core.assigned.sum(axis=0)) / np.maximum(is_open.sum(axis=0), 1)
    others = symmetric_mean_cost(problem) - costs.mean(axis=0) @ core.coverage
    return float((costs * (core.assigned + is_open * chances)).sum() + others)


@lru_cache(maxsize=8)
def _sampled_cost(problem: Problem) -> float:
    seeds = range(min(max(SAMPLED_CELLS // problem.num_cells, 1), MOST_SAMPLES))
    grids = np.array([first_roster(problem, seed) for seed in seeds])
    return float(roster_cost(problem, from_grid(grids)).mean())
