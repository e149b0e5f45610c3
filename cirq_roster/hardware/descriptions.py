"""Devices from a user's description file, or from the Engine's `DeviceSpecification`.

A file gives a grid of the user's own, or a built-in device with parts dead. A specification has a
layout and gates but no errors.
"""

import re
import reprlib
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cirq_roster.errors import RosterError
from cirq_roster.hardware.figures import GATE_FIELDS, Calibration, QubitFigures
from cirq_roster.hardware.lattice import Coupler, Qubit, check_sides, coupler
from cirq_roster.hardware.model import GATES, Device, free_grid
from cirq_roster.options.checks import as_choice, as_count, as_number
from cirq_roster.problem.fields import as_list

if TYPE_CHECKING:
    from cirq_google.api.v2.device_pb2 import DeviceSpecification

COMMON_KEYS = ("name", "description", "gate", "dead_qubits", "dead_couplers")
CALIBRATION_KEYS = ("errors", "durations_ns", "qubit", "coupler")
QUBIT_KEYS = ("one_qubit", "readout_0", "readout_1", "t1_us", "tphi_us")
DURATION_KEYS = ("one_qubit", "two_qubit", "measurement")


def described_device(table: Any, name: str, bases: Mapping[str, str]) -> Device:
    """The device in a description file. `bases` gives each built-in device's default gate."""
    if isinstance(table, Mapping) and "base" in table:
        _table(table, "a device with a base", ("base",), COMMON_KEYS)
        base = as_choice(table["base"], "base", list(bases))
        device = processor_device(base)
        gate = as_choice(table.get("gate", bases[base]), f"gate on {base}", device.gates)
        device = replace(device, gates=tuple(dict.fromkeys((gate, *device.gates))))
    else:
        optional = (*COMMON_KEYS, *CALIBRATION_KEYS, "base")
        device = _own_grid(_table(table, "a device", ("rows", "columns", "gate"), optional))
    texts = {"name": table.get("name", name), "description": table.get("description", "")}
    for key, text in texts.items():
        if not isinstance(text, str):
            raise RosterError(f"{key} must be text, not {reprlib.repr(text)}")
    qubits, couplers = (
        as_list(table.get(key, []), key) for key in ("dead_qubits", "dead_couplers")
    )
    device = replace(device, name=texts["name"] or name, description=texts["description"]).without(
        [as_qubit(entry, "dead_qubits", device.qubits) for entry in qubits],
        [_as_coupler(entry, "dead_couplers", device) for entry in couplers],
    )
    if not device.qubits:
        raise RosterError("dead_qubits leaves no qubit alive")
    return device


def as_qubit(value: Any, what: str, known: Collection[Qubit]) -> Qubit:
    """One of `known`, from [row, column], "row,column", "row_column" or a `cirq.GridQubit`."""
    parts = value
    if hasattr(value, "row") and hasattr(value, "col"):
        parts = (value.row, value.col)
    elif isinstance(value, str):
        words = value.strip("q()[] ").replace("_", ",").split(",")
        parts = [int(w) if w.strip().isdecimal() and len(w) < 10 else None for w in words]
    if not isinstance(parts, list | tuple) or len(parts) != 2 or None in parts:
        raise RosterError(f"{what}: a qubit is a row and a column, not {reprlib.repr(value)}")
    qubit = as_count(parts[0], f"{what}: a row"), as_count(parts[1], f"{what}: a column")
    if qubit not in known:
        raise RosterError(f"{what}: the device has no qubit at row {qubit[0]}, column {qubit[1]}")
    return qubit


def listed_qubits(value: Any) -> tuple[Any, ...]:
    """The entries of an option that takes no qubit, one or several, each for `as_qubit`."""
    if isinstance(value, str) or not isinstance(value, Iterable):
        return () if value is None else (value,)
    entries = tuple(value)
    is_pair = isinstance(value, Sequence) and [type(entry) for entry in entries] == [int, int]
    return (entries,) if is_pair else entries


def _as_coupler(value: Any, what: str, device: Device) -> Coupler:
    if not isinstance(value, list) or len(value) != 2:
        raise RosterError(
            f"{what}: a coupler is two qubits, as in [[1, 1], [1, 2]], not {reprlib.repr(value)}"
        )
    pair = coupler(*(as_qubit(end, what, device.qubits) for end in value))
    if pair not in device.couplers:
        raise RosterError(f"{what}: no coupler joins {pair[0]} and {pair[1]}")
    return pair


def _own_grid(table: Mapping[str, Any]) -> Device:
    rows, columns = (as_count(table[key], key, minimum=1) for key in ("rows", "columns"))
    check_sides(rows, columns)
    device = free_grid(rows, columns, (as_choice(table["gate"], "gate", GATES),))
    if any(key in table for key in CALIBRATION_KEYS):
        return replace(device, source=_calibration(table, device))
    return device


def _calibration(table: Mapping[str, Any], device: Device) -> Calibration:
    typical = _table(table.get("errors", {}), "[errors]", (*QUBIT_KEYS, "two_qubit"))
    times = _table(table.get("durations_ns", {}), "[durations_ns]", DURATION_KEYS)
    qubits = dict.fromkeys(sorted(device.qubits), _figures(typical, "errors"))
    for entry in as_list(table.get("qubit", []), "[[qubit]]"):
        qubit = as_qubit(_table(entry, "[[qubit]]", ("at",), QUBIT_KEYS)["at"], "qubit.at", qubits)
        qubits[qubit] = _figures({**typical, **entry}, f"qubit {qubit}")
    errors = dict.fromkeys(sorted(device.couplers), _rate(typical, "two_qubit", "errors"))
    for entry in as_list(table.get("coupler", []), "[[coupler]]"):
        _table(entry, "[[coupler]]", ("between", "two_qubit"))
        pair = _as_coupler(entry["between"], "coupler.between", device)
        errors[pair] = _rate(entry, "two_qubit", f"coupler {pair}")
    durations = {key: _positive(times, key, "durations_ns") for key in DURATION_KEYS}
    durations[device.gates[0]] = durations.pop("two_qubit")
    return Calibration(qubits, {device.gates[0]: errors}, durations)


def _figures(table: Mapping[str, Any], where: str) -> QubitFigures:
    figures = QubitFigures(
        *(_rate(table, key, where) for key in QUBIT_KEYS[:3]),
        *(1000 * _positive(table, key, where) for key in QUBIT_KEYS[3:]),
    )
    if figures.readout_error >= 0.5:
        raise RosterError(f"{where}: readout_0 and readout_1 must add up to less than 1")
    return figures


def _rate(table: Mapping[str, Any], key: str, where: str) -> float:
    rate = as_number(table[key], f"{where}: {key}", minimum=0)
    if rate >= 1:
        raise RosterError(f"{where}: {key} is {rate:g}; give a fraction below 1, so 0.01 for 1%")
    return rate


def _positive(table: Mapping[str, Any], key: str, where: str) -> float:
    return as_number(table[key], f"{where}: {key}", minimum=1e-3)


def _table(
    value: Any, what: str, required: Collection[str], optional: Collection[str] = ()
) -> Mapping[str, Any]:
    if not isinstance(value, Mapping):
        raise RosterError(f"{what} must be a table of keys, not {reprlib.repr(value)}")
    known = list(dict.fromkeys((*required, *optional)))
    if unknown := [key for key in value if key not in known]:
        raise RosterError(
            f"{what} has no key {reprlib.repr(unknown[0])}; its keys are {', '.join(known)}"
        )
    if missing := [key for key in required if key not in value]:
        raise RosterError(f"{what} needs {', '.join(missing)}")
    return value


def specified_device(message: "DeviceSpecification", name: str) -> Device:
    import cirq_google

    try:
        layout = cirq_google.GridDevice.from_proto(message).metadata
    except ValueError as error:
        raise RosterError(f"{name}: {error}") from None
    if not layout.qubit_set:
        raise RosterError(f"{name}: the device specification has no valid_qubits")
    qubits = frozenset((q.row, q.col) for q in layout.qubit_set)
    rows, columns = (max(axis) - min(axis) + 1 for axis in zip(*qubits, strict=True))
    check_sides(rows, columns)
    fields = {gate.WhichOneof("gate") for gate in message.valid_gates}
    if "cz_pow_gate" in fields:
        fields.add("cz")
    gates = tuple(gate for gate, field in GATE_FIELDS.items() if field in fields)
    if not gates or not fields >= {"phased_xz", "meas"}:
        raise RosterError(
            f"{name}: valid_gates must hold phased_xz, meas and one of "
            f"{', '.join(GATE_FIELDS.values())}"
        )
    return Device(
        name,
        "An Engine device specification, without calibration",
        qubits,
        frozenset(coupler(*((q.row, q.col) for q in pair)) for pair in layout.qubit_pairs),
        gates,
        # Without `deterministic`, the order of a map differs from process to process.
        message.SerializeToString(deterministic=True),
    )


@cache
def processor_device(processor: str) -> Device:
    """One of cirq-google's virtual processors.

    Importing cirq-google takes seconds, so the layout is read from the specification that it
    ships as text, where there is exactly one such file.
    """
    package = find_spec("cirq_google")
    pattern = f"devices/specifications/{processor}_*_for_grid_device.proto.txt"
    files = list(Path(package.origin).parent.glob(pattern)) if package and package.origin else []
    if len(files) == 1:
        text = files[0].read_text(encoding="utf-8")
    else:
        from cirq_google.engine import virtual_engine_factory

        text = str(virtual_engine_factory.create_device_spec_from_processor_id(processor))
    qubit = r'\s*"(\d+)_(\d+)"\s*'
    pairs = re.findall(rf"targets\s*{{\s*ids:{qubit}ids:{qubit}}}", text)
    return Device(
        processor,
        "",
        frozenset((int(r), int(c)) for r, c in re.findall(f"valid_qubits:{qubit}", text)),
        frozenset(coupler((int(r), int(c)), (int(s), int(d))) for r, c, s, d in pairs),
        tuple(gate for gate, field in GATE_FIELDS.items() if re.search(rf"\b{field}\s*{{", text)),
        processor,
    )
