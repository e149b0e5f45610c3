"""Between a `Device` and cirq-google's specifications and noise properties."""

from functools import cache

import cirq
import cirq_google
from cirq_google.api.v2 import device_pb2

from cirq_roster.errors import RosterError
from cirq_roster.hardware.lattice import Coupler, Qubit, coupler
from cirq_roster.hardware.model import Calibration, Device, QubitFigures
from cirq_roster.hardware.specifications import GATE_FIELDS

NATIVE_GATES: dict[str, cirq.Gate] = {
    "cz": cirq.CZ,
    "sqrt-iswap": cirq.SQRT_ISWAP,
    "sycamore": cirq_google.SYC,
}


def grid_device(device: Device) -> cirq_google.GridDevice:
    message = device_pb2.DeviceSpecification()
    message.valid_qubits.extend(map(qubit_id, sorted(device.qubits)))
    pairs = message.valid_targets.add(
        name="2_qubit_targets", target_ordering=device_pb2.TargetSet.SYMMETRIC
    )
    for pair in sorted(device.couplers):
        pairs.targets.add(ids=map(qubit_id, pair))
    if isinstance(device.source, str):
        original = cirq_google.engine.create_device_from_processor_id(device.source)
        message.valid_gates.extend(original.to_proto().valid_gates)
    elif isinstance(device.source, bytes):
        message.valid_gates.extend(type(message).FromString(device.source).valid_gates)
    else:
        durations = device.source.durations_ns if device.source else {}
        fields = {"one_qubit": "phased_xz", "measurement": "meas", "z": "virtual_zpow"}
        for kind, name in (fields | {gate: GATE_FIELDS[gate] for gate in device.gates}).items():
            gate = message.valid_gates.add(gate_duration_picos=round(durations.get(kind, 0) * 1e3))
            getattr(gate, name).SetInParent()
        message.valid_gates.add().wait.SetInParent()
    return cirq_google.GridDevice.from_proto(message)


def qubit_id(qubit: Qubit) -> str:
    return f"{qubit[0]}_{qubit[1]}"


def noise_properties(device: Device) -> cirq_google.GoogleNoiseProperties:
    if isinstance(device.source, str):
        return _processor_noise(device.source)
    if device.calibration is None:
        raise RosterError(
            f"{device.name} has no calibration, so its noise is unknown; "
            "describe the device in a file with an [errors] table, or choose a plain noise model"
        )
    figures = {cirq.GridQubit(*q): row for q, row in device.calibration.qubits.items()}
    durations = device.calibration.durations_ns
    times: dict[type, float] = {
        cirq.ZPowGate: 0.0,
        cirq.PhasedXZGate: durations["one_qubit"],
        cirq.MeasurementGate: durations["measurement"],
    }
    errors = {
        cirq.OpIdentifier(cirq.PhasedXZGate, q): row.one_qubit_error for q, row in figures.items()
    }
    for gate, rates in device.calibration.two_qubit_errors.items():
        kind = type(NATIVE_GATES[gate])
        times[kind] = durations[gate]
        for pair, rate in rates.items():
            a, b = (cirq.GridQubit(*q) for q in pair)
            errors[cirq.OpIdentifier(kind, a, b)] = errors[cirq.OpIdentifier(kind, b, a)] = rate
    return cirq_google.GoogleNoiseProperties(
        gate_times_ns=times,
        t1_ns={q: row.t1_ns for q, row in figures.items()},
        tphi_ns={q: row.tphi_ns for q, row in figures.items()},
        # Cirq's readout channel divides by the second rate.
        readout_errors={q: [row.readout_0, row.readout_1 or 1e-15] for q, row in figures.items()},
        gate_pauli_errors=errors,
    )


@cache
def processor_calibration(processor: str) -> Calibration:
    noise = _processor_noise(processor)
    names = {type(gate): name for name, gate in NATIVE_GATES.items()}
    errors: dict[str, dict[Coupler, float]] = {}
    for operation, rate in noise.gate_pauli_errors.items():
        if name := names.get(operation.gate_type):
            errors.setdefault(name, {})[coupler(*map(coordinates, operation.qubits))] = rate
    names |= {cirq.PhasedXZGate: "one_qubit", cirq.MeasurementGate: "measurement"}
    return Calibration(
        qubits={
            coordinates(q): QubitFigures(
                noise.gate_pauli_errors[cirq.OpIdentifier(cirq.PhasedXZGate, q)],
                noise.readout_errors[q][0],
                noise.readout_errors[q][1],
                noise.t1_ns[q],
                noise.tphi_ns[q],
            )
            for q in noise.qubits
        },
        two_qubit_errors=errors,
        durations_ns={names[kind]: ns for kind, ns in noise.gate_times_ns.items() if kind in names},
    )


def coordinates(qubit: cirq.Qid) -> Qubit:
    if not isinstance(qubit, cirq.GridQubit):
        raise RosterError(f"{qubit!r} is not a qubit of a grid")
    return qubit.row, qubit.col


@cache
def _processor_noise(processor: str) -> cirq_google.GoogleNoiseProperties:
    return cirq_google.engine.load_device_noise_properties(processor)
