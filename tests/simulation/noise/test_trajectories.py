import cirq
import numpy as np
import pytest

from cirq_roster.hardware.devices import load_device
from cirq_roster.simulation.noise.models import add_noise
from cirq_roster.simulation.noise.readout import as_read
from cirq_roster.simulation.noise.spec import Noise
from cirq_roster.simulation.noise.trajectories import average
from cirq_roster.simulation.noise.unravelling import unravel
from tests.simulation.noise.twins import VALUES, PlainModel, exact_distribution, random_native

SMALL = cirq.resolve_parameters(random_native(2, 2, 6), VALUES)
SPECTATOR = cirq.NamedQubit("spectator")


class Crosstalk(cirq.NoiseModel):
    """After each moment, `channel` on the first qubits and on one outside the circuit."""

    def __init__(self, channel):
        self.channel = channel

    def noisy_moment(self, moment, system_qubits):
        targets = [*system_qubits[: cirq.num_qubits(self.channel) - 1], SPECTATOR]
        return [moment, cirq.Moment(self.channel.on(*targets))]


def mixture_of(circuit, noise):
    noisy = add_noise(circuit, noise, load_device("willow_pink"), VALUES)
    size = 2 ** len(noisy.confusion)
    observables = np.array([as_read(row, noisy.confusion) for row in np.eye(size)], np.float32)
    return unravel(noisy), observables


def assert_agrees(circuit, noise, exact, count=4000):
    mixture, observables = mixture_of(circuit, noise)
    rows = average(mixture, observables, count, np.random.default_rng(0)).rows
    stderr = rows.std(axis=0) / np.sqrt(count)
    # An outcome that only a trajectory rarer than 1 / count can give leaves no mark on the spread.
    unseen = (1 - mixture.clean_weight) / count
    assert np.all(np.abs(rows.mean(axis=0) - exact) <= 4.5 * stderr + unseen + 1e-6)


@pytest.mark.parametrize("shape", [(1, 1), (1, 2), (2, 4), (3, 4)])
def test_without_noise_the_kernels_give_the_state_vector(shape):
    circuit = random_native(*shape, 25, seed=3)
    noisy = add_noise(circuit, Noise(), None, VALUES)
    mixture = unravel(noisy)
    state = cirq.resolve_parameters(circuit[:-1], VALUES).final_state_vector(
        qubit_order=noisy.qubits
    )
    assert mixture.clean_weight == 1
    np.testing.assert_allclose(mixture.clean, np.abs(state) ** 2, atol=2e-6)


@pytest.mark.parametrize(
    "rates",
    [
        {"depolarizing": 0.02, "damping": 0.01, "readout": 0.05},
        {"depolarizing": 1e-5},
        {"depolarizing": 1},
        {"damping": 0.3},
        {"damping": 1},
        {"readout": 0.2},
    ],
)
def test_trajectories_are_unbiased_at_any_rate(rates):
    assert_agrees(SMALL, Noise(**rates), exact_distribution(SMALL, PlainModel(**rates)))


def test_errors_land_on_the_right_qubits_when_the_lanes_rotate():
    circuit = cirq.resolve_parameters(random_native(2, 4, 7), VALUES)
    exact = exact_distribution(circuit, PlainModel(depolarizing=0.01, damping=0.02))
    assert_agrees(circuit, Noise(depolarizing=0.01, damping=0.02), exact)


@pytest.mark.parametrize(
    ("model", "count"),
    [
        (cirq.ConstantQubitNoiseModel(cirq.generalized_amplitude_damp(0.7, 0.05)), 4000),
        (cirq.ConstantQubitNoiseModel(cirq.rx(0.05)), 2),
        (cirq.ConstantQubitNoiseModel(cirq.ResetChannel()), 100),
        (Crosstalk(cirq.ISWAP**0.2), 2),
        (Crosstalk(cirq.depolarize(0.05, n_qubits=3)), 640),
    ],
)
def test_any_cirq_model_runs(model, count):
    assert_agrees(SMALL, model, exact_distribution(SMALL, model), count)


def test_an_error_that_cannot_happen_is_never_drawn():
    a, b = cirq.LineQubit.range(2)
    circuit = cirq.Circuit([cirq.CZ(a, b)] * 3, cirq.measure(a, b, key="roster"))
    assert_agrees(circuit, Noise(damping=0.2), [1, 0, 0, 0], count=100)


def test_the_result_depends_on_the_seed_and_not_on_the_threads(monkeypatch):
    mixture, observables = mixture_of(SMALL, Noise(device=True, scale=5))

    def run(threads, seed):
        monkeypatch.setattr(
            "cirq_roster.simulation.noise.trajectories.thread_count", lambda: threads
        )
        return np.vstack(average(mixture, observables, 333, np.random.default_rng(seed))[:2])

    assert np.array_equal(run(1, seed=0), run(5, seed=0))
    assert not np.array_equal(run(1, seed=0), run(1, seed=1))
