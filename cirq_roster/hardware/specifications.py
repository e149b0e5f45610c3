"""Devices from the Engine's `DeviceSpecification`, which has a layout and gates but no errors."""

import re
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from cirq_roster.errors import RosterError
from cirq_roster.hardware.figures import GATE_FIELDS
from cirq_roster.hardware.lattice import check_sides, coupler
from cirq_roster.hardware.model import Device

if TYPE_CHECKING:
    from cirq_google.api.v2.device_pb2 import DeviceSpecification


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
