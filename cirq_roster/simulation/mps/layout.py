"""Where each qubit of a native circuit lies among the sites, and the order in which gates act."""

from collections import defaultdict, deque
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import cirq
import numpy as np

from cirq_roster.compiler.native import NativeCircuit
from cirq_roster.errors import RosterError, TooLargeError
from cirq_roster.simulation.fusion import Factor, Matrix


class Place(NamedTuple):
    """A qubit, and for a map on two: the one in the next column if `across`, else the next row."""

    column: int
    row: int
    across: bool


class Layout:
    """The grid of a circuit that lies on a whole block.

    Attributes:
        readout: For each column, the row on which each worker is measured.
    """

    def __init__(self, native: NativeCircuit) -> None:
        self.rows, self.columns = len(native.placement), len(native.placement[0])
        self._cells: dict[cirq.Qid, tuple[int, int]] = {
            qubit: (column, row)
            for row, qubits in enumerate(native.placement)
            for column, qubit in enumerate(qubits)
        }
        measured = np.array([self._cells[q] for q in native.qubits]).reshape(self.columns, -1, 2)
        if native.routed or (np.arange(self.columns) != measured[:, :, 0].T).any():
            raise TooLargeError(
                f"a matrix product state needs a whole block of {self.rows} by {self.columns} "
                f"qubits, and on {native.device.name} the circuit is routed; use a larger device, "
                "or a part of the rota with --workers or --days"
            )
        self.readout: list[list[int]] = measured[:, :, 1].tolist()

    def arrange(self, factors: Sequence[Factor], dimension: int = 2) -> list[tuple[Place, Matrix]]:
        """The same product, each factor at its place, in an order that keeps the bonds small.

        `dimension` is that of one qubit's index: 2 for operators, 4 for superoperators.
        """
        placed = [self._placed(factor, dimension) for factor in factors]
        order = _order([[self._cells[q] for q in factor.qubits] for factor in factors])
        return [placed[k] for k in order]

    def _placed(self, factor: Factor, dimension: int) -> tuple[Place, Matrix]:
        cells = [self._cells.get(qubit, (-2, -2)) for qubit in factor.qubits]
        (column, row), matrix = min(cells), factor.matrix
        neighbours = (column, row), (column + 1, row), (column, row + 1)
        if column < 0 or len(cells) > 2 or max(cells) not in neighbours:
            raise RosterError(
                "a matrix product state takes gates and noise on one qubit of the circuit or on "
                f"two neighbours, not on {', '.join(map(str, factor.qubits))}"
            )
        if cells[0] > cells[-1]:
            matrix = matrix.reshape((dimension,) * 4).transpose(1, 0, 3, 2).reshape(matrix.shape)
        return Place(column, row, max(cells)[0] > column), matrix


def _order(gates: list[list[tuple[int, int]]]) -> list[int]:
    """Gates within a site as soon as they are due; of the others, the nearest in the nearest row.

    So one pair of workers' block is undone before another raises the same bonds.
    """
    queues: dict[tuple[int, int], deque[int]] = defaultdict(deque)
    for number, cells in enumerate(gates):
        for cell in cells:
            queues[cell].append(number)
    within: list[int] = []
    across: dict[int, tuple[int, int]] = {}

    def admit(cells: Iterable[tuple[int, int]]) -> None:
        for number in {queues[cell][0] for cell in cells if queues[cell]}:
            first, last = gates[number][0], gates[number][-1]
            if queues[first][0] == queues[last][0]:
                if first[0] == last[0]:
                    within.append(number)
                else:
                    across[number] = min(first, last)

    admit(queues)
    order: list[int] = []
    column = row = 0
    while within or across:
        if within:
            number = within.pop()
        else:
            number = min((abs(r - row), abs(c - column), k) for k, (c, r) in across.items())[-1]
            column, row = across.pop(number)
        order.append(number)
        for cell in gates[number]:
            queues[cell].popleft()
        admit(gates[number])
    return order
