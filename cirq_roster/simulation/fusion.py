"""A Cirq circuit as a short list of matrices.

Resolving and translating thousands of gates one by one costs Cirq and qsim ten times what the
simulation does at 16 qubits. Here each distinct angle is evaluated once, in double precision, and
one-qubit gates are multiplied into their neighbours.
"""

import cmath
import math
from collections.abc import Iterable, Iterator
from functools import cache, reduce
from typing import Any, NamedTuple

import cirq
import numpy as np
from numpy.typing import NDArray

from cirq_roster.errors import RosterError

Matrix = NDArray[np.complex128]


class Factor(NamedTuple):
    """A linear map on some qubits; the first of them is the most significant."""

    qubits: tuple[cirq.Qid, ...]
    matrix: Matrix


class Binder:
    """The matrices of gates, up to a global phase, at one value of each symbol."""

    def __init__(self, values: cirq.ParamResolverOrSimilarType = None) -> None:
        self.resolver = cirq.ParamResolver(values)
        self._half_turns = cache(self._evaluate)

    def unitary(self, op: cirq.Operation) -> Matrix | None:
        """None where the operation is not unitary."""
        gate = op.gate
        if isinstance(gate, cirq.PhasedXZGate):
            exponents = gate.x_exponent, gate.z_exponent, gate.axis_phase_exponent
            return _phased_xz(*map(self._half_turns, exponents))
        if isinstance(gate, cirq.ZPowGate):
            return _phased_xz(0, self._half_turns(gate.exponent), 0)
        return cirq.unitary(self.resolve(op), None)

    def resolve(self, op: cirq.Operation) -> cirq.Operation:
        op = cirq.resolve_parameters(op, self.resolver)
        _require_bound(op)
        return op

    def _evaluate(self, exponent: Any) -> float:
        value = self.resolver.value_of(exponent)
        _require_bound(value)
        return math.remainder(complex(value).real, 2)


def _require_bound(value: Any) -> None:
    if names := cirq.parameter_names(value):
        raise RosterError(f"the angles give no value for {', '.join(sorted(names))}")


def _phased_xz(x: float, z: float, axis: float) -> Matrix:
    """Z^z Z^axis X^x Z^-axis."""
    cos, sin = math.cos(math.pi * x / 2), -1j * math.sin(math.pi * x / 2)
    turn, phase = cmath.exp(1j * math.pi * axis), cmath.exp(1j * math.pi * z)
    return np.array([[cos, sin / turn], [sin * turn * phase, cos * phase]])


def fuse(factors: Iterable[Factor], dimension: int = 2) -> list[Factor]:
    """The same product in fewer factors, none wider than the widest given.

    `dimension` is that of one qubit's index: 2 for operators, 4 for superoperators.
    """
    identity = np.eye(dimension, dtype=np.complex128)
    fused: list[Factor] = []
    waiting: dict[cirq.Qid, Matrix] = {}
    last: dict[cirq.Qid, int] = {}

    def take_waiting(qubits: tuple[cirq.Qid, ...]) -> Matrix:
        return reduce(_kron, [waiting.pop(q, identity) for q in qubits])

    for qubits, matrix in factors:
        if len(qubits) == 1:
            waiting[qubits[0]] = matrix @ waiting.get(qubits[0], identity)
        elif qubits:
            matrix = matrix @ take_waiting(qubits)
            at = last.get(qubits[0])
            if (
                at is not None
                and len(fused[at].qubits) == len(qubits)
                and all(last.get(q) == at for q in qubits)
            ):
                order, earlier = fused[at]
                axes = [qubits.index(q) for q in order]
                fused[at] = Factor(order, _reordered(matrix, axes, dimension) @ earlier)
            else:
                last.update(dict.fromkeys(qubits, len(fused)))
                fused.append(Factor(qubits, matrix))
    for qubit in sorted(waiting):
        matrix = waiting[qubit]
        if qubit in last:
            order, earlier = fused[last[qubit]]
            widened = reduce(_kron, [matrix if q == qubit else identity for q in order])
            fused[last[qubit]] = Factor(order, widened @ earlier)
        else:
            fused.append(Factor((qubit,), matrix))
    return fused


def _kron(a: Matrix, b: Matrix) -> Matrix:
    """`numpy.kron` for square matrices, without its overhead."""
    return (a[:, None, :, None] * b[:, None, :]).reshape(len(a) * len(b), -1)


def _reordered(matrix: Matrix, axes: list[int], dimension: int) -> Matrix:
    tensor = matrix.reshape((dimension,) * 2 * len(axes))
    return tensor.transpose(axes + [len(axes) + axis for axis in axes]).reshape(matrix.shape)


def narrow_operations(
    operations: Iterable[cirq.Operation], binder: Binder
) -> Iterator[cirq.Operation]:
    """The operations, with those on more than two qubits decomposed as far as Cirq can."""
    for op in operations:
        if op.gate is not None and len(op.qubits) <= 2:
            yield op
        else:
            yield from cirq.decompose(
                binder.resolve(op),
                keep=lambda part: part.gate is not None and len(part.qubits) <= 2,
                on_stuck_raise=None,
            )
