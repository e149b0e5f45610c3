"""The classical figures beside a result: the greedy, repair with its control, and the gap.

A baseline belongs to the rota and not to a run, so its seed is fixed.
"""

from dataclasses import replace
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from cirq_roster.analysis.estimates import Estimate, ShotSummary, estimate, summarise_shots
from cirq_roster.analysis.metrics import indicators
from cirq_roster.errors import TooLargeError
from cirq_roster.problem.core import core_of
from cirq_roster.problem.exact.counting import symmetric_mean_cost
from cirq_roster.problem.exact.feasibility import first_roster
from cirq_roster.problem.exact.reference import Reference, reference
from cirq_roster.problem.exact.sides import priced_bounds
from cirq_roster.problem.model import Problem
from cirq_roster.problem.repair import repair, repair_steps
from cirq_roster.problem.roster import Bits, from_grid, roster_cost, tally, violations

GREEDY_DRAWS = 4_000
RANDOM_DRAWS, FEWEST_RANDOM_DRAWS = 20_000, 100
RANDOM_STEPS = 50_000_000
MAX_REPAIRED_BITS = 500_000_000
SAMPLED_CELLS, MOST_SAMPLES = 4_000, 16


def greedy_metrics(problem: Problem) -> Estimate | None:
    """The metrics of one greedy draw; None where every attempt met a dead end."""
    return _greedy_metrics(reference(problem))


def greedy_best(problem: Problem, draws: int) -> dict[str, float] | None:
    """The least `cost` of so many greedy `draws`, or of as many as its limit on work allows."""
    from cirq_roster.analysis.greedy import greedy_batches

    if greedy_metrics(problem) is None:
        return None
    batches = greedy_batches(problem, draws, seed=0)
    bests = [
        (rosters[costs.argmin()].copy(), len(costs)) for rosters, costs in batches if len(costs)
    ]
    if not bests:
        return None
    rosters, sizes = zip(*bests, strict=True)
    return {"cost": float(roster_cost(problem, np.array(rosters)).min()), "draws": sum(sizes)}


def repaired_random(problem: Problem) -> Estimate:
    """Evenly random bits, repaired as shots are: what repair achieves with no circuit at all."""
    return _repaired_random(reference(problem))


@lru_cache(maxsize=32)
def _greedy_metrics(exact: Reference) -> Estimate | None:
    # Imported here, so that only a command that draws loads Numba.
    from cirq_roster.analysis.greedy import greedy_rosters

    problem = exact.problem
    rosters = greedy_rosters(problem, GREEDY_DRAWS, seed=0)
    return estimate(problem, indicators(problem, rosters)).surely_valid() if len(rosters) else None


@lru_cache(maxsize=32)
def _repaired_random(exact: Reference) -> Estimate:
    problem = exact.problem
    rng = np.random.default_rng(0)
    draws = min(max(RANDOM_STEPS // repair_steps(problem), FEWEST_RANDOM_DRAWS), RANDOM_DRAWS)
    bits = rng.integers(2, size=(draws, problem.num_cells), dtype=np.uint8)
    return estimate(problem, indicators(problem, repair(problem, bits, rng))).surely_valid()


def summarise_repaired(
    problem: Problem, bits: Bits, counts: ArrayLike | None = None
) -> ShotSummary:
    """Every shot after repair, each with ties of its own. The counts alone decide the result."""
    rows, seen = tally(bits, counts)
    valid = violations(problem, rows).feasible
    if (broken := int(seen[~valid].sum())) * problem.num_cells > MAX_REPAIRED_BITS:
        raise TooLargeError(
            f"{broken:,} shots to repair pass the limit of {MAX_REPAIRED_BITS:,} bits; "
            "repair a part of them"
        )
    shots = np.repeat(rows[~valid], seen[~valid], axis=0)
    repaired = repair(problem, shots, np.random.default_rng(0))
    weights = np.concatenate([seen[valid], np.ones(broken, dtype=np.int64)])
    summary = summarise_shots(problem, np.concatenate([rows[valid], repaired]), weights)
    return replace(summary, estimate=summary.estimate.surely_valid())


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
