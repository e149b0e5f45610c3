"""Every exact method against brute force, on rotas that mix all the rules."""

import numpy as np
import pytest
from hypothesis import given, settings

from cirq_roster.analysis.baselines import gap, typical_cost
from cirq_roster.analysis.greedy import greedy_batches
from cirq_roster.problem.exact import reference as module
from cirq_roster.problem.exact.counting import count_feasible
from cirq_roster.problem.exact.feasibility import first_roster
from cirq_roster.problem.exact.optimum import extreme_roster
from cirq_roster.problem.exact.reference import Reference
from cirq_roster.problem.exact.sides import by_worker, hard_bounds
from cirq_roster.problem.repair import repair
from cirq_roster.problem.roster import from_grid, parse_roster
from tests import oracle
from tests.rotas import UNSHRUNK, ward_rotas


def check_census(problem, costs, without):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(module, without, lambda *_: None)
        exact, values = Reference(problem), np.array(list(costs.values()))
        assert exact.optimal_count == (values < values.min() + 1e-9).sum()
    assert exact.feasible_count == exact._census.feasible_count == len(costs)
    assert (exact.optimal_cost, exact.mean_cost, exact.worst_cost) == pytest.approx(
        (values.min(), values.mean(), values.max()), abs=1e-12
    )
    first = min(roster for roster, cost in costs.items() if cost < values.min() + 1e-9)
    assert tuple(parse_roster(problem, exact.optimal_roster)) == first


def check_solver(problem, costs):
    for extreme in min, max:
        found, truth = extreme_roster(problem, 60, dearest=extreme is max), extreme(costs.values())
        assert found.proven
        assert (costs[tuple(found.bits)], found.cost) == pytest.approx((truth, truth), abs=1e-12)
        hurried = extreme_roster(problem, 0, dearest=extreme is max)
        assert extreme(hurried.bound, truth) == pytest.approx(hurried.bound, abs=1e-12)


def check_repair(problem, valid):
    rng = np.random.default_rng(0)
    shots = rng.integers(2, size=(12, problem.num_cells), dtype=np.uint8)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("cirq_roster.problem.repair._columns", lambda problem: [])
        by_solver = repair(problem, shots[:1], rng)
    repaired = np.concatenate([by_solver, repair(problem, shots[1:], rng)])
    assert set(map(tuple, repaired)) <= set(valid)
    least = (shots[:, None] != np.array(valid)).sum(axis=2).min(axis=1)
    assert (shots != repaired).sum(axis=1).tolist() == least.tolist()


def check_greedy(problem, costs):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("cirq_roster.analysis.greedy.MAX_STEPS", 20_000)
        for rosters, totals in greedy_batches(problem, 20, seed=0):
            constants = np.array([costs[tuple(roster)] for roster in rosters]) - totals
            assert constants == pytest.approx(constants[:1].repeat(len(constants)), abs=1e-9)


@settings(phases=UNSHRUNK, max_examples=60)
@given(ward_rotas(max_cells=10))
def test_counts_optima_repair_and_the_greedy_equal_brute_force(problem):
    costs = {roster: oracle.cost(problem, roster) for roster in oracle.feasible_rosters(problem)}
    is_shared = None in by_worker(hard_bounds(problem))
    assert count_feasible(problem) == (None if is_shared else len(costs))
    check_census(problem, costs, without="_by_graph")
    check_census(problem, costs, without="_by_enumeration")
    check_solver(problem, costs)
    check_repair(problem, list(costs))
    check_greedy(problem, costs)
    assert tuple(from_grid(first_roster(problem, 1))) in costs
    assert typical_cost(problem) == pytest.approx(np.mean(list(costs.values())))
    assert gap(problem, min(costs.values())) == 0
