import json
import re
from dataclasses import replace

import cirq
import cirq_google
import numpy as np
import pytest
import qsimcirq

from cirq_roster.analysis.estimates import summarise_shots
from cirq_roster.analysis.metrics import FEASIBLE, Metrics, ideal_metrics
from cirq_roster.analysis.noisy_result import COST_GROUPS, NoisyResult
from cirq_roster.ansatz.angles import Angles
from cirq_roster.ansatz.mixers import ANSATZES, GuardedXY
from cirq_roster.compiler.native import bind
from cirq_roster.compiler.pipeline import compile_circuit
from cirq_roster.engines.noisy.plan import FullState, MatrixProduct, plan_noise
from cirq_roster.errors import RosterError, TooLargeError
from cirq_roster.problem.roster import bits_of_states, parse_roster, violations
from cirq_roster.simulation.noise import budget
from cirq_roster.simulation.noise.spec import Noise
from cirq_roster.simulation.noise.transforms import decouple
from cirq_roster.simulation.subspace.simulator import SubspaceSimulator
from cirq_roster.training.optimiser import train
from tests.rotas import BENCHMARK, rota
from tests.simulation.noise.twins import (
    PlainModel,
    deviations,
    exact_distribution,
    exact_metrics,
    noisy,
    stock_model,
    table,
)

SIX, FOUR = rota(3, [1, 1]), rota(2, [1, 1])


def trained(problem, **options):
    """The first three arguments of `noisy`."""
    ansatz = GuardedXY(problem)
    return (
        compile_circuit(ansatz, 1, **options),
        problem,
        train(SubspaceSimulator(ansatz), 1).angles,
    )


@pytest.fixture(scope="module")
def small():
    return trained(SIX)


@pytest.fixture(scope="module")
def paper():
    native, problem, angles = trained(BENCHMARK)
    return native, angles, noisy(native, problem, angles, trajectories=500)


@pytest.mark.parametrize(("problem", "device"), [(rota(4, [2, 1]), "willow_pink"), (SIX, "weber")])
def test_metrics_agree_with_the_density_matrix(problem, device):
    native, _, angles = trained(problem, device=device)
    exact = exact_distribution(native.bind(angles), stock_model(native.device))
    result = noisy(native, problem, angles)
    assert deviations(result.estimate, exact_metrics(problem, exact)).max() < 4
    assert result.estimate.stderr.p_opt < 0.03 * result.estimate.metrics.p_opt


@pytest.mark.parametrize("name", ANSATZES)
def test_at_scale_zero_the_result_is_the_ideal(name):
    ansatz, angles = ANSATZES[name](SIX), Angles([0.4, 0.9], [-0.35, 0.2])
    ideal = ideal_metrics(SubspaceSimulator(ansatz).distribution(angles.gammas, angles.betas))
    noise = Noise(device=True, damping=0.1, readout=0.1, scale=0)
    result = noisy(compile_circuit(ansatz, 2), SIX, angles, noise=noise)
    assert result.estimate.metrics.to_dict() == pytest.approx(ideal.to_dict(), abs=1e-5)
    assert result.ideal_p_opt == pytest.approx(ideal.p_opt, abs=1e-6)
    assert result.trajectories == result.estimate.stderr.p_opt == 0


def test_error_bars_cover_the_truth_at_their_stated_rate(small):
    native, problem, angles = small
    rates = {"depolarizing": 0.004, "damping": 0.004, "readout": 0.02}
    exact = exact_distribution(native.bind(angles), PlainModel(**rates))
    kept = exact * table(problem)[:, FEASIBLE]
    truths = exact_metrics(problem, exact), exact_metrics(problem, kept / kept.sum())
    scores = []
    for seed in range(200):
        result = noisy(*small, noise=Noise(**rates), trajectories=200, shots=1, seed=seed)
        raw, selected = map(deviations, (effect.estimate for effect in result.effects), truths)
        scores.append([*raw, *np.delete(selected, [1, 2])])
    # Three binomial standard deviations around 68.3% and 95.4%.
    assert np.abs((np.array(scores) < 1).mean(axis=0) - 0.683).max() < 0.1
    assert np.abs((np.array(scores) < 2).mean(axis=0) - 0.954).max() < 0.045


def test_each_step_has_the_effect_that_it_should(small):
    native, problem, angles = small
    result = noisy(*small, mitigation="postselect,readout,decouple")
    model = stock_model(native.device)
    decoupled = exact_distribution(bind(decouple(native.circuit), angles.to_dict()), model)
    confusion = cirq.kron(
        *(
            np.array([[1 - zero, one], [zero, 1 - one]])
            for zero, one in map(native.device.noise_properties.readout_errors.get, native.qubits)
        )
    )
    corrected = np.linalg.solve(confusion, decoupled)
    kept = corrected * table(problem)[:, FEASIBLE]
    expected = {
        "unmitigated": exact_distribution(native.bind(angles), model),
        "decouple": decoupled,
        "readout": corrected,
        "postselect": kept / kept.sum(),
    }
    assert [step for step, _ in result.effects] == list(expected)
    for step, estimate in result.effects:
        assert deviations(estimate, exact_metrics(problem, expected[step])).max() < 4
    assert result.estimate == dict(result.effects)["decouple"]
    assert result.kept == result.estimate.metrics.p_full


def test_twirling_tames_a_coherent_error_and_its_error_bar_covers_the_gauges():
    class Overrotation(cirq.NoiseModel):
        def __init__(self, twirled):
            errors = {"II": np.cos(0.15) ** 2, "ZZ": np.sin(0.15) ** 2}
            coherent = cirq.ZZ ** (0.3 / np.pi)
            self.error = (
                cirq.asymmetric_depolarize(error_probabilities=errors) if twirled else coherent
            )

        def noisy_operation(self, op):
            return [op, self.error(*op.qubits)] if op.gate == cirq.CZ else op

    native, problem, angles = trained(SIX)
    result = noisy(native, problem, angles, noise=Overrotation(False), mitigation="twirl")
    exact = exact_metrics(problem, exact_distribution(native.bind(angles), Overrotation(True)))
    assert deviations(result.estimate, exact).max() < 4
    assert deviations(result.effects[0].estimate, exact).max() > 100


def test_reporting_steps_leave_the_top_level_metrics_alone(small):
    bare, full = (noisy(*small, mitigation=m) for m in ("none", "readout,postselect"))
    assert bare.estimate == full.estimate
    assert bare.kept == 1 > full.kept
    assert np.array_equal(bare.bits, full.bits)
    assert bare.estimate != noisy(*small, seed=1).estimate


def test_shots_and_valid_costs_match_the_metrics(small):
    fractions = []
    result = noisy(*small, shots=20_000, progress=lambda _, done: fractions.append(done))
    assert deviations(summarise_shots(SIX, result.bits).estimate, result.estimate.metrics).max() < 4
    assert violations(SIX, parse_roster(SIX, result.roster)).feasible
    assert result.cost == pytest.approx(result.valid_costs.min())
    assert result.valid_probabilities.sum() == pytest.approx(result.estimate.metrics.p_full)
    assert fractions == sorted(fractions)
    assert (fractions[0], fractions[-1]) == (0, 1)


def test_a_certain_outcome_has_no_error_bar():
    result = noisy(*trained(rota(1, [1])), noise="damping:0.1+readout:0.1")
    selected = result.effects[-1].estimate
    gap = result.estimate.metrics.p_full - (0.9 * 0.9 + 0.1 * 0.1)
    assert abs(gap) < 4 * result.estimate.stderr.p_full + 1e-6
    assert (selected.metrics.p_opt, selected.stderr.p_opt) == (1, 0)


def test_nothing_valid_is_still_strict_json(small):
    result = noisy(*small, noise="damping:1")
    assert (result.roster, result.shots_to_optimum, result.kept) == (None, None, 0)
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["advantage"] is False


def test_a_large_shift_in_the_costs_loses_no_precision(small):
    native, problem, angles = small
    shifted = problem.replace(costs=np.array(problem.costs) + 1e7)
    plain, moved = (
        noisy(native, p, angles, trajectories=100).effects[-1].estimate.metrics
        for p in (problem, shifted)
    )
    assert moved.mean_cost - 2e7 == pytest.approx(plain.mean_cost, abs=1e-5)


@pytest.mark.parametrize(
    ("noise", "words"),
    [
        ("device", r"valid or not, is [\d.]+ times as likely to be optimal as a uniform draw"),
        (
            "readout:0.25",
            r"less likely to be optimal than a uniform.* A valid shot is [\d.]+ times",
        ),
        ("depolarizing:0.5", "The valid shots alone are not clearly better"),
    ],
)
def test_the_verdict_says_what_noise_has_done(small, noise, words):
    verdict = noisy(*small, noise=noise, trajectories=500).verdict
    assert re.search(words, verdict)
    assert "advantage" not in verdict


def test_the_verdict_does_not_blame_noise_for_what_was_never_there(small):
    native, problem, angles = small
    assert "even without noise" in noisy(native, problem, Angles([0], [0])).verdict
    tied = problem.replace(costs=np.ones((3, 2)))
    assert "Every valid roster is optimal" in noisy(native, tied, angles).verdict


def test_the_verdict_turns_to_the_gain_where_an_optimum_is_too_rare(small):
    result = noisy(*small, mitigation="repair", trajectories=32)
    verdict = replace(result, ideal_p_opt=1e-12, uniform_p_opt=1e-9).verdict
    assert verdict.startswith("An optimum is too rare to see")
    repaired = result.effects[-1].estimate
    assert f"{repaired.gain:.3f} +/- {repaired.stderr.gain:.3f} for repaired shots" in verdict


def test_the_benchmark_keeps_its_advantage_among_valid_shots(paper):
    result = paper[-1]
    metrics, stderr = result.estimate.metrics, result.estimate.stderr
    assert result.uniform_p_opt == 1 / 72
    assert result.uniform_shots_to_optimum == 330
    assert metrics.p_opt_given_full - 3 * stderr.p_opt_given_full > 2.2 / 72


def test_the_benchmark_agrees_with_the_stock_virtual_machine(paper):
    native, angles, result = paper
    engine = cirq_google.engine.create_default_noisy_quantum_virtual_machine(
        "willow_pink", simulator_class=qsimcirq.QSimSimulator, seed=0
    )
    shots = engine.get_sampler("willow_pink").run(native.bind(angles), repetitions=150)
    stock = summarise_shots(BENCHMARK, shots.measurements["roster"]).estimate
    assert deviations(stock, result.estimate.metrics).max() < 3.5


@pytest.mark.parametrize("simulator", [FullState(), MatrixProduct()])
def test_repair_counts_every_shot_and_agrees_with_brute_force(small, simulator):
    native, problem, angles = small
    exact = exact_distribution(native.bind(angles), PlainModel(0.01, 0, 0.1))
    bits, values = bits_of_states(np.arange(64), 6), table(problem)
    valid = values[:, FEASIBLE] == 1
    distances = (bits[:, None] != bits[valid]).sum(axis=2)
    nearest = distances == distances.min(axis=1, keepdims=True)
    repaired = nearest / nearest.sum(axis=1, keepdims=True) @ values[valid]
    options = {"noise": "depolarizing:0.01+readout:0.1", "trajectories": 64}
    plain, result = (
        noisy(*small, mitigation=steps, simulator=simulator, **options)
        for steps in ("postselect", "repair,postselect")
    )
    assert result.steps == ("postselect", "repair")
    assert result.effects[:2] == plain.effects
    assert np.array_equal(result.bits, plain.bits)
    truth, control = (Metrics.from_means(problem, m) for m in (exact @ repaired, repaired.mean(0)))
    assert deviations(result.effects[-1].estimate, truth).max() < 4
    assert deviations(result.repaired_random, control).max() < 4
    assert result.kept == 1 > plain.kept
    assert "repaired random bits" in result.verdict


def test_repair_gives_a_roster_where_no_shot_is_valid(small):
    result = noisy(*small, noise="damping:1", mitigation="repair", trajectories=32)
    assert result.p_full == 0
    assert violations(SIX, parse_roster(SIX, result.roster)).feasible


@pytest.mark.parametrize("simulator", [FullState(), MatrixProduct()])
def test_a_result_comes_back_from_its_json(small, simulator):
    result = noisy(*small, mitigation="repair", trajectories=32, simulator=simulator)
    stored = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert NoisyResult.from_dict(stored).to_dict() == stored
    assert [effect["covers"] for effect in stored["effects"]] == [
        stored["covers"],
        "every shot, repaired",
    ]


def test_many_valid_costs_are_stored_in_groups(small):
    costs, chances = np.linspace(1, 3, 5000), np.full(5000, 1e-4)
    result = replace(noisy(*small), valid_costs=costs, valid_probabilities=chances)
    stored = NoisyResult.from_dict(result.to_dict())
    assert len(stored.valid_costs) == COST_GROUPS
    assert stored.valid_costs @ stored.valid_probabilities == pytest.approx(costs @ chances)


def test_the_noisy_object_of_format_1_is_read(small):
    result = noisy(*small, trajectories=32)
    full, known = result.to_dict(), ("ideal_p_opt", "uniform_p_opt")
    lost = {"valid_costs": [], "valid_probabilities": []}
    later = {*known, *lost, "covers", "simulator", "truncation", "repaired_random"}
    old = {key: value for key, value in full.items() if key not in later}
    read = NoisyResult.from_dict(old | {key: full[key] for key in known})
    assert read.to_dict() == full | lost


def test_a_run_too_large_for_memory_is_refused_with_its_estimate():
    native = compile_circuit(GuardedXY(rota(6, [1] * 7)), 1)
    with pytest.raises(TooLargeError, match=r"42 qubits needs about [\d,.]+ GB.*--simulator mps"):
        plan_noise(native, rota(6, [1] * 7), [FullState()], allow_long=True)


def test_a_long_run_is_refused_unless_it_is_asked_for(small, monkeypatch, caplog):
    monkeypatch.setattr(budget, "TIME_LIMIT", 0.01)
    with pytest.raises(TooLargeError, match=r"would take about \d+ seconds.*--allow-long"):
        noisy(*small)
    monkeypatch.setattr("cirq_roster.simulation.noise.budget.NOTICE_SECONDS", 0.01)
    assert noisy(*small, allow_long=True).trajectories == 2000
    assert "will take about" in caplog.text


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"trajectories": 1}, "trajectories"),
        ({"trajectories": 10**9}, "limit"),
        ({"shots": 0}, "shots"),
        ({"seed": -1}, "seed"),
        ({"simulator": MatrixProduct(0)}, "bond_limit"),
        ({"mitigation": "zne"}, "not a step"),
        ({"noise": PlainModel(), "mitigation": "readout"}, "known readout rates"),
        ({"noise": "readout:0.5", "mitigation": "readout"}, "nothing to correct"),
    ],
)
def test_bad_options_are_refused(small, options, message):
    with pytest.raises(RosterError, match=message):
        noisy(*small, **options)


def test_a_circuit_of_another_rota_or_an_uncalibrated_gate_is_refused(small):
    native, _, angles = small
    with pytest.raises(RosterError, match="measures 6 bits"):
        noisy(native, FOUR, angles)
    with pytest.raises(RosterError, match="weber has no calibration for CZ"):
        plan_noise(compile_circuit(GuardedXY(FOUR), 1, device="weber", gate="cz"), FOUR)
