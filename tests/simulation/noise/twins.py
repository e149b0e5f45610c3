"""Small native circuits, and their exact noisy distributions from density matrices."""

from dataclasses import astuple
from functools import cache

import cirq
import cirq_google
import numpy as np
import sympy

from cirq_roster.analysis.metrics import Metrics, indicators
from cirq_roster.engines.noisy.plan import plan_noise, run_noisy
from cirq_roster.problem.roster import bits_of_states

VALUES = {"gamma_1": 0.7, "beta_1": -0.4}
_depolarize = cache(cirq.depolarize)


def random_native(rows, columns, rounds, *, gate=cirq.CZ, seed=0, virtual_z=False):
    """A symbolic circuit with no symmetry, on Willow; up to 2 by 2, on every virtual processor."""
    rng = np.random.default_rng(seed)
    qubits = cirq.GridQubit.rect(rows, columns, top=4, left=2)
    pairs = [(a, b) for a in qubits for b in qubits if a != b and a.is_adjacent(b)]
    gamma, beta = sympy.symbols(list(VALUES))
    moments = []
    for k in range(rounds):
        moments.append(
            [
                cirq.PhasedXZGate(
                    x_exponent=x * beta if k == 1 else x, z_exponent=z, axis_phase_exponent=axis
                ).on(q)
                for q, (x, z, axis) in zip(
                    qubits, rng.uniform(-1, 1, (len(qubits), 3)), strict=True
                )
                if k == 0 or rng.random() < 0.6
            ]
        )
        if virtual_z:
            moments.append([cirq.Z(qubits[k % len(qubits)]) ** gamma])
        chosen = []
        for index in rng.permutation(len(pairs))[:3]:
            if not any(set(pairs[index]) & set(op.qubits) for op in chosen):
                chosen.append(gate(*pairs[index]))
        moments.append(chosen)
    order = [qubits[k] for k in rng.permutation(len(qubits))]
    return cirq.Circuit.from_moments(*filter(None, moments), cirq.measure(*order, key="roster"))


def stock_model(device):
    return cirq_google.NoiseModelFromGoogleNoiseProperties(device.noise_properties)


def exact_distribution(circuit, model=cirq.NO_NOISE):
    """Of the measured bits of a bound circuit, with the channels that Cirq's `model` adds."""
    noisy = cirq.Circuit(model.noisy_moments(circuit, sorted(circuit.all_qubits())))
    ((moment, measurement, _),) = noisy.findall_operations_with_gate_type(cirq.MeasurementGate)
    order = [*measurement.qubits, *(noisy.all_qubits() - set(measurement.qubits))]
    size, known = len(order), {}
    density = np.eye(1, 4**size, dtype=complex).reshape((2,) * 2 * size)
    for op in noisy[:moment].all_operations():
        # `cirq.DensityMatrixSimulator` applies the Kraus operators one by one, and is far slower.
        if (key := id(op.gate)) not in known:
            known[key] = cirq.kraus_to_superoperator(cirq.kraus(op))
        axes = [side + order.index(qubit) for side in (0, size) for qubit in op.qubits]
        tensor = known[key].reshape((2,) * 2 * len(axes))
        inner = range(len(axes), tensor.ndim)
        density = np.moveaxis(np.tensordot(tensor, density, (inner, axes)), range(len(axes)), axes)
    chances = density.reshape(2**size, -1).diagonal().real
    return chances.reshape(2 ** len(measurement.qubits), -1).sum(axis=1)


class PlainModel(cirq.NoiseModel):
    """The documented meaning of the three plain rates."""

    def __init__(self, depolarizing=0.0, damping=0.0, readout=0.0):
        self.depolarizing, self.damping, self.readout = depolarizing, damping, readout

    def noisy_moment(self, moment, system_qubits):
        if cirq.is_measurement(moment):
            return [cirq.Moment(cirq.bit_flip(self.readout).on_each(moment.qubits)), moment]
        gates = [op for op in moment if not isinstance(op.gate, cirq.ZPowGate)]
        errors = (_depolarize(self.depolarizing, len(op.qubits))(*op.qubits) for op in gates)
        decay = cirq.amplitude_damp(self.damping).on_each(system_qubits if gates else [])
        return [moment, cirq.Moment(errors), cirq.Moment(decay)]


def histogram(bits):
    return np.bincount(bits @ (1 << np.arange(bits.shape[1]))[::-1], minlength=2 ** bits.shape[1])


def assert_drawn_from(bits, distribution):
    expected = len(bits) * distribution
    assert np.all(np.abs(histogram(bits) - expected) <= 4.5 * np.sqrt(expected) + 1)


def table(problem):
    return indicators(problem, bits_of_states(np.arange(2**problem.num_cells), problem.num_cells))


def exact_metrics(problem, distribution):
    return Metrics.from_means(problem, distribution @ table(problem))


def deviations(estimate, exact):
    """In standard errors, for each metric."""
    gaps = np.subtract(astuple(estimate.metrics), astuple(exact))
    return np.abs(gaps) / (np.array(astuple(estimate.stderr)) + 1e-6)


def noisy(native, problem, angles, *, simulator=None, seed=0, progress=None, **options):
    """Plan a noisy run and carry it out."""
    offer = [[simulator]] if simulator else []
    plan = plan_noise(native, problem, *offer, **options)
    return run_noisy(plan, angles, seed=seed, progress=progress)
