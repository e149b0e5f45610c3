"""Dynamical decoupling and gauge twirling, from Cirq's transformers back to native gates.

Cirq's passes emit X, Y and I gates, to which a device's noise model adds no gate error, and the
gauges come in moments of their own, which would add idle time. Both are folded into PhasedXZ here.
"""

from collections.abc import Iterable

import cirq
import cirq_google
import numpy as np

from cirq_roster.errors import RosterError
from cirq_roster.simulation.fusion import Binder, Matrix

_TWIRLERS: dict[cirq.Gate, cirq.transformers.GaugeTransformer] = {
    cirq.CZ: cirq.transformers.CZGaugeTransformer,
    cirq.SQRT_ISWAP: cirq.transformers.SqrtISWAPGaugeTransformer,
    cirq_google.SYC: cirq_google.transformers.SYCGaugeTransformer,
}
_ROUNDING = 1e-9


def decouple(circuit: cirq.AbstractCircuit) -> cirq.Circuit:
    """The same native circuit, symbolic or not, with X, Y, X, Y pulses on its idle qubits.

    Pulses go only into moments of one-qubit gates that exist already, so they add no time.
    """
    binder = Binder()
    moments = []
    for moment in cirq.add_dynamical_decoupling(circuit):
        operations: list[cirq.Operation] = []
        for op in sorted(moment, key=lambda op: op.qubits):
            if isinstance(op.gate, cirq.XPowGate | cirq.YPowGate | cirq.IdentityGate):
                operations += _native(op.qubits[0], _unitary(op, binder))
            else:
                operations.append(op)
        moments.append(cirq.Moment(operations))
    return cirq.Circuit.from_moments(*moments)


def twirl(circuit: cirq.AbstractCircuit, *, seed: int = 0) -> cirq.Circuit:
    """The same bound native circuit, with a random gauge around each two-qubit gate.

    Averaged over seeds, a gate's coherent error becomes a random one. The gauges join the
    neighbouring one-qubit gates, and a moment is added only where there is none to join.
    """
    rng, binder = np.random.default_rng(seed), Binder()
    moments: list[cirq.Moment] = []
    layer: dict[cirq.Qid, Matrix] = {}
    occupied = False

    def absorb(operations: Iterable[cirq.Operation]) -> None:
        for op in operations:
            layer[op.qubits[0]] = _unitary(op, binder) @ layer.get(op.qubits[0], np.eye(2))

    def flush() -> None:
        if operations := [op for q in sorted(layer) for op in _native(q, layer[q])]:
            moments.append(cirq.Moment(operations))
        layer.clear()

    for moment in circuit:
        if _is_local(moment):
            if occupied:
                flush()
            absorb(moment)
            occupied = True
            continue
        for part in _gauged(moment, rng):
            if _is_local(part):
                absorb(part)
            else:
                flush()
                moments.append(part)
        occupied = False
    flush()
    return cirq.Circuit.from_moments(*moments)


def _gauged(moment: cirq.Moment, rng: np.random.Generator) -> cirq.AbstractCircuit:
    gauged: cirq.AbstractCircuit = cirq.Circuit(moment)
    pairs = [op for op in moment if len(op.qubits) == 2 and not cirq.is_measurement(op)]
    for gate in dict.fromkeys(op.gate for op in pairs):
        if gate not in _TWIRLERS:
            raise RosterError(f"mitigation: Cirq cannot twirl {gate}")
        gauged = _TWIRLERS[gate](gauged, prng=rng)
    return gauged


def _is_local(moment: cirq.Moment) -> bool:
    """Whether the moment holds only one-qubit gates."""
    others = cirq.MeasurementGate | cirq.WaitGate | cirq.ResetChannel
    return all(len(op.qubits) == 1 and not isinstance(op.gate, others) for op in moment)


def _unitary(op: cirq.Operation, binder: Binder) -> Matrix:
    if (matrix := binder.unitary(op)) is None:
        raise RosterError(f"mitigation: {op} is not a unitary gate")
    return matrix


def _native(qubit: cirq.Qid, matrix: Matrix) -> list[cirq.Operation]:
    """A pulse, a virtual Z, or nothing."""
    if abs(matrix[0, 1]) > _ROUNDING:
        return [cirq.PhasedXZGate.from_matrix(matrix).on(qubit)]
    half_turns = float(np.angle(matrix[1, 1] / matrix[0, 0]) / np.pi)
    return [cirq.ZPowGate(exponent=half_turns).on(qubit)] if abs(half_turns) > _ROUNDING else []
