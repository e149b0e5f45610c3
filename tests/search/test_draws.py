"""The direct path gives what a window's own simulator and brute force do."""

from collections import Counter
from itertools import islice

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cirq_roster as cr
from cirq_roster.problem.roster import format_roster, roster_cost
from cirq_roster.search.ansatzes import bits_of, rosters_of, window_rota
from cirq_roster.search.draws import IdealDraws, repaired, uniform_draws
from cirq_roster.workflows.windows.plan import WindowPlan
from tests import oracle
from tests.rotas import UNSHRUNK, rota, small_rotas, ward_rotas
from tests.search.test_window import RUNS

ANGLES = cr.Angles([0.8, 1.5], [-0.8, -0.4])
ANCHORED = cr.Angles([0.8, 1.5], [-0.8, -0.4], deltas=[0.3, 1.2])
ROTAS = small_rotas(max_cells=40, shifts=True, limits=True) | ward_rotas() | st.just(RUNS)
LIMITED = rota(4, [1, 2, 1], unavailable={"W1": ["D2"]}, limits=[{"max": 1}])


def trials_of(problem, count=2, **options):
    plan = WindowPlan.of(problem, options)
    return plan, list(islice(plan.search().examples(), count))


@settings(max_examples=50, phases=UNSHRUNK)
@given(ROTAS, st.sampled_from(["line", "complete"]), st.booleans(), st.integers(0, 99))
def test_the_direct_path_gives_the_chances_of_the_windows_own_simulator(
    problem, graph, anchored, seed
):
    start, angles = ("anchored", ANCHORED) if anchored else ("uniform", ANGLES)
    plan, trials = trials_of(problem, graph=graph, phase_scale=0.7, start=start, seed=seed)
    for trial in trials:
        draws = IdealDraws(plan.ansatzes, plan.example, angles, "circuit")
        slow, simulator = draws.by_simulator(trial)
        rosters = rosters_of(simulator.bits(np.arange(len(slow))))
        assert sorted(rosters) == trial.window.basis.tolist()
        assert simulator.energies.std() * simulator.ansatz.phase_scale in [
            pytest.approx(0.7),
            pytest.approx(0),
        ]
        np.testing.assert_allclose(draws.directly(trial), slow[rosters.argsort()], atol=1e-9)


def test_the_phase_holds_the_balance_and_pair_costs_exactly():
    pairs = [["W1", "D1", "W2", "D1", -1.5], ["W3", "D2", "W1", "D4", 2]]
    problem = rota(4, [2, 1, 2, 1], balance=0.7, pair_costs=pairs)
    plan, trials = trials_of(problem)
    for trial in trials:
        bits = bits_of(trial.window, trial.window.basis)
        costs = roster_cost(window_rota(problem, trial), bits)
        assert np.ptp(plan.ansatzes.of(trial).energy(bits) - costs) < 1e-9 < np.ptp(costs)


@pytest.mark.parametrize(
    "options", [{"ansatz": "coverage-xy"}, {"start": "weighted"}, {"spread": 1}], ids=str
)
def test_other_ansatzes_take_their_own_simulator(options, monkeypatch):
    plan, (trial,) = trials_of(rota(6, [1] * 6), 1, **options)
    monkeypatch.setattr(IdealDraws, "directly", pytest.fail)
    draws = IdealDraws(plan.ansatzes, plan.example, ANGLES, "circuit")
    (shots,) = draws([trial], 7, np.random.default_rng(0))
    assert plan.ansatzes.of(trial).holds(bits_of(trial.window, shots)).tolist() == [True] * 7


def test_the_control_gives_every_valid_roster_the_same_chance():
    _, (trial,) = trials_of(LIMITED, 1)
    (shots,) = uniform_draws([trial], 6_000, np.random.default_rng(0))
    counts = Counter(map(tuple, bits_of(trial.window, shots).tolist()))
    valid = oracle.feasible_rosters(window_rota(LIMITED, trial))
    assert counts.keys() == set(valid)
    assert list(counts.values()) == pytest.approx([6_000 / len(valid)] * len(valid), rel=0.2)


def test_repair_moves_each_shot_to_a_nearest_valid_roster():
    (_, (trial,)), rng = trials_of(LIMITED, 1), np.random.default_rng(0)
    shots, valid = np.arange(0, 2**12, 37), trial.window.valid.tolist()
    for shot, mended in zip(shots.tolist(), repaired(trial, shots, rng).tolist(), strict=True):
        assert mended in valid
        assert (shot ^ mended).bit_count() == min((shot ^ each).bit_count() for each in valid)


@pytest.mark.parametrize("start", ["localized", "anchored"])
def test_a_start_in_one_roster_is_the_windows_present_one(start):
    plan, trials = trials_of(rota(8, [2] * 6), start=start)
    for trial, ansatz in zip(trials, map(plan.ansatzes.of, trials), strict=True):
        held = format_roster(ansatz.problem, bits_of(trial.window, trial.window.held))
        assert (ansatz.initial.roster, ansatz.anchored) == (held, start == "anchored")
    assert trials
