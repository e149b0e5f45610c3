"""The search keeps every rule, moves only to shots, and returns the best that it held."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cirq_roster as cr
from cirq_roster.problem.roster import roster_cost, violations
from cirq_roster.search import board
from cirq_roster.search.board import Board
from cirq_roster.search.draws import uniform_draws
from cirq_roster.search.rounds import Search, start_roster
from tests import oracle
from tests.rotas import UNSHRUNK, rota, small_rotas, ward_rotas
from tests.search.test_window import RUNS, whole_rosters


def search_of(problem, shape=(4, 4), shots=20, seed=0, **options):
    return Search(Board.of(problem), start_roster(problem, seed), shape, shots, seed, **options)


def finished(search):
    while search.play(uniform_draws):
        pass
    return search


@settings(max_examples=30, phases=UNSHRUNK)
@given(small_rotas(max_cells=40, shifts=True, limits=True) | ward_rotas(), st.integers(1, 3))
def test_each_round_leaves_a_valid_roster_made_of_its_shots(problem, width):
    search = search_of(problem, (2, width), 2)
    costs = [search.cost]
    for _ in range(8):
        before, trials = search.present.copy(), search.trials()
        drawn = uniform_draws(trials, 2, search.rng)
        search.advance(trials, drawn)
        workers = [n for trial in trials for n in trial.workers]
        assert len(set(workers)) == len(workers)
        assert violations(problem, search.present).feasible
        costs.append(oracle.cost(problem, tuple(search.present)))
        changed = search.present != before
        for trial, shots in zip(trials, drawn, strict=True):
            own = np.isin(np.arange(len(before)) % problem.num_workers, trial.workers)
            offered = [
                bits[own].tolist()
                for inside, bits in whole_rosters(problem, before, trial)
                if inside @ 2 ** np.arange(len(inside)) in [*shots, trial.window.held]
            ]
            assert len(trial.stints) <= width
            assert search.present[own].tolist() in offered
            changed &= ~own
        assert not changed.any()
    assert search.cost == pytest.approx(min(costs)) == oracle.cost(problem, tuple(search.best))
    assert (
        Board.of(problem).holding(search.best).floor() <= cr.reference(problem).optimal_cost + 1e-9
    )


def test_it_passes_through_dearer_rosters_to_the_optimum():
    search, costs = search_of(RUNS), []
    while search.play(uniform_draws):
        costs.append(roster_cost(RUNS, search.present))
    assert (np.diff(costs) > 0).any()
    assert search.cost == pytest.approx(min(costs))
    assert search.counts.gains == len({cost for _, cost in search.history}) - 1
    assert search.cost == pytest.approx(cr.reference(RUNS).optimal_cost)


def test_dear_shots_are_spent_sparingly():
    free, dear = (finished(search_of(rota(8, [2] * 10), dear=dear)) for dear in (False, True))
    assert 3 * dear.counts.windows < free.counts.windows


def test_shots_that_never_gain_do_not_keep_a_search_going():
    search = search_of(rota(8, [2] * 10), dear=True)
    while search.play(lambda trials, shots, rng: [np.array([t.window.held]) for t in trials]):
        assert search.counts.windows < 200


def test_a_checkpoint_holds_all_that_decides_the_rest():
    whole, again, checkpoints = search_of(RUNS, dear=True), search_of(RUNS, dear=True), []
    for _ in range(4):
        assert all(whole.play(uniform_draws) for _ in range(10))
        checkpoints.append(json.loads(json.dumps(whole.checkpoint())))
    again.restore(checkpoints)
    assert finished(again).checkpoint() == finished(whole).checkpoint()
    assert again.history == whole.history
    assert len(whole.history) == whole.counts.rounds + 1
    assert whole.history[-1] == (20 * whole.counts.windows, whole.cost)


@pytest.mark.parametrize("rules", [{}, {"balance": 1}, {"limits": [{"min": 2, "max": 3}]}], ids=str)
def test_the_first_roster_follows_the_seed_and_no_cost(rules):
    one, other = (rota(8, [2] * 10, seed, **rules) for seed in (1, 2))
    np.testing.assert_array_equal(start_roster(one, 5), start_roster(other, 5))
    assert (start_roster(one, 5) != start_roster(one, 6)).any()


def test_the_first_roster_is_typical_even_where_the_costs_came_from_the_same_seed():
    problem = cr.random_problem(12, [3] * 28, seed=0)
    cost = roster_cost(problem, start_roster(problem, 0))
    assert cost == pytest.approx(cr.reference(problem).mean_cost, rel=0.2)


def test_the_search_stops_as_soon_as_every_crew_is_the_cheapest():
    assert search_of(cr.Problem([2] * 7, np.ones((8, 7)), base_cost=3)).trials() == []
    search = finished(search_of(rota(8, [2] * 7, rest_days=0)))
    assert search.history[-1][1] < search.history[-2][1]


def test_a_board_that_would_not_fit_is_refused(monkeypatch):
    monkeypatch.setattr(board, "ENTRY_BYTES", 2**50)
    with pytest.raises(cr.TooLargeError, match="a search of this rota"):
        Board.of(RUNS)


@pytest.mark.parametrize("scale", [2.0**-30, 2.0**30])
def test_the_choice_of_windows_does_not_depend_on_the_unit_of_cost(scale):
    problem = rota(12, [3] * 14)
    scaled = problem.replace(costs=np.array(problem.costs) * scale)
    ours, theirs = ([t.stints for t in search_of(p).trials()] for p in (problem, scaled))
    assert ours == theirs
    assert len(ours) == 3
