import json

import cirq
import cirq_google
import numpy as np
import pytest
import qsimcirq
from hypothesis import given, settings
from hypothesis import strategies as st

import cirq_roster as cr
from tests import oracle
from tests.rotas import BENCHMARK, TIGHT, rota, small_rotas

KINDS = [cr.GuardedXY, cr.ChainXY, cr.CoverageXY, cr.PenaltyX]
ANGLES = cr.Angles([0.4, 0.9], [-0.35, -0.15])
WILLOW = cirq_google.engine.create_device_from_processor_id("willow_pink")


def check_export(ansatz):
    """The exported files, in plain Cirq and qsim, against brute force and the reported `ideal`."""
    problem, result = ansatz.problem, cr.solve(ansatz, angles=ANGLES, shots=50)
    files = result._compilation.exports(result.angles)
    circuit = cirq.read_json(json_text=files["circuit.json"].decode())
    assert cirq.parameter_names(circuit) == {"gamma_1", "gamma_2", "beta_1", "beta_2"}
    bound = cirq.resolve_parameters(circuit, json.loads(files["angles.json"]))
    WILLOW.validate_circuit(bound)
    order = bound[-1].operations[0].qubits
    idle = cirq.Circuit(cirq.I.on_each(order))
    state = qsimcirq.QSimSimulator().simulate(idle + bound[:-1], qubit_order=order)
    chances = np.abs(state.final_state_vector.astype(complex)) ** 2
    chances /= chances.sum()
    valid = oracle.feasible_rosters(problem)
    costs = np.array([oracle.cost(problem, roster) for roster in valid])
    on_valid = chances[[int("".join(map(str, roster)), 2) for roster in valid]]
    assert on_valid.sum() == pytest.approx(result.ideal.p_full, abs=1e-4)
    assert on_valid[costs < costs.min() + 1e-9].sum() == pytest.approx(result.ideal.p_opt, abs=1e-4)
    if ansatz.weights is None:
        assert result.sampled.discarded == 0
        assert on_valid.sum() == pytest.approx(1, abs=1e-5)
        assert on_valid @ costs == pytest.approx(result.ideal.mean_cost, abs=1e-3)


@pytest.mark.parametrize(
    "problem",
    [
        BENCHMARK,
        TIGHT,
        rota(5, [2]),
        rota(1, [1]),
        rota(3, [3, 0, 1]),
        rota(3, [2, 1, 1]),
        rota(3, [1, 1, 2]),
        rota(3, [1, 2, 1]),
    ],
    ids=lambda problem: f"{problem.num_workers}x{problem.coverage}",
)
def test_export_gives_the_reported_ideal(problem):
    check_export(cr.GuardedXY(problem))


@pytest.mark.parametrize("start", ["uniform", "localized"])
@pytest.mark.parametrize("graph", ["complete", "ring", "line"])
@pytest.mark.parametrize("kind", KINDS)
def test_export_of_every_ansatz(kind, graph, start):
    check_export(kind(rota(4, [2, 1]), graph=graph, start=start))


@settings(max_examples=20)
@given(small_rotas(), st.sampled_from(KINDS))
def test_export_under_every_rule(problem, kind):
    check_export(kind(problem))


def test_large_costs_export_as_well_as_small_ones():
    costs = np.array(BENCHMARK.costs) * 1000 + 1e6
    result = cr.solve(cr.GuardedXY(BENCHMARK.replace(costs=costs)), 1, shots=20_000)
    assert result.ideal.p_opt == pytest.approx(
        cr.solve(cr.GuardedXY(BENCHMARK), 1).ideal.p_opt, 1e-3
    )
    assert result.sampled.estimate.metrics.p_opt == pytest.approx(result.ideal.p_opt, abs=0.01)


def test_a_rota_that_fits_no_device_is_still_solved(tmp_path):
    result = cr.solve(cr.GuardedXY(rota(6, [1] * 4)), 1, device="rainbow")
    assert (result.circuit, result.to_dict()["circuit"], result.simulator) == (
        None,
        None,
        "subspace",
    )
    assert "needs 24 qubits" in result.warnings[0]
    assert result.cost == result.optimal_cost
    result.save(tmp_path)
    assert json.loads((tmp_path / "angles.json").read_text()) == result.angles.to_dict()
    with pytest.raises(cr.TooLargeError, match="--simulator qsim needs a circuit"):
        cr.solve(result.ansatz, 1, device="rainbow", simulator="qsim")


def test_auto_leaves_qsim_above_24_qubits():
    result = cr.solve(cr.GuardedXY(rota(5, [1] * 5)), angles=ANGLES)
    assert (result.simulator, len(result.native.qubits)) == ("subspace", 25)


def test_all_tied_costs_give_plain_numbers():
    result = cr.solve(cr.GuardedXY(cr.Problem([2, 2, 1], np.zeros((4, 3)))), 2)
    assert (result.ideal.p_opt, result.ideal.mean_score) == pytest.approx((1, 1))
    assert "NaN" not in json.dumps(result.to_dict())


@pytest.mark.parametrize(
    ("ansatz", "cap", "remedy"),
    [
        (cr.GuardedXY(BENCHMARK, graph="ring"), "0.0417", "--graph complete"),
        (cr.GuardedXY(TIGHT, tight=False), "0.167", "--tight"),
    ],
)
def test_a_disconnected_mixer_is_named_with_its_cap_and_a_remedy(ansatz, cap, remedy):
    warning = cr.solve(ansatz, evolution="exact", angles=ANGLES).warnings[-1]
    assert f"caps P_opt at {cap}" in warning
    assert f"{remedy} connects it" in warning


def test_any_sampler_takes_the_shots_and_the_training():
    ansatz, sampler = cr.GuardedXY(rota(3, [1, 1])), cirq.Simulator(seed=1)
    result = cr.solve(ansatz, 1, sampler=sampler, shots=100, train_shots=400)
    assert (result.simulator, result.sampled.shots) == ("Simulator", 100)
    assert result.to_dict()["shot_training"]["shots"] <= 400


def test_shots_can_train_without_a_sampler():
    result = cr.solve(cr.GuardedXY(rota(3, [1, 1])), 1, train_shots=400)
    assert result.to_dict()["shot_training"]["value"] < result.uniform.mean_cost


@pytest.mark.parametrize("noise", ["none", "readout:0.01", "device"])
def test_a_shot_budget_of_hours_is_refused_with_or_without_noise(noise):
    with pytest.raises(
        cr.TooLargeError, match=r"--train-shots: .* hours for [\d,]+ shots"
    ) as error:
        cr.solve(cr.GuardedXY(rota(3, [1, 1])), 1, noise=noise, train_shots=10**12)
    assert ("noisy" in str(error.value)) == (noise != "none")


def test_long_training_from_shots_is_announced(monkeypatch, caplog):
    monkeypatch.setattr("cirq_roster.simulation.noise.budget.NOTICE_SECONDS", 0)
    cr.solve(cr.GuardedXY(rota(2, [1])), 1, train_shots=100)
    assert "Training from shots will take about" in caplog.text


def test_options_that_need_noise_are_not_ignored_in_silence():
    ansatz, options = cr.GuardedXY(rota(2, [1])), {"mitigation": "twirl", "trajectories": 32}
    quiet = cr.solve(ansatz, angles=ANGLES, **options)
    (warning,) = quiet.warnings
    assert "Ignored: --mitigation twirl and --trajectories" in warning
    assert quiet._compilation.to_dict()["warnings"] == [warning]
    assert not cr.solve(ansatz, angles=ANGLES, noise="readout:0.1", **options).warnings
    assert not cr.solve(ansatz, angles=ANGLES, mitigation="decouple,postselect").warnings


def test_rounding_is_not_taken_for_valid_shots():
    ansatz = cr.GuardedXY(rota(3, [1, 1]))
    result = cr.solve(ansatz, angles=ANGLES, noise="readout:1", mitigation="readout")
    metrics = result.noisy.estimate.metrics
    assert (metrics.p_full, metrics.p_opt_given_full, result.noisy.shots_to_optimum) == (0, 0, None)
    assert result.noisy.effects[-1].estimate.metrics.p_opt == pytest.approx(
        result.ideal.p_opt, 1e-4
    )


def test_decoupling_reaches_the_exported_circuit():
    ansatz = cr.GuardedXY(rota(3, [1, 1, 1]))
    plain, filled = (cr.solve(ansatz, angles=ANGLES, mitigation=m) for m in ("none", "decouple"))
    assert len(list(filled.circuit.all_operations())) > len(list(plain.circuit.all_operations()))
    assert filled.sampled.discarded == 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"shot": 5}, "did you mean shots"),
        ({"angles": ANGLES, "depth": 3}, "angles are for depth 2"),
        ({"noise": 0.1}, "cirq.NoiseModel"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(cr.RosterError, match=message):
        cr.solve(cr.GuardedXY(BENCHMARK), **options)
