"""`solve --keep` against brute force, and against a CP-SAT model of the test's own."""

import json

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from ortools.sat.python import cp_model

import cirq_roster as cr
from cirq_roster.cli import main
from cirq_roster.problem.roster import as_grid, format_roster, parse_roster
from cirq_roster.workflows.replanning import Replan
from tests import oracle
from tests.rotas import UNSHRUNK, rota, ward_rotas


def solved(problem, tmp_path, capsys, *options):
    path = tmp_path / "rota.json"
    path.write_text(json.dumps(problem.to_dict()))
    assert main(["solve", str(path), "--json", *map(str, options)]) == 0
    return json.loads(capsys.readouterr().out)


def fewest_moves(problem, kept):
    """For a rota with one rest day and unavailable cells."""
    model, (workers, days) = cp_model.CpModel(), kept.shape
    works = np.array([[model.new_bool_var("") for _ in range(days)] for _ in range(workers)])
    for day, need in enumerate(problem.coverage):
        model.add(sum(works[:, day]) == need)
    for row in works:
        for day in range(1, days):
            model.add(row[day - 1] + row[day] <= 1)
    for cell in problem.unavailable:
        model.add(works[cell] == 0)
    model.maximize(sum(works[kept == 1]))
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    assert solver.solve(model) == cp_model.OPTIMAL
    return int(kept.sum() - solver.objective_value)


def after_a_sickness(seed):
    """A month, its best roster, and the month once that roster's busiest worker has a week off."""
    month = cr.random_problem(8, [3] * 28, seed=seed)
    roster = cr.reference(month).optimal_roster
    ill = month.workers[as_grid(month, parse_roster(month, roster)).sum(axis=1).argmax()]
    return month.replace(unavailable={ill: month.days[10:17]}), roster


@settings(phases=UNSHRUNK)
@given(ward_rotas(9), st.integers(0, 2**16), st.sampled_from([None, 0.7]))
def test_the_priced_rota_ranks_rosters_by_moves_and_then_by_cost(problem, seed, change_cost):
    assume(len(oracle.feasible_rosters(problem)))
    kept = np.random.default_rng(seed).integers(2, size=problem.num_cells, dtype=np.uint8)
    replan = Replan.of(problem, kept, change_cost, None)
    rows = [
        (int((kept > roster).sum()), oracle.cost(problem, roster))
        for roster in oracle.feasible_rosters(problem)
    ]
    best = min(rows)[1] if change_cost is None else min(cost + 0.7 * n for n, cost in rows)
    assert cr.reference(replan.priced()).optimal_cost == pytest.approx(best)
    assert replan.fewest == (min(rows)[0] if change_cost is None else None)


@pytest.mark.parametrize("seed", range(2))
def test_a_sickness_moves_as_few_duties_as_it_must(seed, tmp_path, capsys):
    problem, roster = after_a_sickness(seed)
    result = solved(problem, tmp_path, capsys, "--keep", roster, "--out", tmp_path / "run")
    grid = as_grid(problem, parse_roster(problem, roster)).astype(int)
    assert len(result["changes"]) == result["keep"]["moved"] == fewest_moves(problem, grid)
    for change in result["changes"]:
        day = problem.days.index(change["day"])
        grid[problem.workers.index(change["from"]), day] -= 1
        grid[problem.workers.index(change["to"]), day] += 1
    assert format_roster(problem, grid.T.ravel()) == result["roster"]
    checked = cr.check(problem, cr.load_roster(problem, tmp_path / "run" / "roster.xlsx"))
    assert (checked.valid, checked.cost) == (True, result["cost"])
    assert cr.load_run(tmp_path / "run").to_dict() == result


@pytest.mark.parametrize("method", ["whole", "windows"])
def test_a_change_is_made_only_where_it_saves_its_price(method, tmp_path, capsys):
    problem = cr.Problem([1, 1], [[5, 1], [0, 0], [9, 1.5]], rest_days=0)
    options = "--keep", "100|100", "--change-cost", 2, "--method", method
    result = solved(problem, tmp_path, capsys, *options)
    assert result["changes"] == [{"day": "D1", "from": "W1", "to": "W2"}]
    assert result["cost"] == result["optimal_cost"] == 0 + 1 + 2


def test_the_start_roster_may_be_a_file(tmp_path, capsys):
    (path := tmp_path / "roster.csv").write_text("name,D1,D2\nW1,,x\nW2,,\nW3,x,\n")
    options = "--start-roster", path, "--start", "anchored", "--depth", 1, "--evolution", "exact"
    assert solved(rota(3, [1, 1]), tmp_path, capsys, *options)["anchor"]["roster"] == "001|100"


def test_a_change_cost_needs_a_roster(tmp_path, capsys):
    (path := tmp_path / "rota.json").write_text(json.dumps(rota(3, [1, 1]).to_dict()))
    assert main(["solve", str(path), "--change-cost", "1"]) == 2
    assert "name it with --keep" in capsys.readouterr().err
