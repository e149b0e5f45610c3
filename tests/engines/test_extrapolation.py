from collections import Counter

import cirq
import numpy as np
import pytest

from cirq_roster.analysis.estimates import estimate
from cirq_roster.analysis.metrics import FEASIBLE, Metrics
from cirq_roster.analysis.noisy_result import NoisyResult
from cirq_roster.ansatz.angles import Angles
from cirq_roster.ansatz.mixers import GuardedXY
from cirq_roster.compiler.native import bind
from cirq_roster.compiler.pipeline import compile_circuit
from cirq_roster.engines.noisy.extrapolation import (
    extrapolate_shots,
    extrapolated,
    fold,
)
from cirq_roster.engines.noisy.plan import plan_noise
from cirq_roster.errors import RosterError
from cirq_roster.problem.roster import bits_of_states
from cirq_roster.simulation.noise.channels import is_driven
from tests.rotas import rota
from tests.simulation.noise.twins import (
    PlainModel,
    deviations,
    exact_distribution,
    noisy,
    stock_model,
    table,
)

SIX, ANGLES = rota(3, [1, 1]), Angles([0.9], [-0.6])


@pytest.fixture(scope="module")
def native():
    return compile_circuit(GuardedXY(SIX), 1)


@pytest.fixture(scope="module")
def distributions(native):
    circuits = [native.bind(ANGLES), fold(native.bind(ANGLES))]
    return [exact_distribution(circuit, stock_model(native.device)) for circuit in circuits]


def fitted(distributions):
    """The fit, written out on exact means."""
    plain, folded = (each @ table(SIX) for each in distributions)
    means = plain * np.sqrt(plain / folded)
    means[-1] = (3 * plain[-1] - folded[-1]) / 2
    means[[0, 1, 3]] /= max(means[FEASIBLE], 1)
    return Metrics.from_means(SIX, means)


@pytest.mark.parametrize(("device", "gate"), [("willow_pink", "cz"), ("weber", "sqrt-iswap")])
def test_a_folded_circuit_is_native_does_the_same_and_waits_three_times_as_long(device, gate):
    native = compile_circuit(GuardedXY(rota(2, [1, 1])), 1, device=device, gate=gate)
    plain, folded = (
        bind(each, ANGLES.to_dict()) for each in (native.circuit, fold(native.circuit))
    )
    native.device.cirq_device.validate_circuit(folded)
    cirq.testing.assert_allclose_up_to_global_phase(plain.unitary(), folded.unitary(), atol=1e-9)
    once, thrice = (
        Counter(frozenset(op.qubits for op in m) for m in c if any(map(is_driven, m)))
        for c in (plain, folded)
    )
    assert thrice == once + once + once


def test_a_gate_without_a_native_inverse_is_refused():
    native = compile_circuit(GuardedXY(SIX), 1, device="weber", gate="sycamore")
    with pytest.raises(RosterError, match=r"cannot fold the gate SYC.*--gate sqrt-iswap"):
        plan_noise(native, SIX, mitigation="extrapolate")
    with pytest.raises(RosterError, match="cannot fold"):
        fold(native.circuit)


def test_the_step_is_the_fit_through_both_density_matrices(native, distributions):
    result = noisy(native, SIX, ANGLES, mitigation="extrapolate", trajectories=500)
    assert result.steps == ("extrapolate",)
    assert deviations(result.effects[-1].estimate, fitted(distributions)).max() < 4
    assert NoisyResult.from_dict(result.to_dict()).to_dict() == result.to_dict()


@pytest.mark.parametrize(
    ("noise", "steps"),
    [
        ("device", "readout"),
        ("damping:0.002", "decouple"),
        ("depolarizing:0.005", "twirl"),
        (PlainModel(0.003, 0.001), "postselect"),
    ],
)
def test_most_of_the_error_goes_under_every_model(native, noise, steps):
    result = noisy(
        native, SIX, ANGLES, noise=noise, mitigation=f"{steps},extrapolate", trajectories=640
    )
    assert 1 - dict(result.effects)["extrapolate"].p_full < (1 - result.p_full) / 4
    assert result.folded.p_full < result.p_full < 0.9
    assert not result.warnings


def test_the_error_bars_of_shots_cover_the_truth_at_their_stated_rate(distributions):
    rng, truth, scores = np.random.default_rng(0), fitted(distributions), []
    for _ in range(200):
        states = [
            rng.choice(64, n, p=p / p.sum()) for n, p in zip((900, 500), distributions, strict=True)
        ]
        shots = [bits_of_states(each, 6) for each in states]
        scores.append(deviations(extrapolate_shots(SIX, shots), truth))
    within = (np.array(scores) < 1).mean(axis=0)
    # Holding P_full to 1 brings it, P_cov and the score nearer than their error bars say.
    assert within.min() > 0.683 - 0.1
    assert np.delete(within, [1, 2, 4]).max() < 0.683 + 0.15


def test_a_chance_that_the_folded_circuit_does_not_show_follows_p_full():
    optimal, valid, broken = [1, 1, 1, 1, 3], [0, 1, 1, 0.5, 4], [0, 0, 0, 0, 1]
    rows = np.array([optimal, valid, broken], float)
    counts = [np.array([10, 390, 600]), np.array([0, 100, 900])]
    result = estimate(SIX, extrapolated([rows, rows], counts), np.concatenate(counts))
    assert (result.p_opt, result.p_full) == pytest.approx((0.02, 0.8))


def test_a_fold_with_no_valid_shot_is_named(native):
    result = noisy(
        native, SIX, ANGLES, noise="damping:1", mitigation="extrapolate", trajectories=32
    )
    assert result.effects[-1].estimate.p_full == 0
    assert "straight line" in result.warnings[0]
