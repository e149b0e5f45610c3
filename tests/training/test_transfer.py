"""Transfer, on rotas that exact training can check. The cuts are made small to match."""

import numpy as np
import pytest

from cirq_roster.ansatz.angles import Angles
from cirq_roster.ansatz.mixers import ChainXY, CoverageXY, CustomXY, GuardedXY, PenaltyX
from cirq_roster.problem.random import random_problem
from cirq_roster.simulation.subspace.simulator import SubspaceSimulator
from cirq_roster.training import transfer
from cirq_roster.training.optimiser import train
from cirq_roster.training.transfer import train_by_transfer

PROBLEM = random_problem(4, [2, 1] * 4, seed=1)
LINE = ChainXY(PROBLEM, graph="line")
RULES = {"unavailable": {"W1": ["D3"]}, "balance": 0.2, "limits": [{"min": 1, "max": 3}]}
SHIFTS = random_problem(4, [[1, 1]] * 4, shifts=["day", "night"])


@pytest.fixture(autouse=True)
def small_cuts(monkeypatch):
    monkeypatch.setattr(transfer, "MAX_STATES", 150)


def transferred(ansatz, depth, **options):
    simulator, asked = SubspaceSimulator(ansatz), []

    def evaluate(angles):
        asked.append(angles)
        return simulator.expectation(angles.gammas, angles.betas, angles.deltas)

    return simulator, train_by_transfer(ansatz, depth, evaluate, **options), asked


@pytest.mark.parametrize(
    "ansatz",
    [
        LINE,
        GuardedXY(random_problem(4, [1] * 7, **RULES), phase_scale=0.01),
        ChainXY(SHIFTS, graph="line"),
        ChainXY(PROBLEM, graph="line", start="weighted"),
        ChainXY(PROBLEM, graph="line", start_weights=np.exp(-np.array(PROBLEM.costs) / 2)),
        CustomXY(PROBLEM, LINE.blocks[::-1]),
        CoverageXY(random_problem(3, [1] * 7)),
        PenaltyX(random_problem(3, [1] * 4)),
    ],
    ids=["line", "rules", "shifts", "temperature", "weights", "own", "coverage", "penalty"],
)
def test_transfer_gains_nearly_all_that_exact_training_does(ansatz):
    simulator, training, asked = transferred(ansatz, 1)
    idle, exact = simulator.expectation([0], [0]), train(simulator, 1)
    assert idle - training.value > 0.97 * (idle - exact.value) > 0
    assert training.value == simulator.expectation(training.angles.gammas, training.angles.betas)
    assert len(training.trace) == len(asked) <= 12


@pytest.mark.parametrize("kind", [GuardedXY, ChainXY])
def test_an_anchored_start_is_transferred_with_its_deltas(kind):
    ansatz = kind(random_problem(4, [1] * 7, seed=1), graph="line", start="anchored")
    simulator, training, asked = transferred(ansatz, 2)
    idle = simulator.expectation([0], [0], [0])
    assert idle - training.value > 0.97 * (idle - train(simulator, 2).value) > 0
    # The first layer's phases act on one roster, so no evaluation is spent on them.
    assert len({(each.gammas[0], each.deltas[0]) for each in asked}) == 1
    assert len({each.deltas[1] for each in asked}) > 1
    assert all(cut.anchor in ansatz.anchor for cut in transfer.cuts_of(ansatz, 0))


def test_the_budget_is_kept_and_the_course_is_told_and_repeats():
    _, training, asked = transferred(LINE, 2, budget=14)
    assert len(asked) == 14
    assert training.value == training.trace[-1] < training.trace[0]
    assert "2 cuts of 4 to 5 columns, then refined on the whole rota in 14" in training.how
    assert transferred(LINE, 2, budget=14)[1] == training


def test_another_objective_is_trained_on_the_cuts_alone():
    _, training, asked = transferred(LINE, 1, objective="cvar")
    assert asked == [training.angles] != transferred(LINE, 1, budget=1)[2]
    assert training.how.endswith("not refined.")


@pytest.mark.parametrize("depth", [1, 2])
def test_initial_angles_keep_their_pairs_apart(depth):
    ansatz = ChainXY(PROBLEM, graph="line", betas="pair")
    start = Angles([0.7], [[-0.4, -0.5, -0.6]], ansatz.pairs)
    _, training, asked = transferred(ansatz, depth, initial_angles=start)
    assert (asked[0] == start) == (depth == 1)
    assert np.diff(training.angles.betas) == pytest.approx(np.diff(asked[0].betas))
    assert training.angles.depth == depth
    assert training.value < training.trace[0]


def test_cuts_span_the_rota_with_free_edges_and_its_own_fixed_cells():
    problem = random_problem(4, [1] * 40, unavailable={"W2": ["D2"]})
    first, *others = (cut.problem for cut in transfer.cuts_of(GuardedXY(problem), 0))
    assert (first.days[0], others[-1].days[-1], len(others)) == ("D1", "D40", 3)
    assert first.unavailable == {(1, 1)}
    assert {(other.num_columns, other.unavailable) for other in others} == {(4, frozenset())}


def test_a_localized_start_is_cut_from_its_roster():
    ansatz = ChainXY(PROBLEM, start="localized")
    first, last = (cut.initial.roster for cut in transfer.cuts_of(ansatz, 0))
    assert ansatz.initial.roster.startswith(first)
    assert ansatz.initial.roster.endswith(last)


def test_a_cut_keeps_off_the_cells_that_the_whole_keeps_off():
    costs = np.array(PROBLEM.costs)
    costs[1, 1] = 1e6
    ansatz = ChainXY(PROBLEM.replace(costs=costs))
    first = transfer.cuts_of(ansatz, 0)[0]
    assert first.sector.unavailable == ansatz.sector.unavailable == {(1, 1)}
    assert first.problem.costs[1][1] == ansatz.phase_problem.costs[1][1]
