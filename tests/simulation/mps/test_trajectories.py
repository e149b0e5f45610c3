from dataclasses import replace

import cirq
import numpy as np
import pytest

from cirq_roster.analysis.metrics import Metrics
from cirq_roster.ansatz.angles import Angles
from cirq_roster.ansatz.mixers import ChainXY
from cirq_roster.compiler.pipeline import compile_circuit
from cirq_roster.engines.noisy.plan import FullState, MatrixProduct, plan_noise
from cirq_roster.errors import RosterError, TooLargeError
from cirq_roster.simulation.mps.evolving import Layout
from cirq_roster.simulation.mps.trajectories import MpsTrajectories
from cirq_roster.simulation.noise.models import add_noise
from cirq_roster.simulation.noise.spec import Noise
from cirq_roster.simulation.noise.unravelling import unravel
from tests.rotas import BENCHMARK, rota
from tests.simulation.mps.twins import vector_of
from tests.simulation.noise.twins import (
    PlainModel,
    deviations,
    exact_distribution,
    exact_metrics,
    noisy,
    stock_model,
)

ANGLES = Angles([0.9], [-0.6])
SIX = rota(3, [1, 1])


def job(problem=SIX, **options):
    return compile_circuit(ChainXY(problem, graph="line"), 1, **options), problem, ANGLES


def assert_agree(ours, theirs):
    for key, value in ours.metrics.to_dict().items():
        error = np.hypot(getattr(ours.stderr, key), getattr(theirs.stderr, key))
        assert abs(value - getattr(theirs.metrics, key)) <= 4 * error + 1e-5


@pytest.mark.parametrize(
    ("noise", "device"),
    [
        ("device", "willow_pink"),
        ("device", "weber"),
        ("depolarizing:0.01", "willow_pink"),
        ("damping:0.01", "willow_pink"),
        ("readout:0.05", "willow_pink"),
        (PlainModel(0.003, 0.005, 0.03), "willow_pink"),
    ],
)
def test_both_engines_agree_with_the_density_matrix(noise, device):
    native, problem, angles = run = job(device=device)
    model = noise
    if noise == "device":
        model = stock_model(native.device)
    elif isinstance(noise, str):
        rates = Noise.parse(noise)
        model = PlainModel(rates.depolarizing, rates.damping, rates.readout)
    exact = exact_metrics(problem, exact_distribution(native.bind(angles), model))
    ours = noisy(*run, noise=noise, simulator=MatrixProduct(), trajectories=150)
    full = noisy(*run, noise=noise, simulator=FullState())
    assert (ours.simulator, full.simulator, ours.warnings) == ("mps", "full-state", [])
    assert max(deviations(r.estimate, exact).max() for r in (ours, full)) < 4
    assert_agree(ours.effects[-1].estimate, full.effects[-1].estimate)
    assert ours.ideal_p_opt == pytest.approx(full.ideal_p_opt, abs=1e-6)
    assert ours.valid_probabilities.sum() == pytest.approx(ours.p_full, abs=0.03)


def test_the_engines_agree_on_every_mitigation_step():
    options = {"mitigation": "decouple,twirl,readout,postselect,repair", "trajectories": 64}
    noise = "depolarizing:0.01+readout:0.05"
    ours, full = (
        noisy(*job(), noise=noise, simulator=s, **options) for s in (MatrixProduct(), FullState())
    )
    assert len(ours.bits) == 4000
    assert ours.steps == full.steps == tuple(options["mitigation"].split(","))
    for mine, theirs in zip(ours.effects, full.effects, strict=True):
        assert_agree(mine.estimate, theirs.estimate)


def test_the_error_free_trajectory_and_its_weight_are_those_of_the_full_state():
    native, _, angles = job(rota(3, [1, 1, 1, 1]))
    circuit = add_noise(native.bind(angles), Noise(device=True, damping=0.002), native.device)
    ours, full = MpsTrajectories(circuit, Layout(native), 64), unravel(circuit)
    assert ours.clean_weight == pytest.approx(full.clean_weight, rel=1e-4)
    assert np.abs(np.abs(vector_of(ours.clean)) ** 2 - full.clean).sum() < 3e-3


def test_jumps_are_drawn_from_the_state():
    """Certain decay has no error-free trajectory, and a blind draw would mostly give no state."""
    result = noisy(*job(), noise="damping:1", simulator=MatrixProduct(), trajectories=32)
    assert not result.bits.any()
    assert result.metrics == Metrics(0, 0, pytest.approx(0), 0, 0, pytest.approx(0, abs=1e-5), 0)


def test_the_result_follows_the_seed_and_not_the_threads(monkeypatch):
    def run(threads, seed):
        monkeypatch.setattr(
            "cirq_roster.simulation.noise.trajectories.thread_count", lambda: threads
        )
        return noisy(*job(), simulator=MatrixProduct(), trajectories=32, seed=seed).to_dict()

    assert run(1, 0) == run(3, 0) != run(3, 1)


def test_a_noisy_truncation_is_stated():
    result = noisy(*job(), simulator=MatrixProduct(2), trajectories=32)
    assert result.to_dict()["truncation"]["bond"] == 2
    assert f"{result.truncation.discarded_weight:.1e}" in result.warnings[0]


def test_shots_stand_in_where_the_contraction_is_too_dear(monkeypatch):
    options = {
        "noise": "readout:0.05",
        "mitigation": "readout,postselect",
        "simulator": MatrixProduct(),
    }
    exact = noisy(*job(), trajectories=100, **options)
    monkeypatch.setattr("cirq_roster.engines.noisy.estimator._WORK", 0)
    sampled = noisy(*job(), trajectories=100, **options)
    assert sampled.stderr.p_opt > 0 == exact.stderr.p_opt
    for mine, theirs in zip(sampled.effects, exact.effects, strict=True):
        assert_agree(mine.estimate, theirs.estimate)


def test_auto_takes_the_quicker_engine_that_fits():
    def taken(problem, noise="device", routed=False):
        native = replace(job(problem)[0], routed=routed)
        return plan_noise(native, problem, noise=noise, allow_long=True).simulator

    assert taken(BENCHMARK) == FullState()
    assert taken(rota(4, [1] * 6)) == taken(rota(4, [1] * 10)) == MatrixProduct()
    assert taken(rota(3, [1] * 7), PlainModel(0.01)) == FullState()
    assert taken(rota(3, [1] * 7), routed=True) == FullState()
    with pytest.raises(TooLargeError, match=r"40 qubits needs about .* the circuit is routed"):
        taken(rota(4, [1] * 10), routed=True)


def test_noise_between_distant_qubits_is_refused():
    class Crosstalk(cirq.NoiseModel):
        def noisy_moment(self, moment, system_qubits):
            return [cirq.CZ(system_qubits[0], system_qubits[-1]) ** 0.01, moment]

    with pytest.raises(RosterError, match="two neighbours"):
        noisy(*job(), noise=Crosstalk(), simulator=MatrixProduct())
