import numpy as np
import pytest

from cirq_roster.analysis.baselines import gap
from cirq_roster.errors import RosterError
from cirq_roster.problem.exact import optimum
from cirq_roster.problem.exact import reference as module
from cirq_roster.problem.exact.feasibility import first_roster, greedy_roster
from cirq_roster.problem.exact.optimum import extreme_roster
from cirq_roster.problem.exact.reference import reference
from cirq_roster.problem.roster import as_grid, from_grid, parse_roster, roster_cost, violations
from tests.rotas import rota

WARD = {
    "rest_days": 0,
    "under_cost": 100,
    "over_cost": 1,
    "base_cost": -300,
    "limits": [{"min": 5, "max": 6}],
    "runs": [{"min": 2, "max": 4}, {"off": True, "min": 2}],
}


@pytest.mark.parametrize("balance", [1e14, np.pi * 1e14, 1e9])
@pytest.mark.parametrize("scale", [1, np.e])
def test_a_huge_balance_does_not_drown_the_costs(balance, scale):
    problem = rota(6, [2] * 9)
    problem = problem.replace(costs=scale * np.array(problem.costs))
    even = reference(problem.replace(limits=[{"min": 3, "max": 3}]))
    problem = problem.replace(balance=balance)
    best = extreme_roster(problem, 60)
    assert best.proven and best.cost == pytest.approx(even.optimal_cost, abs=1e-12)
    assert reference(problem).optimal_count == even.optimal_count == 1


@pytest.mark.parametrize("price", [1e3, 1e9, 1e11])
@pytest.mark.parametrize("scale", [1, np.e])
def test_a_large_price_of_each_change_gives_the_fewest_changes_and_then_the_least_cost(
    price, scale
):
    problem = rota(7, [2] * 9, unavailable={"W1": [f"D{d + 1}" for d in range(9)]})
    costs, moved = scale * np.array(problem.costs), ~first_roster(rota(7, [2] * 9), 0)
    truth = parse_roster(
        problem, reference(problem.replace(costs=costs + 200 * moved)).optimal_roster
    )
    best = extreme_roster(problem.replace(costs=costs + price * moved), 60)
    assert best.proven and as_grid(problem, best.bits)[moved].any()
    assert best.bits.tolist() == truth.tolist()


def test_parts_of_the_roster_lead_to_the_optimum_and_its_proof(monkeypatch):
    problem = rota(4, [2] * 10, **WARD)
    whole = extreme_roster(problem, 60)
    monkeypatch.setattr(optimum, "WHOLE_SHARE", 0)
    in_parts = extreme_roster(problem, 60)
    assert whole.proven and in_parts.proven
    assert in_parts.cost == pytest.approx(whole.cost)


def test_a_search_that_stops_on_its_work_repeats_and_its_bound_holds(monkeypatch):
    monkeypatch.setattr("cirq_roster.problem.exact.budget.WORK_PER_SECOND", 1e-4)
    problem = rota(9, [5] * 10, **WARD)
    greedy = roster_cost(problem, greedy_roster(problem))
    first, again, whole = (extreme_roster(problem, seconds) for seconds in (60, 60, 1e5))
    assert whole.proven and not first.proven
    assert first.bound <= whole.cost <= first.cost < greedy
    assert violations(problem, first.bits).feasible
    assert (first.bits.tolist(), first.bound) == (again.bits.tolist(), again.bound)


def test_a_time_limit_stands_for_that_problem_alone(monkeypatch):
    monkeypatch.setattr(module, "roster_graph", lambda problem: None)
    problem, equal = rota(12, [5] * 9, seed=5), rota(12, [5] * 9, seed=5)
    hurried = reference(problem, time_limit=0)
    assert reference(problem) is hurried
    assert not hurried.proven and gap(problem, hurried.optimal_cost) == 0
    assert hurried.bound < reference(equal).optimal_cost < hurried.optimal_cost
    assert reference(problem, time_limit=60).optimal_cost == reference(equal).optimal_cost
    with pytest.raises(RosterError, match="--time-limit"):
        reference(problem, time_limit=-1)


def test_the_gap_of_a_large_priced_rota_follows_neither_a_base_cost_nor_the_scale():
    keys = {"rest_days": 0, "limits": [{"max": 4}]}
    problem = rota(20, [15] * 6, under_cost=10, **keys)
    moved = problem.replace(costs=3 * np.array(problem.costs), under_cost=30, base_cost=-1e4)
    bits = from_grid(first_roster(problem, 99))
    assert reference(problem).mean_cost is None
    gaps = [gap(each, float(roster_cost(each, bits))) for each in (problem, moved)]
    assert gaps[0] == pytest.approx(gaps[1]) and 0.5 < gaps[0] < 2


def test_long_rows_with_tight_hours_get_a_first_roster_for_each_seed():
    limits = [{"min": 50, "max": 51}, {"unit": "weekends", "max": 6}]
    runs = [{"min": 2, "max": 5}, {"off": True, "min": 2}]
    problem = rota(2, [1] * 84, **WARD | {"limits": limits, "runs": runs}, first_weekday="Mon")
    grids = np.array([first_roster(problem, seed) for seed in (0, 0, 1)])
    assert violations(problem, from_grid(grids)).feasible.all()
    assert (grids[0] == grids[1]).all() and (grids[0] != grids[2]).any()
