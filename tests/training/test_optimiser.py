import json
from functools import cache

import cirq
import numpy as np
import pytest
import qsimcirq

from cirq_roster.analysis.estimates import summarise_shots
from cirq_roster.analysis.metrics import ideal_metrics
from cirq_roster.ansatz.angles import Angles
from cirq_roster.ansatz.mixers import ChainXY, CoverageXY, GuardedXY, PenaltyX
from cirq_roster.compiler.pipeline import compile_circuit
from cirq_roster.errors import RosterError
from cirq_roster.problem.model import Problem
from cirq_roster.simulation.subspace.simulator import SubspaceSimulator
from cirq_roster.training.landscape import evaluations_at
from cirq_roster.training.objectives import CVaR, Expectation
from cirq_roster.training.optimiser import Training, train, train_jointly
from tests.rotas import BENCHMARK, rota
from tests.training.objectives import Below


@cache
def trained(ansatz, depth, evolution="circuit", **options):
    simulator = SubspaceSimulator(ansatz, evolution=evolution)
    return simulator, train(simulator, depth, **options)


def metrics(simulator, stage):
    return ideal_metrics(simulator.distribution(stage.angles.gammas, stage.angles.betas))


@pytest.mark.parametrize(
    ("kind", "evolution", "score", "p_opt"),
    [
        (GuardedXY, "circuit", 0.771, 0.190),
        (GuardedXY, "exact", 0.82, 0.191),
        (ChainXY, "circuit", 0.94, 0.5),
        (CoverageXY, "exact", 0.7, 0.185),
    ],
)
def test_six_layers_beat_the_paper(kind, evolution, score, p_opt):
    simulator, training = trained(kind(BENCHMARK), 6, evolution)
    found = metrics(simulator, training)
    assert found.mean_score > score
    assert found.p_opt > p_opt
    assert np.abs([training.angles.gammas, training.angles.betas]).max() < 8


def test_one_layer_finds_the_least_value_of_a_dense_grid():
    simulator, training = trained(GuardedXY(BENCHMARK), 1)
    gammas, betas = np.meshgrid(np.linspace(0, 6, 90), np.linspace(-np.pi, np.pi, 90))
    grid = simulator.expectations(gammas.reshape(-1, 1), betas.reshape(-1, 1))
    assert grid.min() - 0.01 < training.value <= grid.min()
    assert metrics(simulator, training).p_opt > 0.057


def test_a_deeper_run_passes_through_the_shallower_one_and_ends_no_worse():
    _, deep = trained(GuardedXY(BENCHMARK), 6, "circuit")
    _, shallow = trained(GuardedXY(BENCHMARK), 2)
    assert deep.stages[:2] == shallow.stages
    assert deep.trace[: len(shallow.trace)] == shallow.trace
    assert [stage.angles.depth for stage in deep.stages] == [1, 2, 3, 4, 5, 6]
    values = [stage.value for stage in deep.stages]
    assert values == sorted(values, reverse=True)
    assert list(deep.trace) == sorted(deep.trace, reverse=True)


@pytest.mark.parametrize("objective", [Expectation(), CVaR(0.5)])
@pytest.mark.parametrize("kind", [GuardedXY, CoverageXY, PenaltyX])
def test_each_value_is_the_objective_of_its_angles(kind, objective):
    simulator, training = trained(kind(rota(3, [1, 1, 1])), 2, objective=objective)
    functional = objective.over(simulator.energies)
    for stage in training.stages:
        state = simulator.distribution(stage.angles.gammas, stage.angles.betas)
        assert functional(state.probabilities)[0] == pytest.approx(stage.value, abs=1e-9)
    assert training.value < functional(np.full(simulator.size, 1 / simulator.size))[0] - 0.1


@pytest.mark.parametrize("objective", [Expectation(), CVaR()])
@pytest.mark.parametrize(
    ("factor", "shift", "phase_scale"), [(1000, 0, 1), (1e-6, 0, 1), (1, -1e6, 1), (1, 0, 0.01)]
)
def test_units_of_cost_do_not_matter(objective, factor, shift, phase_scale):
    _, plain = trained(GuardedXY(BENCHMARK), 2, objective=objective)
    problem = BENCHMARK.replace(costs=factor * np.array(BENCHMARK.costs) + shift)
    _, other = trained(GuardedXY(problem, phase_scale=phase_scale), 2, objective=objective)
    assert (other.value - 6 * shift) / factor == pytest.approx(plain.value, abs=1e-5)
    gammas = np.array(other.angles.gammas) * factor * phase_scale
    np.testing.assert_allclose(gammas, plain.angles.gammas, atol=0.01)
    np.testing.assert_allclose(other.angles.betas, plain.angles.betas, atol=0.01)


@pytest.mark.parametrize("objective", [Expectation(), CVaR()])
@pytest.mark.parametrize(
    "problem",
    [
        Problem([1, 1], np.zeros((3, 2))),
        Problem([2, 1, 2], np.tile([0.1, 0.7, 1e6 / 3], (4, 1))),
        Problem([2, 0], [[1, 2], [3, 4]]),
    ],
    ids=["all zero", "tied up to rounding", "one roster"],
)
def test_with_nothing_to_gain_the_angles_are_zero(problem, objective):
    simulator, training = trained(GuardedXY(problem), 3, objective=objective)
    assert training.angles.gammas == training.angles.betas == (0, 0, 0)
    assert training.value == pytest.approx(simulator.energies[0])


def test_a_frozen_mixer_keeps_the_mean():
    simulator, training = trained(GuardedXY(rota(4, [2, 2]), tight=False), 2)
    assert training.angles.betas == (0, 0)
    assert training.value == pytest.approx(simulator.energies.mean())


@pytest.mark.parametrize("roster", [None, "0101|0010|1001|0100"])
def test_a_localized_start_beats_its_roster_and_a_random_search(roster):
    ansatz = ChainXY(BENCHMARK, start="localized", start_roster=roster)
    simulator, training = trained(ansatz, 2)
    assert training.value <= simulator.expectation([0], [0]) + 1e-9
    gammas, betas = np.random.default_rng(0).uniform(-np.pi, np.pi, (2, 2000, 2))
    assert training.value <= simulator.expectations(gammas, betas).min()


def test_cvar_stops_once_the_optimum_fills_the_tail():
    simulator, training = trained(ChainXY(BENCHMARK), 4, objective=CVaR(0.1))
    assert training.value == pytest.approx(simulator.energies.min())
    assert metrics(simulator, training).p_opt >= 0.1 - 1e-6
    assert len(training.trace) < evaluations_at(simulator.layer_work, 1)


def test_a_large_state_gets_few_evaluations_and_still_gains_from_each_layer():
    simulator, training = trained(GuardedXY(rota(6, [2, 1, 2, 1, 2, 1])), 3)
    assert (
        len(training.trace) <= sum(evaluations_at(simulator.layer_work, p) for p in (1, 2, 3)) < 300
    )
    scores = [metrics(simulator, stage).mean_score for stage in training.stages]
    assert np.diff([0.5, *scores]).min() > 0.02


def test_the_seed_repeats_a_run_and_progress_rises_to_one():
    simulator, first = trained(GuardedXY(BENCHMARK), 2)
    calls = []
    assert train(simulator, 2, progress=lambda *call: calls.append(call)) == first
    fractions = [fraction for _, fraction in calls]
    assert fractions == sorted(fractions)
    assert calls[0] == ("training depth 1 of 2", 0)
    assert calls[-1] == ("training depth 2 of 2", 1)
    assert len(calls) > 20


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"depth": 0}, "depth"),
        ({"depth": 1, "seed": -1}, "seed"),
        ({"depth": 1, "objective": CVaR}, "objective must be"),
        ({"depth": 1, "initial_angles": [0.1, 0.2]}, "as in Angles"),
        ({"depth": 1, "initial_angles": Angles([1, 1], [1, 1])}, "for depth 2"),
        ({"depth": 1, "initial_angles": Angles([1], [1], [(0, 1)])}, "--betas pair"),
        ({"depth": 1, "objective": 0.2}, r"CVaR\("),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(RosterError, match=message):
        train(SubspaceSimulator(GuardedXY(BENCHMARK)), **options)


def test_phases_too_small_for_any_angle_are_refused():
    with pytest.raises(RosterError, match="raise the phase scale"):
        train(SubspaceSimulator(GuardedXY(BENCHMARK, phase_scale=1e-20)), 1)


def test_a_seed_gives_the_angles_of_the_first_release():
    _, training = trained(GuardedXY(BENCHMARK), 2)
    assert training.angles.to_vector() == pytest.approx(
        [1.40116, -2.72331, -0.35026, 0.37598], abs=1e-4
    )


def test_an_objective_may_be_named():
    simulator, training = trained(GuardedXY(BENCHMARK), 2, objective=CVaR())
    assert train(simulator, 2, objective="cvar") == training


@pytest.mark.parametrize("weight", [1, 1e-8])
def test_an_objective_of_one_s_own_sees_the_true_energies_at_any_scale(weight):
    simulator, plain = trained(GuardedXY(BENCHMARK), 2)
    training = train(simulator, 2, objective=Below(simulator.energies.min(), weight))
    p_opt = metrics(simulator, training).p_opt
    assert training.value == pytest.approx(-weight * p_opt)
    assert p_opt > metrics(simulator, plain).p_opt + 0.02


@pytest.mark.parametrize("answer", [1.0, (1.0, [0.0]), (np.nan, np.zeros(72))])
def test_a_malformed_objective_is_named(answer):
    class Mine:
        def over(self, energies):
            return lambda probabilities: answer

    with pytest.raises(RosterError, match=r"Mine\.over must return .* 72 finite"):
        train(SubspaceSimulator(GuardedXY(BENCHMARK)), 1, objective=Mine())


def test_training_descends_from_initial_angles_and_stays_in_their_basin():
    simulator, plain = trained(GuardedXY(BENCHMARK), 2)
    target = -plain.angles.to_vector() + [0, 0, 4 * np.pi, 0]
    training = train(simulator, 2, initial_angles=plain.angles.with_vector(target + 0.03).to_dict())
    assert training.angles.to_vector() == pytest.approx(target, abs=1e-3)
    assert [stage.angles.depth for stage in training.stages] == [2]
    assert "from the initial angles" in training.how


@pytest.mark.parametrize("betas", ["shared", "pair"])
def test_shallow_initial_angles_are_deepened(betas):
    simulator, first = trained(GuardedXY(BENCHMARK, betas=betas), 1)
    training = train(simulator, 2, initial_angles=first.angles)
    assert [stage.angles.depth for stage in training.stages] == [1, 2]
    assert training.value < first.value - 0.05
    assert simulator.expectation(training.angles.gammas, training.angles.betas) == pytest.approx(
        training.value
    )


@pytest.mark.parametrize("graph", ["line", ((0, 2),)])
def test_an_angle_for_each_pair_never_ends_worse_than_shared_ones_or_a_shallower_run(graph):
    _, shared = trained(ChainXY(BENCHMARK, graph=graph), 2)
    simulator, paired = trained(ChainXY(BENCHMARK, graph=graph, betas="pair"), 2)
    assert paired.stages[:1] == train(simulator, 1).stages
    assert paired.value <= paired.stages[0].value
    for own, plain in zip(paired.stages, shared.stages, strict=True):
        assert own.angles.pairs == simulator.ansatz.pairs
        assert own.value <= plain.value
    assert Training.from_dict(json.loads(json.dumps(paired.to_dict()))) == paired


def test_with_an_angle_for_each_pair_the_exported_circuit_gives_the_optimum_under_plain_qsim():
    ansatz = ChainXY(BENCHMARK, betas="pair")
    simulator, training = trained(ansatz, 6)
    native = compile_circuit(ansatz, 6)
    circuit = cirq.read_json(json_text=cirq.to_json(native.bind(training.angles)))
    bits = qsimcirq.QSimSimulator(seed=0).run(circuit, repetitions=4000).measurements["roster"]
    assert summarise_shots(BENCHMARK, bits.astype(np.uint8)).estimate.metrics.p_opt > 0.9
    assert metrics(simulator, training).p_opt > 0.9
    shared = compile_circuit(ChainXY(BENCHMARK), 6)
    assert native.summary()["two_qubit_gates"] <= shared.summary()["two_qubit_gates"]


def test_any_evaluator_can_be_trained():
    """One qubit: H_C = Z, turned by exp(-i beta X) from |+>, whose mean is sin 2g sin 2b."""

    class Qubit:
        ansatz, energies, layer_work = PenaltyX(rota(1, [1])), np.array([1.0, -1.0]), 2

        def expectations(self, gammas, betas, observable):
            return observable[0] * np.sin(2 * gammas[:, 0]) * np.sin(2 * betas[:, 0])

        def value_and_gradient(self, gammas, betas, objective):
            sines, cosines = np.sin([2 * gammas, 2 * betas]), np.cos([2 * gammas, 2 * betas])
            value, slopes = objective((1 + sines.prod() * self.energies) / 2)
            return value, *(slopes[0] - slopes[1]) * cosines * sines[::-1]

    assert train(Qubit(), 1).value == pytest.approx(-1)


def test_joint_angles_are_the_least_of_the_mean_over_the_rotas():
    def scaled(seed, factor):
        problem = rota(4, [2, 1, 1], seed=seed)
        problem = problem.replace(costs=factor * np.array(problem.costs))
        spread = SubspaceSimulator(ChainXY(problem)).energies.std()
        return SubspaceSimulator(ChainXY(problem, graph="line", phase_scale=1 / spread))

    def mean(gammas, betas):
        values = [s.expectations(gammas, betas) - s.energies.mean() for s in simulators]
        return np.mean([v / s.energies.std() for v, s in zip(values, simulators, strict=True)], 0)

    simulators = [scaled(0, 1), scaled(1, 1000), scaled(2, 0.01)]
    training = train_jointly(simulators, 1)
    assert mean([training.angles.gammas], [training.angles.betas]) == pytest.approx(training.value)
    gammas, betas = np.meshgrid(np.linspace(0, 3, 60), np.linspace(-np.pi, np.pi, 60))
    grid = mean(gammas.reshape(-1, 1), betas.reshape(-1, 1))
    assert grid.min() - 0.01 < training.value <= grid.min()


@pytest.mark.parametrize("damage", [{"values": []}, {"angles": [], "values": []}, {"trace": None}])
def test_a_damaged_record_is_refused(damage):
    _, training = trained(GuardedXY(BENCHMARK), 2)
    with pytest.raises(RosterError, match="record of the training"):
        Training.from_dict(training.to_dict() | damage)
