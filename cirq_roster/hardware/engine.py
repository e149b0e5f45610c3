"""Between a device's figures and cirq-google's specifications and noise properties."""

from collections.abc import Iterable
from functools import lru_cache

import cirq
import cirq_google
from cirq_google.api.v2 import device_pb2, metrics_pb2

from cirq_roster.errors import RosterError
from cirq_roster.hardware.figures import GATE_FIELDS, Calibration, QubitFigures, Snapshot, Source
from cirq_roster.hardware.lattice import Coupler, Qubit, coupler

NATIVE_GATES: dict[str, cirq.Gate] = {
    "cz": cirq.CZ,
    "sqrt-iswap": cirq.SQRT_ISWAP,
    "sycamore": cirq_google.SYC,
}

_KINDS: dict[str, type] = {
    "one_qubit": cirq.PhasedXZGate,
    "measurement": cirq.MeasurementGate,
    **{name: type(gate) for name, gate in NATIVE_GATES.items()},
}
_FIELDS = {"one_qubit": "phased_xz", "measurement": "meas"} | GATE_FIELDS
_USUAL_NS = {
    "one_qubit": 25.0,
    "measurement": 4000.0,
    "cz": 32.0,
    "sqrt-iswap": 32.0,
    "sycamore": 12.0,
}
"""What Cirq's noise models take for Sycamore chips."""
_LONGEST_NS = 100_000
"""The specifications of weber and rainbow give 4 ms for a measurement of 4 microseconds."""


def grid_device(
    qubits: Iterable[Qubit], couplers: Iterable[Coupler], gates: Iterable[str], source: Source
) -> cirq_google.GridDevice:
    message = device_pb2.DeviceSpecification()
    message.valid_qubits.extend(map(qubit_id, sorted(qubits)))
    pairs = message.valid_targets.add(
        name="2_qubit_targets", target_ordering=device_pb2.TargetSet.SYMMETRIC
    )
    for pair in sorted(couplers):
        pairs.targets.add(ids=map(qubit_id, pair))
    if isinstance(source, Snapshot):
        source = source.specification
    if isinstance(source, str):
        original = cirq_google.engine.create_device_from_processor_id(source)
        message.valid_gates.extend(original.to_proto().valid_gates)
    elif isinstance(source, bytes):
        message.valid_gates.extend(type(message).FromString(source).valid_gates)
    else:
        durations = source.durations_ns if source else {}
        fields = {kind: _FIELDS[kind] for kind in ("one_qubit", "measurement", *gates)}
        for kind, name in (fields | {"z": "virtual_zpow"}).items():
            gate = message.valid_gates.add(gate_duration_picos=round(durations.get(kind, 0) * 1e3))
            getattr(gate, name).SetInParent()
        message.valid_gates.add().wait.SetInParent()
    return cirq_google.GridDevice.from_proto(message)


def qubit_id(qubit: Qubit) -> str:
    return f"{qubit[0]}_{qubit[1]}"


def specified_durations(specification: bytes) -> dict[str, float]:
    """In ns. Where a specification gives no credible duration, the usual one stands in."""
    gates = device_pb2.DeviceSpecification.FromString(specification).valid_gates
    given = {gate.WhichOneof("gate"): gate.gate_duration_picos / 1e3 for gate in gates}
    given["cz"] = given.get("cz") or given.get("cz_pow_gate", 0)
    return {
        kind: ns if 0 < (ns := given.get(field, 0)) < _LONGEST_NS else _USUAL_NS[kind]
        for kind, field in _FIELDS.items()
    }


def noise_properties(source: str | Calibration | Snapshot) -> cirq_google.GoogleNoiseProperties:
    if not isinstance(source, Calibration):
        return _processor_noise(source)
    figures = {cirq.GridQubit(*q): row for q, row in source.qubits.items()}
    durations = source.durations_ns
    times: dict[type, float] = {
        cirq.ZPowGate: 0.0,
        cirq.PhasedXZGate: durations["one_qubit"],
        cirq.MeasurementGate: durations["measurement"],
    }
    errors = {
        cirq.OpIdentifier(cirq.PhasedXZGate, q): row.one_qubit_error for q, row in figures.items()
    }
    for gate, rates in source.two_qubit_errors.items():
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


@lru_cache(maxsize=16)
def processor_calibration(processor: str | Snapshot) -> Calibration:
    noise = _processor_noise(processor)
    times = noise.gate_times_ns
    names = {type(gate): name for name, gate in NATIVE_GATES.items()}
    errors: dict[str, dict[Coupler, float]] = {}
    for operation, rate in noise.gate_pauli_errors.items():
        if name := names.get(operation.gate_type):
            errors.setdefault(name, {})[coupler(*map(coordinates, operation.qubits))] = rate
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
        durations_ns={name: times[kind] for name, kind in _KINDS.items() if kind in times},
    )


def coordinates(qubit: cirq.Qid) -> Qubit:
    if not isinstance(qubit, cirq.GridQubit):
        raise RosterError(f"{qubit!r} is not a qubit of a grid")
    return qubit.row, qubit.col


@lru_cache(maxsize=16)
def _processor_noise(processor: str | Snapshot) -> cirq_google.GoogleNoiseProperties:
    if isinstance(processor, str):
        return cirq_google.engine.load_device_noise_properties(processor)
    durations = specified_durations(processor.specification)
    return cirq_google.noise_properties_from_calibration(
        cirq_google.Calibration(metrics_pb2.MetricsSnapshot.FromString(processor.metrics)),
        gate_times_ns={_KINDS[name]: ns for name, ns in durations.items()}
        | {cirq.ZPowGate: 0.0, cirq.ResetChannel: 0.0},
    )
