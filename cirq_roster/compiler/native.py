"""The compiled circuit: in its place on a device, as Cirq objects, and as figures."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import cirq
import numpy as np
import sympy

from cirq_roster.ansatz.angles import Angles
from cirq_roster.circuits.netlist import MEASUREMENT_KEY
from cirq_roster.compiler.fidelity import ErrorBudget, Floats
from cirq_roster.compiler.one_qubit import ZERO, Linear, Pulse
from cirq_roster.compiler.operations import Moments, Two
from cirq_roster.display import html_table
from cirq_roster.errors import RosterError
from cirq_roster.hardware.engine import NATIVE_GATES, coordinates
from cirq_roster.hardware.lattice import Placement
from cirq_roster.hardware.model import Device, device_from_dict, device_to_dict
from cirq_roster.problem.fields import require_kind

LIMIT_US = 40
"""About the longest circuit that Google's processors run. The virtual engine does not check it."""


@dataclass(frozen=True, eq=False)
class Layout:
    """A scheduled circuit on qubits of a device, in records that are cheaper than Cirq's objects.

    Attributes:
        moments: On numbered qubits, without the measurement.
        placement: The (row, column) of each number.
        readout: The number that is measured for each bit of the roster.
    """

    moments: Moments = field(repr=False)
    gate: str
    placement: Placement
    readout: tuple[int, ...]

    @property
    def qubits(self) -> tuple[cirq.GridQubit, ...]:
        """The qubit that is measured for each bit of the roster."""
        return tuple(cirq.GridQubit(*self.placement[number]) for number in self.readout)

    @property
    def pulses(self) -> list[Pulse]:
        return [op for moment in self.moments for op in moment if isinstance(op, Pulse)]

    def exponents(self, values: Mapping[str, float]) -> Floats:
        """The x, z and axis phase exponents of each pulse in turn, from -1 to 1."""
        numbers = [
            constant + sum([slope * values[name] for name, slope in slopes]) if slopes else constant
            for pulse in self.pulses
            for constant, slopes in pulse[1:]
        ]
        before, x, after = np.reshape(numbers, (-1, 3)).T
        return 1 - (1 - np.column_stack([x, before + after, -before])) % 2

    def symbolic(self) -> cirq.Circuit:
        @cache
        def exponent(angle: Linear) -> cirq.TParamVal:
            constant, slopes = angle.reduced()
            terms = [sympy.Float(slope) * sympy.Symbol(name) for name, slope in slopes]
            return sympy.Add(constant, *terms) if terms else constant

        @cache
        def exponents(before: Linear, x: Linear, after: Linear) -> tuple[cirq.TParamVal, ...]:
            return exponent(x), exponent(before.plus(after)), exponent(ZERO.plus(before, -1))

        return self.circuit(exponents(*pulse[1:]) for pulse in self.pulses)

    def circuit(self, exponents: Iterable[tuple[cirq.TParamVal, ...]]) -> cirq.Circuit:
        """The Cirq circuit with these exponents for its pulses, and the measurement."""
        qubits, each = [cirq.GridQubit(*qubit) for qubit in self.placement], iter(exponents)

        @cache
        def pulse(x: cirq.TParamVal, z: cirq.TParamVal, axis: cirq.TParamVal) -> cirq.Gate:
            return cirq.PhasedXZGate(x_exponent=x, z_exponent=z, axis_phase_exponent=axis)

        @cache
        def pair(a: int, b: int) -> cirq.Operation:
            return NATIVE_GATES[self.gate].on(*sorted((qubits[a], qubits[b])))

        built = [
            cirq.Moment.from_ops(
                *(
                    pair(op.a, op.b)
                    if isinstance(op, Two)
                    else pulse(*next(each)).on(qubits[op.qubit])
                    for op in moment
                )
            )
            for moment in self.moments
        ]
        return cirq.Circuit.from_moments(*built, cirq.measure(*self.qubits, key=MEASUREMENT_KEY))


def stage_sizes(moments: Moments, depth: int) -> tuple[tuple[int, ...], tuple[int, ...]]:
    """The two-qubit gates, and the longest run of them, in the start and in each layer."""
    gates, runs = [0] * (depth + 1), [Counter[int]() for _ in range(depth + 1)]
    for op in (op for moment in moments for op in moment if isinstance(op, Two)):
        gates[op.stage] += 1
        run = runs[op.stage]
        run[op.a] = run[op.b] = max(run[op.a], run[op.b]) + 1
    return tuple(gates), tuple(max(run.values(), default=0) for run in runs)


@dataclass(frozen=True, eq=False)
class NativeCircuit:
    """A circuit that `device` accepts once its symbols are bound.

    Attributes:
        circuit: Moments of PhasedXZ gates and moments of `gate`, symbolic in the angles, then one
            measurement with key `roster`, whose bits read as a roster's text does.
        device: What it was compiled for.
        gate: Its two-qubit gate.
        qubits: The qubit that is measured for each bit of the roster.
        placement: The qubit on which each row and day of the rota starts.
        routed: Whether the device had no whole rectangle of qubits for the rota.
        fidelity: The estimated chance that no gate, idle period or readout has an error; None if
            the device has no calibration for `gate`.
        stage_gates: The two-qubit gates of the start state and then of each layer.
        stage_depths: The longest run of two-qubit gates within each of those.
        pairs: The pairs of workers that have a beta of their own.
        anchored: Whether each layer has the third angle, delta.
        error_budget: The shares of -ln(`fidelity`), by `sources` and by `stages`; None without a
            fidelity, or if the circuit was stored without them.
    """

    circuit: cirq.Circuit = field(repr=False)
    device: Device
    gate: str
    qubits: tuple[cirq.GridQubit, ...] = field(repr=False)
    placement: tuple[tuple[cirq.GridQubit, ...], ...] = field(repr=False)
    routed: bool
    fidelity: float | None
    stage_gates: tuple[int, ...]
    stage_depths: tuple[int, ...]
    pairs: tuple[tuple[int, int], ...] = ()
    anchored: bool = False
    error_budget: ErrorBudget | None = field(default=None, repr=False)

    @property
    def depth(self) -> int:
        """The number of QAOA layers."""
        return len(self.stage_gates) - 1

    @property
    def duration_us(self) -> float | None:
        """The microseconds that a shot lasts; None if the device gives no durations."""
        paired = (len(moment.operations[0].qubits) == 2 for moment in self.circuit[:-1])
        return duration_us(paired, self.device, self.gate)

    @property
    def warnings(self) -> tuple[str, ...]:
        """What a real processor may refuse, though `device` accepts it."""
        if 2 * self.stage_gates[0] > sum(self.stage_gates):
            remedy = "most of its gates prepare the start, and an anchored start needs none"
        else:
            remedy = (
                f"use {'fewer layers' if self.depth > 1 else 'a smaller rota'}, or a sparser graph"
            )
        return duration_warnings(self.duration_us, remedy)

    def summary(self) -> dict[str, Any]:
        """The circuit in figures.

        Returns:
            The `circuit` object of the JSON output.
        """
        return {
            "device": self.device.name,
            "gate": self.gate,
            "qubits": len(self.qubits),
            "two_qubit_gates": sum(self.stage_gates),
            "two_qubit_depth": sum(len(m.operations[0].qubits) == 2 for m in self.circuit[:-1]),
            "start_two_qubit_gates": self.stage_gates[0],
            "layer_two_qubit_gates": max(self.stage_gates[1:], default=0),
            "layer_two_qubit_depth": max(self.stage_depths[1:], default=0),
            "estimated_fidelity": self.fidelity,
            "error_budget": self.error_budget,
            "duration_us": self.duration_us,
            "routed": self.routed,
            "placement": [[list(coordinates(q)) for q in row] for row in self.placement],
            "measured_qubits": [list(coordinates(q)) for q in self.qubits],
        }

    def _repr_html_(self) -> str:
        figures = {k: v for k, v in self.summary().items() if not isinstance(v, list | dict)}
        rows = [(k, f"{v:.3g}" if isinstance(v, float) else v) for k, v in figures.items()]
        caption = " ".join([f"A native circuit of depth {self.depth}.", *self.warnings])
        return html_table(caption, [], rows)

    def to_dict(self) -> dict[str, Any]:
        """JSON values of all but `circuit`, which Cirq's JSON holds; the whole device too."""
        return {
            "device": device_to_dict(self.device),
            "gate": self.gate,
            "placement": [[list(coordinates(q)) for q in row] for row in self.placement],
            "measured_qubits": [list(coordinates(q)) for q in self.qubits],
            "routed": self.routed,
            "fidelity": self.fidelity,
            "stage_gates": list(self.stage_gates),
            "stage_depths": list(self.stage_depths),
            "pairs": [list(pair) for pair in self.pairs],
            "anchored": self.anchored,
            "error_budget": self.error_budget,
        }

    @classmethod
    def from_dict(cls, circuit: cirq.Circuit, values: Mapping[str, Any]) -> "NativeCircuit":
        """The inverse of `to_dict`, around the saved `circuit`. Damage raises `RosterError`."""
        try:
            return cls(
                circuit=circuit,
                device=device_from_dict(values["device"]),
                gate=values["gate"],
                qubits=tuple(cirq.GridQubit(*q) for q in values["measured_qubits"]),
                placement=tuple(tuple(cirq.GridQubit(*q) for q in r) for r in values["placement"]),
                routed=values["routed"],
                fidelity=values["fidelity"],
                stage_gates=tuple(values["stage_gates"]),
                stage_depths=tuple(values["stage_depths"]),
                pairs=tuple((u, v) for u, v in values.get("pairs", ())),
                anchored=values.get("anchored", False),
                error_budget=values.get("error_budget"),
            )
        except (AttributeError, KeyError, TypeError, ValueError) as error:
            raise RosterError(f"the record of the native circuit is damaged: {error!r}") from None

    def bind(self, angles: Angles) -> cirq.Circuit:
        """Put numbers for the symbols.

        Args:
            angles: Of the circuit's depth. A shared beta drives every pair.

        Returns:
            A circuit that the device accepts.

        Raises:
            RosterError: The angles are for another depth, other pairs or another kind of start.
        """
        require_kind(angles, Angles, "angles, as in Angles(gammas, betas) or Angles.from_dict")
        if angles.depth != self.depth:
            raise RosterError(
                f"the circuit has depth {self.depth}, but the angles are for depth {angles.depth}"
            )
        return bind(self.circuit, angles.fitted(self.pairs, self.anchored).to_dict())


def duration_us(paired: Iterable[bool], device: Device, gate: str) -> float | None:
    """Of moments that each hold two-qubit gates or else pulses, and of the measurement."""
    if not (durations := device.durations_ns):
        return None
    gates = sum(durations[gate if two else "one_qubit"] for two in paired)
    return (gates + durations["measurement"]) / 1000


def duration_warnings(duration: float | None, remedy: str) -> tuple[str, ...]:
    if duration is None or duration <= LIMIT_US:
        return ()
    return (
        f"The circuit lasts {duration:.1f} microseconds, and a real processor may refuse one of "
        f"over {LIMIT_US}; {remedy}.",
    )


def bind(circuit: cirq.Circuit, values: Mapping[str, float]) -> cirq.Circuit:
    """Resolve each distinct gate once, with exponents reduced so that float32 holds them well."""
    resolver = cirq.ParamResolver(dict(values))

    @cache
    def number(exponent: Any) -> float:
        return Linear(float(resolver.value_of(exponent))).reduced().constant

    def bound(op: cirq.Operation) -> cirq.Operation:
        gate = op.gate
        if not isinstance(gate, cirq.PhasedXZGate):
            return op if len(op.qubits) > 1 else cirq.resolve_parameters(op, resolver)
        x, z, axis = gate.x_exponent, gate.z_exponent, gate.axis_phase_exponent
        if not any(isinstance(exponent, sympy.Basic) for exponent in (x, z, axis)):
            return op
        return cirq.PhasedXZGate(
            x_exponent=number(x), z_exponent=number(z), axis_phase_exponent=number(axis)
        ).on(*op.qubits)

    return cirq.Circuit.from_moments(*(cirq.Moment.from_ops(*map(bound, m)) for m in circuit))
