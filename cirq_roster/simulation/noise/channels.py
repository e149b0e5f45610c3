"""Gates and channels as superoperators, indexed by (row, column) of one qubit after another."""

from collections.abc import Iterable, Iterator, Sequence
from functools import reduce

import cirq
import numpy as np

from cirq_roster.errors import RosterError
from cirq_roster.simulation.fusion import Binder, Factor, Matrix, narrow_operations

_ROUNDING = 1e-13


class Superoperators:
    """Operations as superoperators at one value of each symbol, made once for each gate object."""

    def __init__(self, binder: Binder) -> None:
        self._binder = binder
        self._known: dict[int, tuple[cirq.Gate | None, Matrix]] = {}
        """Each entry keeps its gate alive, so that the id stays its own."""

    def of(self, operations: Iterable[cirq.Operation]) -> Iterator[Factor]:
        for op in narrow_operations(operations, self._binder):
            gate = op.gate
            if gate is None or id(gate) not in self._known:
                self._known[id(gate)] = gate, self._matrix(op)
            yield Factor(op.qubits, self._known[id(gate)][1])

    def _matrix(self, op: cirq.Operation) -> Matrix:
        gate, binder = op.gate, self._binder
        if isinstance(gate, cirq.DepolarizingChannel):
            return depolarizing(gate.p, gate.n_qubits)
        unitary = None if isinstance(gate, cirq.KrausChannel) else binder.unitary(op)
        kraus = (unitary,) if unitary is not None else cirq.kraus(binder.resolve(op), None)
        if kraus is None or any(q.dimension != 2 for q in op.qubits):
            raise RosterError(f"noise: {op} is neither a gate nor a channel on qubits")
        return from_kraus(kraus, len(op.qubits))


def depolarizing(rate: float, qubits: int) -> Matrix:
    """That of `cirq.depolarize`, whose operators Cirq takes milliseconds to list."""
    size, identity = 4**qubits, reduce(np.kron, [np.eye(2, dtype=complex).ravel()] * qubits)
    mixed = rate * size / (size - 1)
    return (1 - mixed) * np.eye(size) + mixed / 2**qubits * np.outer(identity, identity)


def from_kraus(kraus: Sequence[Matrix], qubits: int) -> Matrix:
    stack, n = np.array(kraus, dtype=np.complex128), qubits
    tensor = np.einsum("kac,kbd->abcd", stack, stack.conj()).reshape((2,) * 4 * n)
    axes = [side + q + part for side in (0, 2 * n) for q in range(n) for part in (0, n)]
    return tensor.transpose(axes).reshape(4**n, 4**n)


def kraus_operators(superoperators: Matrix, qubits: int) -> Matrix:
    """[channel, 4^qubits, 2^qubits, 2^qubits], the largest first; the unused ones are zero.

    They are the eigenvectors of the Choi matrix, so the first carries as much probability as one
    operator can.
    """
    size = 4**qubits
    rows, columns = range(1, 4 * qubits + 1, 2), range(2, 4 * qubits + 1, 2)
    choi = superoperators.reshape(-1, *(2,) * 4 * qubits).transpose(0, *rows, *columns)
    weights, vectors = np.linalg.eigh(choi.reshape(-1, size, size))
    vectors = vectors * np.sqrt(np.where(weights > _ROUNDING, weights, 0))[:, None, :]
    return vectors.swapaxes(1, 2)[:, ::-1].reshape(-1, size, 2**qubits, 2**qubits)
