"""From channels on one or two qubits to the steps that the kernels run."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

import cirq
import numpy as np
from numpy.typing import NDArray

from cirq_roster.simulation.fusion import Factor
from cirq_roster.simulation.noise.channels import kraus_operators
from cirq_roster.simulation.noise.kernels import LANE_BITS, ROTATE, State, Steps

MIN_WIDTH = LANE_BITS + 3
"""A pair on chunk bits, and one more chunk bit to rotate through. Idle qubits make up the rest."""

_CACHE_LINE = 64


@dataclass(frozen=True, eq=False)
class Program:
    """`outcomes[i]` is the measured bit string of amplitude i after the last step."""

    steps: Steps
    outcomes: NDArray[np.uint32]

    def new_state(self) -> State:
        """All qubits 0. Aligned, since a vector that straddles two cache lines loads slowly."""
        size = 2 * len(self.outcomes)
        spare = np.zeros(size + _CACHE_LINE // 4, np.float32)
        state = spare[-spare.ctypes.data % _CACHE_LINE // 4 :][:size]
        state[0] = 1
        return state


def build_program(channels: Sequence[Factor], qubits: Sequence[cirq.Qid], measured: int) -> Program:
    """Schedule channels on one or two qubits. The first `measured` of `qubits` are read out."""
    width = max(len(qubits), MIN_WIDTH)
    number = {qubit: k for k, qubit in enumerate(qubits)}
    pairs, superoperators = [], []
    for targets, matrix in channels:
        first = number[targets[0]]
        lone = len(targets) == 1
        pairs.append((first, (first + 1) % width if lone else number[targets[1]]))
        superoperators.append(np.kron(matrix, np.eye(4)) if lone else matrix)
    order, bits, layout = _schedule(pairs, width)
    # The index -1 of a rotation picks the identity at the end.
    kraus = kraus_operators(np.array([*superoperators, np.eye(16, dtype=complex)]), 2)[order]
    floor = np.linalg.svd(kraus[:, 0], compute_uv=False)[:, -1] ** 2
    outcomes = np.zeros(1, np.uint32)
    for qubit in layout:
        value = 1 << measured - 1 - qubit if qubit < measured else 0
        outcomes = np.concatenate([outcomes, outcomes + np.uint32(value)])
    steps = Steps(np.array(bits, np.int64).reshape(-1, 2), np.ascontiguousarray(kraus), floor)
    return Program(steps, outcomes)


def _schedule(
    pairs: Sequence[tuple[int, int]], width: int
) -> tuple[list[int], list[tuple[int, int]], list[int]]:
    """Each step's channel and chunk bits, and the qubit that ends on each bit of the index.

    Every channel that is due and clear of the lanes runs. When none is, the qubit that will wait
    longest goes into the lanes and pushes another out.
    """
    queues: list[deque[int]] = [deque() for _ in range(width)]
    for index, pair in enumerate(pairs):
        for qubit in pair:
            queues[qubit].append(index)

    def turn(qubit: int) -> int:
        return queues[qubit][0] if queues[qubit] else len(pairs)

    layout = sorted(range(width), key=turn, reverse=True)
    lanes, chunks = deque(layout[:LANE_BITS]), layout[LANE_BITS:]
    order: list[int] = []
    bits: list[tuple[int, int]] = []
    while any(queues):
        due = [k for k in map(turn, chunks) if k < len(pairs)]
        if ready := [k for k in due if due.count(k) == 2]:
            first, second = pairs[min(ready)]
            order.append(queues[first].popleft())
            queues[second].popleft()
            bits.append((chunks.index(first), chunks.index(second)))
        else:
            bit = chunks.index(max(chunks, key=turn))
            lanes.appendleft(chunks[bit])
            chunks[bit] = lanes.pop()
            order.append(-1)
            bits.append((bit, ROTATE))
    return order, bits, [*lanes, *chunks]
