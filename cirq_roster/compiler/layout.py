"""A scheduled circuit in its place on a device, and the way from there to Cirq's objects."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache

import cirq
import numpy as np
import sympy

from cirq_roster.circuits.netlist import MEASUREMENT_KEY
from cirq_roster.compiler.fidelity import Floats
from cirq_roster.compiler.one_qubit import ZERO, Linear, Pulse
from cirq_roster.compiler.operations import Moments, Two
from cirq_roster.hardware.engine import NATIVE_GATES
from cirq_roster.hardware.lattice import Placement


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
