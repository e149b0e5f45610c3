"""The gap: how far a cost is from the optimum, as a share of the way from a typical roster."""

import numpy as np

from cirq_roster.problem.core import Core
from cirq_roster.problem.exact.counting import symmetric_mean_cost
from cirq_roster.problem.exact.reference import reference
from cirq_roster.problem.model import Problem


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

    The estimate gives each open cell of a column the same chance, and leaves the limits out.
    """
    if (mean := reference(problem).mean_cost) is not None:
        return mean
    rules, costs = Core.of(problem), np.array(problem.costs)
    is_open = rules.allowed & ~rules.assigned
    chances = (rules.coverage - rules.assigned.sum(axis=0)) / np.maximum(is_open.sum(axis=0), 1)
    balance = symmetric_mean_cost(problem) - costs.mean(axis=0) @ rules.coverage
    return float((costs * (rules.assigned + is_open * chances)).sum() + balance)
