import numpy as np
import pytest

from cirq_roster.analysis.metrics import ideal_metrics
from cirq_roster.ansatz.costs import capped, cost_deviation
from cirq_roster.ansatz.mixers import ChainXY, GuardedXY, PenaltyX, ansatz_from_dict, ansatz_to_dict
from cirq_roster.problem.model import Problem
from cirq_roster.simulation.subspace.simulator import SubspaceSimulator
from cirq_roster.training.optimiser import train
from cirq_roster.workflows.advice import outlier_warning
from tests.rotas import BENCHMARK, rota


def with_costs(changes):
    costs = np.array(BENCHMARK.costs)
    for cell, cost in changes.items():
        costs[cell] = cost
    return BENCHMARK.replace(costs=costs)


def test_ordinary_costs_are_left_alone():
    drawn = [rota(n, [1] * d, seed) for n, d in ((2, 2), (3, 3), (4, 4)) for seed in range(200)]
    shifted = BENCHMARK.replace(costs=np.array(BENCHMARK.costs) + np.array([0, 1e6, 0, -1e3]))
    one_scale = Problem([1, 1], [[0, 99999], [0, 0], [99999, 0]])
    assert all(capped(problem) is problem for problem in [*drawn, shifted, one_scale])


@pytest.mark.parametrize(
    "changes",
    [
        {(0, 0): 99999},
        {(1, 1): -99999},
        {(0, 0): 100, (1, 0): 1e15, (2, 3): 1e4},
        dict.fromkeys([(0, 1), (1, 1), (2, 1), (0, 3), (1, 3), (2, 3), (0, 0)], 99999),
    ],
)
def test_outliers_are_drawn_in_and_keep_their_order(changes):
    problem = with_costs(changes)
    before, after = np.array(problem.costs), np.array(capped(problem).costs)
    assert abs(after).max() < 6
    assert (np.diff(np.take_along_axis(after, before.argsort(axis=0), 0), axis=0) >= 0).all()
    if min(changes.values()) > 0:
        assert {*map(tuple, np.argwhere(before != after))} == set(changes)


def test_a_cost_for_never_is_named_and_spoils_neither_training_nor_calibration():
    problem = with_costs({(0, 0): 99999})
    assert "99,999 of W1 on D1 is far" in outlier_warning(GuardedXY(problem))
    assert outlier_warning(GuardedXY(problem, cap_costs=False)) is None
    assert (
        PenaltyX(problem).weights.coverage
        < 10
        < PenaltyX(problem, cap_costs=False).weights.coverage
    )

    def p_opt(ansatz):
        simulator = SubspaceSimulator(ansatz)
        angles = train(simulator, 2).angles
        return ideal_metrics(simulator.distribution(angles.gammas, angles.betas)).p_opt

    barred = BENCHMARK.replace(unavailable={"W1": ["D1"]})
    assert p_opt(GuardedXY(problem)) > p_opt(GuardedXY(barred)) / 2
    dear = GuardedXY(problem, start="localized", start_roster="1100|0010|1100|0010")
    assert SubspaceSimulator(dear).costs.max() > 99999


def test_the_price_of_limits_follows_the_scale_of_the_costs():
    problem = BENCHMARK.replace(limits=[{"min": 1}])
    moved = problem.replace(costs=10 * np.array(problem.costs) + np.arange(4))
    assert ChainXY(moved).prices["limits"] == pytest.approx(20 * cost_deviation(problem))
    assert ChainXY(problem.replace(costs=np.full((4, 4), 0.1))).prices["limits"] == 2
    assert ChainXY(problem, limit_weight=0).prices["limits"] == 0


@pytest.mark.parametrize("cell", [(0, 0), (1, 1), (2, 2), (3, 3)])
@pytest.mark.parametrize("start", ["uniform", "localized"])
def test_a_cost_for_never_gives_the_state_of_an_unavailable_cell(cell, start):
    problem = with_costs({cell: 99999})
    marked = problem.replace(unavailable={problem.workers[cell[0]]: [problem.days[cell[1]]]})
    never, unavailable = (
        SubspaceSimulator(GuardedXY(each, start=start)) for each in (problem, marked)
    )
    assert never.state([0.5], [-0.3]) == pytest.approx(unavailable.state([0.5], [-0.3]))
    assert "as unavailable" in outlier_warning(GuardedXY(problem))


def test_a_dear_cell_that_the_rota_needs_is_only_capped():
    problem = with_costs({(0, 0): 99999}).replace(unavailable={"W2": ["D1"], "W3": ["D1"]})
    assert GuardedXY(problem).sector == problem
    assert GuardedXY(problem).phase_problem.costs[0][0] < 10


def test_a_start_that_falls_back_on_one_roster_is_stored_with_the_same_mixer():
    costs = np.random.default_rng(0).uniform(0, 2, (14, 3))
    costs[0, 1] = 99999
    ansatz = GuardedXY(Problem([5, 5, 5], costs), graph="line")
    assert ansatz.initial.note
    assert ansatz_from_dict(ansatz.problem, ansatz_to_dict(ansatz)).blocks == ansatz.blocks
