"""The channels that the sampler runs, multiplied out exactly, against Cirq's own noise models."""

import cirq
import cirq_google
import numpy as np
import pytest

from cirq_roster.errors import RosterError
from cirq_roster.hardware.devices import load_device
from cirq_roster.hardware.engine import NATIVE_GATES
from cirq_roster.simulation.noise.channels import kraus_operators
from cirq_roster.simulation.noise.models import add_noise, as_noise, check_noise
from cirq_roster.simulation.noise.readout import as_read, blur, flip_matrix
from cirq_roster.simulation.noise.spec import Noise
from tests.rotas import EXAMPLES
from tests.simulation.noise.twins import (
    VALUES,
    PlainModel,
    exact_distribution,
    random_native,
    stock_model,
)

DEVICE = Noise(device=True)
CIRCUIT = random_native(2, 2, 6, virtual_z=True)
BOUND = cirq.resolve_parameters(CIRCUIT, VALUES)


def merged_distribution(circuit, noise, device="willow_pink"):
    noisy = add_noise(circuit, noise, load_device(device), VALUES)
    channels = [
        cirq.KrausChannel(list(kraus_operators(matrix, len(qubits))[0])).on(*qubits)
        for qubits, matrix in noisy.channels
    ]
    measurement = cirq.Moment(cirq.measure(*noisy.qubits[: len(noisy.confusion)]))
    return blur(exact_distribution(cirq.Circuit(channels, measurement)), noisy.confusion)


@pytest.mark.parametrize(
    ("name", "gate"),
    [("willow_pink", cirq.CZ), ("weber", cirq.SQRT_ISWAP), ("rainbow", cirq_google.SYC)],
)
def test_device_noise_is_the_virtual_machines(name, gate):
    circuit = random_native(2, 2, 4, gate=gate, virtual_z=True)
    properties = cirq_google.engine.load_device_noise_properties(name)
    model = cirq_google.NoiseModelFromGoogleNoiseProperties(properties)
    exact = exact_distribution(cirq.resolve_parameters(circuit, VALUES), model)
    np.testing.assert_allclose(merged_distribution(circuit, DEVICE, name), exact, atol=1e-9)


def test_the_twin_is_cirqs_density_matrix():
    model = stock_model(load_device("willow_pink"))
    noisy = cirq.Circuit(model.noisy_moments(BOUND, sorted(BOUND.all_qubits())))
    ((end, measurement, _),) = noisy.findall_operations_with_gate_type(cirq.MeasurementGate)
    run = cirq.DensityMatrixSimulator().simulate(noisy[:end], qubit_order=measurement.qubits)
    density = run.final_density_matrix
    np.testing.assert_allclose(exact_distribution(BOUND, model), density.diagonal().real, atol=1e-5)


def test_a_users_device_gets_the_same_model():
    device = load_device(EXAMPLES.parent / "devices" / "example-grid.toml")
    a, b = (cirq.GridQubit(*qubit) for qubit in min(device.couplers))
    pulse = cirq.PhasedXZGate(x_exponent=0.4, z_exponent=0.1, axis_phase_exponent=0.3)
    layer = [cirq.Moment(pulse.on_each(a, b)), cirq.Moment(NATIVE_GATES[device.gates[0]](a, b))]
    circuit = cirq.Circuit(*layer * 3, cirq.measure(b, a, key="roster"))
    exact = exact_distribution(circuit, stock_model(device))
    np.testing.assert_allclose(merged_distribution(circuit, DEVICE, device), exact, atol=1e-9)
    assert np.abs(exact - exact_distribution(circuit)).max() > 1e-3


def test_plain_rates_add_up_and_scale():
    noise = Noise(depolarizing=0.01, damping=0.02, readout=0.03, scale=2)
    exact = exact_distribution(BOUND, PlainModel(0.02, 0.04, 0.06))
    np.testing.assert_allclose(merged_distribution(CIRCUIT, noise), exact, atol=1e-9)


def test_a_circuit_may_hold_channels_and_wide_gates_of_its_own():
    a, b, c = cirq.LineQubit.range(3)
    channel = cirq.KrausChannel(cirq.kraus(cirq.depolarize(0.3, 2)))
    gates = cirq.H(a), channel(b, a), cirq.H(c), cirq.TOFFOLI(a, c, b), channel(c, b)
    circuit = cirq.Circuit(gates, cirq.Moment(cirq.measure(c, a, key="roster"), cirq.X(b)))
    exact = exact_distribution(circuit, PlainModel(0.02, 0.04))
    ours = merged_distribution(circuit, Noise(depolarizing=0.02, damping=0.04))
    np.testing.assert_allclose(ours, exact, atol=1e-9)


def test_plain_noise_on_top_of_the_devices_touches_only_the_circuits_own_gates():
    both = merged_distribution(CIRCUIT, Noise(device=True, depolarizing=0.002, damping=0.001))
    alone = [DEVICE, Noise(depolarizing=0.002, damping=0.001), Noise()]
    device, plain, ideal = (merged_distribution(CIRCUIT, noise) for noise in alone)
    # Small errors add up, so a second helping of either would show.
    assert np.abs(both - device - plain + ideal).sum() < 0.15 * np.abs(plain - ideal).sum()


@pytest.mark.parametrize(("name", "gate"), [("willow_pink", cirq.CZ), ("weber", cirq_google.SYC)])
def test_waits_and_physical_z_gates_get_what_cirq_gives_them(name, gate):
    circuit = cirq.resolve_parameters(random_native(2, 2, 4, gate=gate, virtual_z=True), VALUES)
    a, b, *_ = sorted(circuit.all_qubits())
    waits = [cirq.Moment(cirq.wait(a, nanos=nanos), cirq.Z(b)) for nanos in (10, 700)]
    pulse = cirq.Moment(cirq.Z(a).with_tags(cirq_google.PhysicalZTag()))
    circuit = cirq.Circuit.from_moments(*circuit[:2], *waits, pulse, *circuit[2:])
    exact = exact_distribution(circuit, stock_model(load_device(name)))
    np.testing.assert_allclose(merged_distribution(circuit, DEVICE, name), exact, atol=1e-9)


def test_infidelity_is_proportional_to_the_scale():
    a, b = cirq.GridQubit.rect(1, 2, top=4, left=3)
    circuit = cirq.Circuit(cirq.CZ(a, b), cirq.measure(a, b, key="roster"))

    def errors(scale):
        noisy = add_noise(circuit, Noise(device=True, scale=scale), load_device("willow_pink"))
        ((_, matrix),) = noisy.channels
        overlaps = np.trace(cirq.unitary(cirq.CZ) @ kraus_operators(matrix, 2)[0], axis1=1, axis2=2)
        return np.array([1 - np.sum(np.abs(overlaps) ** 2) / 16, *noisy.confusion[:, 0, 1]])

    for scale in (0, 0.25, 3):
        np.testing.assert_allclose(errors(scale), scale * errors(1), rtol=0.01, atol=1e-12)


def test_an_inverted_measurement_flips_the_bit_as_read():
    qubit = cirq.GridQubit(4, 3)
    plain, inverted = (
        merged_distribution(cirq.Circuit(cirq.measure(qubit, key="roster", invert_mask=m)), DEVICE)
        for m in ((), (True,))
    )
    np.testing.assert_allclose(inverted, plain[::-1])


def test_readout_error_on_observables_equals_that_on_distributions():
    rng = np.random.default_rng(0)
    confusion = np.array([flip_matrix(*rates) for rates in rng.uniform(0, 0.3, (3, 2))])
    whole = np.kron(np.kron(confusion[0], confusion[1]), confusion[2])
    vector = rng.random(8)
    np.testing.assert_allclose(blur(vector, confusion), whole @ vector)
    np.testing.assert_allclose(as_read(vector, confusion), vector @ whole)


@pytest.mark.parametrize(
    ("operation", "name", "message"),
    [
        (cirq.CZ(cirq.q(4, 3), cirq.q(4, 4)), "weber", r"no calibration for CZ\("),
        (cirq.CZ(cirq.q(4, 3), cirq.q(5, 4)), "willow_pink", r"no calibration for CZ\("),
        (cirq.H(cirq.q(4, 3)), "willow_pink", r"no calibration for H\("),
        (cirq.CNOT(cirq.q(4, 3), cirq.q(4, 4)), "willow_pink", "no calibration for CNOT"),
        (cirq.Z(cirq.q(40, 3)), "willow_pink", r"for the qubit q\(40, 3\)"),
    ],
)
def test_no_gate_goes_without_its_noise(operation, name, message):
    circuit = cirq.Circuit(operation, cirq.measure(*operation.qubits, key="roster"))
    device = load_device(name)
    for noise in (DEVICE, stock_model(device)):
        with pytest.raises(RosterError, match=message):
            check_noise(circuit, noise, device)


def test_a_device_without_calibration_is_refused():
    device = load_device(load_device("willow_pink").cirq_device.to_proto())
    with pytest.raises(RosterError, match="no calibration"):
        check_noise(CIRCUIT, DEVICE, device)


def test_a_scale_that_takes_a_rate_past_one_is_refused():
    with pytest.raises(RosterError, match="keep the scale under"):
        check_noise(CIRCUIT, Noise(device=True, scale=1000), load_device("willow_pink"))


def test_a_model_that_adds_nothing_is_noticed():
    model = cirq.devices.ThermalNoiseModel(
        set(BOUND.all_qubits()), {cirq.CZPowGate: 30}, cool_rate_GHz=1e-3
    )
    with pytest.warns(UserWarning, match="ThermalNoiseModel added no noise"):
        add_noise(BOUND, model, None)


def test_a_channel_is_not_taken_for_a_model():
    with pytest.raises(RosterError, match="from_noise_model_like"):
        as_noise(cirq.depolarize(0.1))
