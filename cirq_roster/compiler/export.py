"""A native circuit as the files that Cirq, the Quantum Engine and OpenQASM tools read."""

import math

import cirq
import cirq_google
from cirq_google.api import v2

from cirq_roster.ansatz.angles import Angles, angles_file
from cirq_roster.circuits.netlist import MEASUREMENT_KEY
from cirq_roster.compiler.native import bind
from cirq_roster.errors import RosterError
from cirq_roster.options.checks import as_count

MAX_SHOTS = 2**31 - 1
"""The run context holds its repetitions in 32 bits."""

_QASM_NAMES = {cirq.CZ: "cz", cirq.SQRT_ISWAP: "sqrt_iswap", cirq_google.SYC: "syc"}
_QASM_DEFINITIONS = {
    "sqrt_iswap": "gate sqrt_iswap a, b { rx(pi/2) a; rx(pi/2) b; cx a, b; "
    "rx(-pi/4) a; rz(-pi/4) b; cx a, b; rx(-pi/2) a; rx(-pi/2) b; }",
    "syc": "gate syc a, b { sdg a; sdg b; cx a, b; cx b, a; cx a, b; cu1(5*pi/6) a, b; }",
}


def export_files(circuit: cirq.Circuit, angles: Angles | None, shots: int) -> dict[str, bytes]:
    """File name to content. Without `angles`, only the two files that stay symbolic."""
    files = {
        "circuit.json": cirq.to_json(circuit, indent=None, separators=(",", ":")).encode(),
        "program.pb": cirq_google.CIRCUIT_SERIALIZER.serialize(circuit).SerializeToString(),
    }
    if angles is None:
        return files
    if as_count(shots, "shots", minimum=1) > MAX_SHOTS:
        raise RosterError(f"shots is {shots:,}; a run context holds at most {MAX_SHOTS:,}")
    values = angles.to_dict()
    if (symbols := cirq.parameter_names(circuit)) != values.keys():
        raise RosterError(
            f"the circuit has {len(symbols)} symbols, but the angles are for depth {angles.depth}"
            f" and differ from them in {', '.join(sorted(symbols ^ values.keys())[:4])}"
        )
    sweep = cirq.Zip(*(cirq.Points(name, [value]) for name, value in values.items()))
    context = v2.run_context_to_proto(sweep, int(shots), use_float64=True)
    return files | {
        **angles_file(angles),
        "run_context.pb": context.SerializeToString(),
        "circuit.qasm": qasm(bind(circuit, values)).encode(),
    }


def qasm(circuit: cirq.Circuit) -> str:
    """OpenQASM 2 for a bound native circuit, in which q[k] is measured into bit k of the roster.

    Cirq's own writer decomposes sqrt-iSWAP and Sycamore, partly into `sx`, which the standard
    `qelib1.inc` lacks. Here each stays one gate, defined in the file.
    """
    *gates, measurement = circuit.all_operations()
    names = {qubit: f"q[{k}]" for k, qubit in enumerate(measurement.qubits)}
    body = [
        f"{_statement(op.gate)} {', '.join(names[qubit] for qubit in op.qubits)};" for op in gates
    ]
    lines = [
        "OPENQASM 2.0;",
        'include "qelib1.inc";',
        *(f"// {name} is {qubit!r}" for qubit, name in names.items()),
        *(text for name, text in _QASM_DEFINITIONS.items() if any(name in line for line in body)),
        f"qreg q[{len(names)}];",
        f"creg {MEASUREMENT_KEY}[{len(names)}];",
        *body,
        *(f"measure q[{k}] -> {MEASUREMENT_KEY}[{k}];" for k in range(len(names))),
    ]
    return "\n".join(lines) + "\n"


def _statement(gate: cirq.Gate | None) -> str:
    if isinstance(gate, cirq.PhasedXZGate):
        x, z, axis = gate.x_exponent, gate.z_exponent, gate.axis_phase_exponent
        return f"u3({', '.join(f'{math.pi * t:.12f}' for t in (x, z + axis - 0.5, 0.5 - axis))})"
    if gate not in _QASM_NAMES:
        raise RosterError(f"{gate!r} is not a native gate; export a compiled circuit")
    return _QASM_NAMES[gate]
