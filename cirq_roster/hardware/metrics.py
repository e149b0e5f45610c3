"""The metrics of an Engine `Calibration`, under their older and newer names.

Cirq's `noise_properties_from_calibration` reads only the older names, and needs a figure for every
qubit. So a calibration is first rewritten in that form.
"""

import json
import logging
import math
import reprlib
from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import cirq
import cirq_google
from cirq_google.api.v2.metrics_pb2 import MetricsSnapshot

from cirq_roster.errors import RosterError
from cirq_roster.files import read_bytes
from cirq_roster.formats.documents import decode_text, parse_json
from cirq_roster.hardware.engine import coordinates
from cirq_roster.hardware.figures import Snapshot
from cirq_roster.hardware.lattice import Qubit
from cirq_roster.hardware.messages import is_binary, parse_message
from cirq_roster.hardware.model import Device

MAX_BYTES = 16 * 2**20

_PULSE = "single_qubit_rb_pauli_error_per_gate"
_READ_0, _READ_1 = "single_qubit_p00_error", "single_qubit_p11_error"
_T1, _INCOHERENT = "single_qubit_idle_t1_micros", "single_qubit_rb_incoherent_error_per_gate"
_QUBIT_NAMES = {
    _PULSE: ("sq_rb_pauli_error", _PULSE),
    _READ_0: ("zero_error", _READ_0, "parallel_p00_error"),
    _READ_1: ("one_error", _READ_1, "parallel_p11_error"),
    _T1: (_T1,),
    _INCOHERENT: (_INCOHERENT,),
}
"""For each name that Cirq reads, those that it may have in a calibration, the preferred first."""
_GATE_WORDS = {"cz": "cz", "sqrt-iswap": "sqrt_iswap", "sycamore": "sycamore"}
_NO_DECAY_US = 1e9
_LEAST_READ_1 = 1e-15
"""Cirq's readout channel divides by this rate."""

Figures = dict[tuple[Qubit, ...], float]

_log = logging.getLogger(__name__)


def calibrated(device: Device, calibration: Any) -> Device:
    """`device` with the errors of a `Calibration`, its message, or a file of either.

    The default gate is the one that is calibrated on most couplers. The other couplers are dead.
    """
    source = str(calibration) if isinstance(calibration, str | PathLike) else "the calibration"
    given = _as_calibration(calibration)
    metrics, pairs = _usable_metrics(given, device, source)
    message = cirq_google.Calibration(metrics=_in_cirq_form(metrics)).to_proto()
    gates = tuple(sorted(device.gates, key=lambda gate: -pairs[gate]))
    snapshot = Snapshot(
        device.cirq_device.to_proto().SerializeToString(deterministic=True),
        message.SerializeToString(deterministic=True),
    )
    description = "An Engine device specification with a calibration"
    return replace(device, description=description, gates=gates, source=snapshot).for_gate(gates[0])


def _usable_metrics(
    calibration: cirq_google.Calibration, device: Device, source: str
) -> tuple[dict[str, Figures], dict[str, int]]:
    """The device's figures under the names that Cirq reads, and the couplers of each gate."""
    singles, couplers = {(qubit,) for qubit in device.qubits}, set(device.couplers)
    metrics, pairs = {}, {}
    for name, aliases in _QUBIT_NAMES.items():
        metrics[name] = _first_known(calibration, aliases, singles, is_rate=name != _T1)
    for gate in device.gates:
        aliases = _pair_names(gate)
        metrics[aliases[1]] = _first_known(calibration, aliases, couplers, is_rate=True)
        pairs[gate] = len(metrics[aliases[1]])
        for angle in ("theta", "phi") if pairs[gate] else ():
            name = aliases[1].replace("pauli_error", f"entangler_{angle}_error")
            metrics[name] = _finite(calibration.get(name, {}), set(metrics[aliases[1]]))
    if not any(metrics.values()):
        known = [_QUBIT_NAMES[_PULSE][0], _pair_names(device.gates[0])[0]]
        raise RosterError(
            f"{source} has no metric that is known for the qubits and gates of {device.name}: it "
            f"has {reprlib.repr(list(calibration))}, and needs such as {' or '.join(known)}. "
            "Without a calibration, load the specification alone"
        )
    for name in _PULSE, _READ_0, _READ_1:
        if not metrics[name]:
            _log.warning("%s has no %s, so that error counts as 0", source, _QUBIT_NAMES[name][0])
    for name in _QUBIT_NAMES:
        # A qubit that lacks a figure which others have is taken to be as bad as the worst.
        found = metrics[name].values()
        worst = min(found, default=_NO_DECAY_US) if name == _T1 else max(found, default=0.0)
        metrics[name] = dict.fromkeys(singles, worst) | metrics[name]
    metrics[_READ_1] = {q: max(rate, _LEAST_READ_1) for q, rate in metrics[_READ_1].items()}
    return metrics, pairs


def _pair_names(gate: str) -> tuple[str, ...]:
    """The newer name, the one that Cirq reads, and that of a pair which is measured alone."""
    word = _GATE_WORDS[gate]
    return (
        f"{word}_inferred_gate_error_pauli",
        f"two_qubit_parallel_{word}_gate_xeb_pauli_error_per_cycle",
        f"two_qubit_{word}_gate_xeb_pauli_error_per_cycle",
    )


def _first_known(
    calibration: cirq_google.Calibration, names: tuple[str, ...], targets: set[Any], is_rate: bool
) -> Figures:
    """An inferred rate is a difference, so noise can take it just below 0."""
    for name in names:
        figures = _finite(calibration.get(name, {}), targets)
        if is_rate:
            figures = {target: max(rate, 0.0) for target, rate in figures.items() if rate < 1}
        else:
            figures = {target: time for target, time in figures.items() if time > 0}
        if figures:
            return figures
    return {}


def _finite(metric: Mapping[Any, Any], targets: set[Any]) -> Figures:
    """The Engine gives NaN where a calibration failed."""
    figures = {}
    for qubits, values in metric.items():
        if all(isinstance(qubit, cirq.GridQubit) for qubit in qubits) and len(values):
            target = tuple(sorted(map(coordinates, qubits)))
            if target in targets and not isinstance(values[0], str) and math.isfinite(values[0]):
                figures[target] = float(values[0])
    return figures


def _in_cirq_form(metrics: Mapping[str, Figures]) -> dict[str, Any]:
    return {
        name: {tuple(cirq.GridQubit(*q) for q in at): [figures[at]] for at in sorted(figures)}
        for name, figures in sorted(metrics.items())
    }


def _as_calibration(calibration: Any) -> cirq_google.Calibration:
    if isinstance(calibration, cirq_google.Calibration):
        return calibration
    if isinstance(calibration, str | PathLike):
        calibration = _read_message(Path(calibration))
    if not isinstance(calibration, MetricsSnapshot):
        raise RosterError(
            "calibration is a cirq_google.Calibration or the path of its JSON file, "
            f"not a {type(calibration).__name__}"
        )
    # Cirq's reader fails on a value that is not set, and on two metrics of a name with no target.
    whole = (m for m in calibration.metrics if m.targets and all(v.ListFields() for v in m.values))
    return cirq_google.Calibration(MetricsSnapshot(metrics=whole))


def _read_message(path: Path) -> MetricsSnapshot:
    """Read as plain data: `cirq.read_json` would build whatever objects a file names."""
    data = read_bytes(path, MAX_BYTES)
    content = data if is_binary(data) else decode_text(data, str(path))
    if isinstance(content, str) and content.lstrip().startswith("{"):
        document = parse_json(content, str(path))
        if "cirq_type" in document:
            content = json.dumps(document.get("metrics"))
    return parse_message(MetricsSnapshot(), content, str(path))
