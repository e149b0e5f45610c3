"""A device's calibration as Cirq's own noise model, scaled, and checked against the circuit."""

import dataclasses
import math
from collections.abc import Sequence

import cirq
import cirq_google
import numpy as np

from cirq_roster.errors import RosterError
from cirq_roster.simulation.noise.readout import Confusion, flip_matrix

Properties = cirq.devices.SuperconductingQubitsNoiseProperties


def is_driven(op: cirq.Operation) -> bool:
    """Whether an operation takes a pulse or a wait: not a virtual Z or a measurement."""
    if isinstance(op.gate, cirq.ZPowGate) and cirq_google.PhysicalZTag() not in op.tags:
        return False
    return bool(op.qubits) and not isinstance(op.gate, cirq.MeasurementGate)


def kind_of(op: cirq.Operation) -> tuple[object, ...]:
    """All that the errors and the duration of a gate depend on, beside its qubits."""
    kind = type(op.gate)
    return op.gate if kind is cirq.WaitGate else kind, op.tags


def require_calibrated(circuit: cirq.AbstractCircuit, properties: Properties, name: str) -> None:
    """Refuse a gate that Cirq's model would pass in silence, with too little noise or none."""
    if strangers := sorted(circuit.all_qubits() - properties.t1_ns.keys()):
        raise RosterError(f"noise: {name} has no calibration for the qubit {strangers[0]}")
    calibrated: dict[tuple[cirq.Qid, ...], list[type]] = {}
    for kind in properties.gate_pauli_errors:
        calibrated.setdefault(kind.qubits, []).append(kind.gate_type)
    distinct = {(kind_of(op), op.qubits): op for op in circuit.all_operations()}
    for op in filter(is_driven, distinct.values()):
        kinds = (*calibrated.get(op.qubits, ()), *calibrated.get((), ()), cirq.WaitGate)
        if not isinstance(op.gate, kinds):
            raise RosterError(
                f"noise: {name} has no calibration for {op}, which would look better than it is; "
                "compile to a gate that the device calibrates, or use depolarizing:RATE"
            )


def require_scalable(properties: Properties, qubits: frozenset[cirq.Qid], scale: float) -> None:
    """Refuse a scale that takes a probability on these qubits past 1."""
    rates = [r for kind, r in properties.gate_pauli_errors.items() if qubits >= set(kind.qubits)]
    rates += [rate for q in qubits for rate in properties.readout_errors.get(q, ())]
    if (worst := max(rates, default=0)) * scale > 1:
        raise RosterError(
            f"noise scale {scale:g} takes the device's error rate of {worst:.3g} past 1; "
            f"keep the scale under {1 / worst:.3g}"
        )


def gate_noise(
    properties: cirq_google.GoogleNoiseProperties, scale: float
) -> cirq_google.NoiseModelFromGoogleNoiseProperties:
    """The virtual machine's model without readout error, with every error rate times `scale`.

    A coherent error's infidelity goes with the square of its angles, so they scale by the root.
    `require_scalable` keeps a circuit off the qubits whose rates are cut to 1.
    """
    root, rates = math.sqrt(scale), properties.gate_pauli_errors
    scaled = dataclasses.replace(
        properties,
        t1_ns={q: time / scale for q, time in properties.t1_ns.items()},
        tphi_ns={q: time / scale for q, time in properties.tphi_ns.items()},
        readout_errors={},
        gate_pauli_errors={kind: min(rate * scale, 1) for kind, rate in rates.items()},
        fsim_errors={
            kind: cirq.PhasedFSimGate(*(root * x for x in (e.theta, e.zeta, e.chi, e.gamma, e.phi)))
            for kind, e in properties.fsim_errors.items()
        },
    )
    return cirq_google.NoiseModelFromGoogleNoiseProperties(scaled)


def readout_noise(properties: Properties, qubits: Sequence[cirq.Qid], scale: float) -> Confusion:
    """What the virtual machine's damping channel before the measurement does to the bits."""
    rates = np.array([properties.readout_errors.get(q, (0, 0)) for q in qubits])
    return np.array([flip_matrix(*pair) for pair in rates * scale])
