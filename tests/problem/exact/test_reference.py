import subprocess
import sys

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from cirq_roster.errors import InfeasibleError
from cirq_roster.problem.exact import reference as module
from cirq_roster.problem.exact.optimum import extreme_roster
from cirq_roster.problem.exact.reference import Reference, reference
from cirq_roster.problem.model import Problem
from cirq_roster.problem.roster import parse_roster, violations
from tests import oracle
from tests.rotas import BENCHMARK, EXAMPLES, rota, small_rotas

TIED = Problem([1, 1], [[0.1, 0.3], [0.0, 0.2]])


def with_never(costs, size):
    costs = np.array(costs)
    costs[0, 0] = size
    return costs


DISTORTIONS = {
    "times 1000": lambda costs: costs * 1000,
    "times 1e-9": lambda costs: costs * 1e-9,
    "thirds": lambda costs: costs / 3,
    "shifted up": lambda costs: costs + 1e6,
    "shifted down": lambda costs: costs - 1e6,
    "a worker who is never wanted": lambda costs: np.vstack([costs, np.full(costs.shape[1], 1e9)]),
}


def test_the_benchmark():
    exact = reference(BENCHMARK)
    assert (exact.feasible_count, exact.optimal_count, exact.proven) == (72, 1, True)
    assert exact.optimal_roster == "0011|0100|1010|0001"
    assert (exact.optimal_cost, exact.mean_cost, exact.worst_cost) == pytest.approx(
        (5.011797, 7.369879, 9.379095), abs=1e-6
    )
    assert exact.uniform_p_opt == 1 / 72


@settings(max_examples=60)
@given(small_rotas(max_cells=16))
def test_enumeration_equals_brute_force(problem):
    costs = {r: oracle.cost(problem, r) for r in oracle.feasible_rosters(problem)}
    values, exact = np.array(list(costs.values())), reference(problem)
    assert (exact.optimal_cost, exact.mean_cost, exact.worst_cost) == pytest.approx(
        (values.min(), values.mean(), values.max()), abs=1e-12
    )
    assert exact.optimal_count == (values < values.min() + 1e-9).sum()
    assert costs[tuple(parse_roster(problem, exact.optimal_roster))] < values.min() + 1e-9


@settings(max_examples=80)
@given(small_rotas(max_cells=24), st.sampled_from([None, 1e9, 1e15, -1e9]), st.booleans())
@example(
    Problem(
        [2, 1, 2, 1],
        [
            [1.041, 0.478, 1.135, 1.591],
            [0.395, -0.749, -0.016, 0.942],
            [1.22, 1.265, 1.334, -0.781],
            [1.883, 1.763, 1.053, -0.795],
        ],
        rest_days=0,
        unavailable={"W2": ["D1"]},
        assigned={"W1": ["D1"]},
        balance=0.3,
    ),
    1e15,
    False,
)
def test_the_solver_equals_enumeration(problem, never, irrational):
    costs = np.array(problem.costs) * (np.pi if irrational else 1)
    problem = problem.replace(
        costs=costs if never is None else with_never(costs, never),
        target_duties=np.linspace(0, 2.5, problem.num_workers) if irrational else None,
    )
    exact = reference(problem)
    best, worst = extreme_roster(problem, 60), extreme_roster(problem, 60, dearest=True)
    assert best.proven and worst.proven
    assert violations(problem, np.array([best.bits, worst.bits])).feasible.all()
    assert abs(best.cost - exact.optimal_cost) <= exact.tolerance
    assert worst.cost == pytest.approx(exact.worst_cost, rel=1e-13, abs=1e-12)


def test_a_huge_cost_in_the_greedy_roster_does_not_drown_small_ones():
    costs = np.random.default_rng(3).uniform(1, 2, (3, 8)) * 1e-3
    costs[:, :2] = [[0, 0], [1e-3, 1e15], [2e-3, 1e15]]
    problem = Problem([1] * 8, costs)
    best = extreme_roster(problem, 60)
    assert best.proven and best.cost == pytest.approx(reference(problem).optimal_cost, rel=1e-12)


@pytest.mark.parametrize("distort", DISTORTIONS.values(), ids=DISTORTIONS)
@pytest.mark.parametrize(("problem", "ties"), [(BENCHMARK, 1), (TIED, 2)], ids=["none", "tied"])
def test_ties_survive_a_change_of_scale(distort, problem, ties):
    moved = Problem(problem.coverage, distort(np.array(problem.costs)))
    assert reference(moved).optimal_count == ties


@pytest.mark.parametrize("distort", DISTORTIONS.values(), ids=DISTORTIONS)
def test_a_millionth_is_not_a_tie(distort):
    assert reference(Problem([1], distort(np.array([[1.0], [1.000001]])))).optimal_count == 1


def test_costs_that_cancel_tie_with_zero():
    problem = Problem([1, 1, 1], [[0.1, 0, -0.3], [0, 0.2, 0]])
    assert reference(problem).optimal_count == 2


def test_a_large_rota_has_an_optimum_and_a_mean_but_no_count_of_ties():
    workers, days = 40, 14
    costs = np.random.default_rng(0).uniform(1, 2, (workers, days))
    for day in range(days):
        costs[day % 4 * 10 : day % 4 * 10 + 10, day] = 0.5
    # The greedy rule takes this cell, and pays for it on the next day.
    costs[10, 0] = 0.4
    exact = reference(Problem([10] * days, costs))
    assert exact.proven and exact.optimal_cost == pytest.approx(70)
    assert exact.optimal_cost < exact.mean_cost < exact.worst_cost
    assert exact.optimal_count is None and exact.uniform_p_opt is None


def test_a_search_cut_short_gives_a_valid_roster_and_says_so(monkeypatch):
    monkeypatch.setattr(module, "roster_graph", lambda problem: None)
    monkeypatch.setattr(module, "OPTIMUM_SECONDS", 0)
    monkeypatch.setattr(module, "WORST_SECONDS", 0)
    problem = rota(12, [5] * 9)
    exact = Reference(problem)
    assert not exact.proven and exact.worst_cost is None
    assert violations(problem, parse_roster(problem, exact.optimal_roster)).feasible


def test_an_infeasible_rota_has_no_reference():
    with pytest.raises(InfeasibleError, match="D1 and D2"):
        reference(rota(3, [2, 2]))


def test_small_rotas_never_load_the_solver():
    script = """
import sys
from cirq_roster.ansatz.penalties import calibrate
from cirq_roster.problem.exact.feasibility import find_clash
from cirq_roster.problem.model import Problem
costs = [[0, 0, 1], [1, 9, 2], [2, 1, 0]]
calibrate(Problem([1, 1, 1], costs, unavailable={"W2": ["D2"], "W3": ["D2"]}))
assert find_clash(Problem([1, 2, 1], costs, unavailable={"W2": ["D1", "D2"]}))
assert "ortools" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], check=True, cwd=EXAMPLES.parent)
