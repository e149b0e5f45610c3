"""Fixed two-qubit unitaries as native gates, by Cirq's analytical decompositions."""

from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache

import cirq
import cirq_google
import numpy as np

from cirq_roster.compiler.one_qubit import (
    HADAMARD,
    PAULI_X,
    TOLERANCE,
    Matrix,
    fixed,
    times,
    z_power,
)
from cirq_roster.compiler.operations import One, Operation, Two, Unitary
from cirq_roster.hardware.engine import NATIVE_GATES

UNITARIES = {name: cirq.unitary(gate) for name, gate in NATIVE_GATES.items()}
SWAP = cirq.unitary(cirq.SWAP)

_PAIR: tuple[cirq.Qid, cirq.Qid] = (cirq.LineQubit(0), cirq.LineQubit(1))


def as_matrix(array: Unitary) -> Matrix:
    (a, b), (c, d) = array.tolist()
    return a, b, c, d


def fuse(operations: Sequence[Operation], gate: str) -> list[Operation]:
    """Join each run of fixed gates on one pair, where the whole takes fewer native gates."""
    output: list[Operation | None] = list(operations)
    for positions in _pair_runs(operations):
        run = [operations[k] for k in positions]
        gates = [op for op in run if isinstance(op, Two)]
        if len(gates) > 1:
            first = gates[0].a
            pattern = tuple(
                (op.qubit == first, op.run.matrices[0])
                if isinstance(op, One)
                else (op.a == first, _key(op))
                for op in run
            )
            if (unitary := _if_shorter(pattern, gate)) is not None:
                for k in positions:
                    output[k] = None
                output[positions[0]] = gates[0]._replace(unitary=unitary)
    return [op for op in output if op is not None]


def translate(operations: Iterable[Operation], gate: str) -> Iterator[Operation]:
    """The same operations with `gate` as the only two-qubit gate."""
    for op in operations:
        if isinstance(op, One):
            yield op
            continue
        for part in _decomposition(_key(op), gate):
            if isinstance(part, One):
                yield One(op.b if part.qubit else op.a, part.run)
            else:
                yield Two(op.a, op.b, op.stage, part.unitary)


def _pair_runs(operations: Sequence[Operation]) -> list[list[int]]:
    """The positions in each longest run of gates on one pair that holds no symbol."""
    runs: list[list[int]] = []
    current: dict[int, list[int]] = {}
    between: dict[int, list[int]] = {}
    for k, op in enumerate(operations):
        if isinstance(op, One):
            between.setdefault(op.qubit, []).append(k)
            if op.run.phases:
                current.pop(op.qubit, None)
            continue
        inner = between.pop(op.a, []) + between.pop(op.b, [])
        if op.a in current and current[op.a] is current.get(op.b):
            current[op.a] += [*inner, k]
        else:
            current[op.a] = current[op.b] = [k]
            runs.append(current[op.a])
    return runs


@lru_cache(maxsize=4096)
def _if_shorter(run: tuple[tuple[bool, Matrix | bytes | None], ...], gate: str) -> Unitary | None:
    """The product of a run, if that takes fewer native gates than its parts.

    Each part is a one-qubit matrix or the key of a two-qubit gate, with whether it begins on the
    run's first qubit.
    """
    product, parts = np.eye(4, dtype=np.complex128), 0
    for on_first, op in run:
        if isinstance(op, tuple):
            shape = (2, 8) if on_first else (2, 2, 4)
            product = (np.reshape(op, (2, 2)) @ product.reshape(shape)).reshape(4, 4)
        else:
            unitary = UNITARIES["cz"] if op is None else _unitary(op)
            product = (unitary if on_first else SWAP @ unitary @ SWAP) @ product
            parts += _cost(op, gate)
    return product if _cost(_key(Two(0, 1, 0, product)), gate) < parts else None


def _unitary(key: bytes) -> Unitary:
    return np.frombuffer(key, dtype=np.complex128).reshape(4, 4).copy()


def _key(op: Two) -> bytes | None:
    """Equal gates share a decomposition. Adding zero makes -0.0 and 0.0 the same bytes."""
    return None if op.unitary is None else (op.unitary.round(14) + 0j).tobytes()


def _cost(key: bytes | None, gate: str) -> int:
    if gate == "cz" and key is not None:
        return cirq.num_cnots_required(_unitary(key), atol=1e-12)
    return sum(isinstance(part, Two) for part in _decomposition(key, gate))


@lru_cache(maxsize=4096)
def _decomposition(key: bytes | None, gate: str) -> tuple[Operation, ...]:
    """A unitary, or CZ for None, on qubits 0 and 1."""
    if key is None:
        return _native_cz(gate)
    unitary = _unitary(key)
    if np.allclose(unitary, UNITARIES[gate], rtol=0, atol=1e-12):
        return (Two(0, 1, 0, UNITARIES[gate]),)
    if gate == "sqrt-iswap":
        return _records(cirq.two_qubit_matrix_to_sqrt_iswap_operations(*_PAIR, unitary))
    if gate == "sycamore" and (direct := _by_known_sycamore_circuit(unitary)):
        return direct
    in_cz = cirq.two_qubit_matrix_to_cz_operations(
        *_PAIR, unitary, allow_partial_czs=False, clean_operations=False
    )
    return tuple(translate(_records(in_cz), gate))


def _native_cz(gate: str) -> tuple[Operation, ...]:
    if gate == "cz":
        return (Two(0, 1, 0),)
    if gate == "sycamore":
        return _records(cirq_google.known_2q_op_to_sycamore_operations(cirq.CZ(*_PAIR)) or ())
    # X between two sqrt-iSWAPs cancels their YY parts and leaves exp(i pi XX / 4). Being Clifford,
    # the gates around it let a neighbouring symbolic rotation stay a single PhasedXZ.
    root, flip = Two(0, 1, 0, UNITARIES[gate]), One(0, fixed(PAULI_X))
    enter = [One(qubit, fixed(HADAMARD)) for qubit in (0, 1)]
    leave = [One(qubit, fixed(times(z_power(0.5), HADAMARD))) for qubit in (0, 1)]
    return (*enter, root, flip, root, flip, *leave)


def _by_known_sycamore_circuit(unitary: Unitary) -> tuple[Operation, ...]:
    """`unitary` if one-qubit gates alone part it from a controlled phase, iSWAP or SWAP."""
    wanted = cirq.kak_decomposition(unitary)
    strength = wanted.interaction_coefficients[0]
    for gate in (cirq.CZ ** (4 * strength / np.pi), cirq.ISWAP, cirq.SWAP):
        known = cirq.kak_decomposition(cirq.unitary(gate))
        gap = np.subtract(known.interaction_coefficients, wanted.interaction_coefficients)
        if strength > TOLERANCE and np.abs(gap).max() < TOLERANCE:
            before = zip(
                known.single_qubit_operations_before,
                wanted.single_qubit_operations_before,
                strict=True,
            )
            after = zip(
                known.single_qubit_operations_after,
                wanted.single_qubit_operations_after,
                strict=True,
            )
            return (
                *(One(q, fixed(as_matrix(k.conj().T @ w))) for q, (k, w) in enumerate(before)),
                *_records(cirq_google.known_2q_op_to_sycamore_operations(gate(*_PAIR)) or ()),
                *(One(q, fixed(as_matrix(w @ k.conj().T))) for q, (k, w) in enumerate(after)),
            )
    return ()


def _records(operations: cirq.OP_TREE) -> tuple[Operation, ...]:
    """Cirq's operations as records. Every native gate is symmetric in its qubits."""
    records: list[Operation] = []
    for op in cirq.flatten_to_ops(operations):
        if len(op.qubits) == 1:
            records.append(One(_PAIR.index(op.qubits[0]), fixed(as_matrix(cirq.unitary(op)))))
        elif op.qubits:
            records.append(Two(0, 1, 0, None if op.gate == cirq.CZ else cirq.unitary(op)))
    return tuple(records)
