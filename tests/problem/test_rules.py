"""Every rule at once, against brute force."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cirq_roster.errors import InfeasibleError, RosterError
from cirq_roster.problem.exact.counting import count_feasible
from cirq_roster.problem.exact.feasibility import first_roster, require_feasible
from cirq_roster.problem.exact.graph import roster_graph
from cirq_roster.problem.exact.optimum import extreme_roster
from cirq_roster.problem.exact.reference import reference
from cirq_roster.problem.model import Problem
from cirq_roster.problem.narrowing import narrow
from cirq_roster.problem.random import random_problem
from cirq_roster.problem.roster import as_grid, from_grid, violations
from tests import oracle
from tests.rotas import BENCHMARK, UNSHRUNK, rota, small_rotas, ward_rotas

EVERY_RULE = small_rotas(16, shifts=True, limits=True) | small_rotas(16, shifts=True)


@settings(max_examples=80)
@given(EVERY_RULE)
def test_counting_the_graph_and_the_solver_equal_brute_force(problem):
    covering, valid = oracle.covering_rosters(problem), oracle.feasible_rosters(problem)
    costs = np.array([oracle.cost(problem, roster) for roster in valid])
    checked = violations(problem, np.array(covering, dtype=np.uint8)).feasible
    assert [roster for roster, kept in zip(covering, checked, strict=True) if kept] == valid
    exact, graph = reference(problem), roster_graph(problem)
    best, tied = graph.cheapest(exact.tolerance), costs < costs.min() + 1e-9
    assert count_feasible(problem) == graph.count == len(valid)
    assert exact.optimal_count == best.count == tied.sum()
    assert tuple(best.first_roster()) == valid[tied.argmax()]
    assert [exact.mean_cost, graph.mean_cost] == pytest.approx([costs.mean()] * 2)
    assert [exact.worst_cost, graph.extreme_cost(dearest=True)] == pytest.approx([costs.max()] * 2)
    solved = extreme_roster(problem, 10)
    assert tuple(solved.bits) in valid
    assert [exact.optimal_cost, solved.cost, solved.bound] == pytest.approx([costs.min()] * 3)


@settings(max_examples=60, phases=UNSHRUNK)
@given(EVERY_RULE | ward_rotas(10), st.integers(0, 2**32))
def test_a_windows_rosters_are_those_that_keep_the_rota_valid(problem, seed):
    rng, valid = np.random.default_rng(seed), oracle.feasible_rosters(problem)
    grid = as_grid(problem, np.array(valid[rng.integers(len(valid))], dtype=np.uint8))
    workers = rng.permutation(problem.num_workers)[: rng.integers(2, 5)].tolist()
    columns = sorted(rng.permutation(problem.num_columns)[: rng.integers(1, 5)].tolist())
    window, inside = narrow(problem, grid, workers, columns), np.ix_(workers, columns)
    assert Problem(**window.to_dict()) == window
    expected = {}
    for roster in valid:
        other = as_grid(problem, np.array(roster, dtype=np.uint8))
        part, other[inside] = tuple(from_grid(other[inside]).tolist()), grid[inside]
        if np.array_equal(other, grid) and not oracle.p_cov(window, part):
            expected[part] = oracle.cost(problem, roster)
    assert sorted(expected) == oracle.feasible_rosters(window)
    assert np.ptp([cost - oracle.cost(window, part) for part, cost in expected.items()]) < 1e-9


@given(EVERY_RULE)
def test_the_first_roster_is_valid_and_blind_to_the_costs(problem):
    other = problem.replace(costs=-np.array(problem.to_dict()["costs"]), balance=3)
    assert tuple(from_grid(first_roster(problem, 5))) in oracle.feasible_rosters(problem)
    assert np.array_equal(first_roster(problem, 5), first_roster(other, 5))


@pytest.mark.parametrize(
    ("rules", "clash"),
    [
        ({"limits": [{"max": 1}]}, "W1 and W2 may have at most 1 duty each; .* need 6 duties"),
        (
            {"limits": [{"min": 2}], "unavailable": {"W2": ["D1", "D2", "D3", "D4"], "W3": ["D1"]}},
            "hold: W2 must have at least 2 duties; W2 is unavailable on D1, D2, D3 and D4; each",
        ),
        (
            {"limits": [{"days": ["D1", "D4"], "min": 1}, {"max": 3}]},
            "must have at least 1 duty each on D1 and D4; D1 and D4 need 2 duties",
        ),
    ],
)
def test_limits_that_cannot_be_met_are_named(rules, clash):
    with pytest.raises(InfeasibleError, match=clash):
        require_feasible(rota(3, [1] * 6, **rules))


def test_a_clash_of_shifts_speaks_of_shifts():
    with pytest.raises(InfeasibleError, match=r"D1 day and D1 night need 4 .* one shift a day"):
        require_feasible(random_problem(3, [[2, 2]], shifts=["day", "night"]))


def test_a_long_rota_of_few_workers_has_exact_figures():
    problem = rota(4, [1, 2] * 15 + [1], unavailable={"W1": ["D9"]})
    exact = reference(problem)
    assert (exact.optimal_count, exact.proven) == (1, True)
    assert exact.optimal_cost == pytest.approx(extreme_roster(problem, 10).cost)


def test_random_costs_are_drawn_as_the_benchmarks_are():
    assert random_problem(4, BENCHMARK.coverage, seed=2048).costs == BENCHMARK.costs


def test_names_match_in_any_case_spacing_or_unicode_form():
    keys = {"workers": ["Zo\u00eb Ray", "Ben"], "days": ["Mon"]}
    problem = Problem([1], [[0], [1]], unavailable={" ZOE\u0308  ray": ["mon"]}, **keys)
    assert problem.unavailable == {(0, 0)}
    with pytest.raises(RosterError, match="did you mean 'Ben'"):
        Problem([1], [[0], [1]], unavailable={"Benn": ["Mon"]}, **keys)
