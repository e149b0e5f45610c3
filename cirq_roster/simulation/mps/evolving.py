"""A matrix product state while gates act on it, and where each qubit lies among its sites.

Each site is a tensor [left bond, crew, right bond], and row 0 is the crew's most significant bit.
Sites are kept right-orthonormal beside the Schmidt values of each bond, so unitary gates may come
in any order, with no centre to move.
"""

import copy
from collections import defaultdict, deque
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import cirq
import numpy as np

from cirq_roster.compiler.native import NativeCircuit
from cirq_roster.errors import RosterError, TooLargeError
from cirq_roster.simulation.fusion import Factor, Matrix
from cirq_roster.simulation.mps.cut import cut
from cirq_roster.simulation.mps.lapack import Array

EXACT, COARSE = 1e-13, 1e-6
"""The weight that one cut may discard below the bond limit, in double and in single precision."""
SINGLE_FROM = 2e-5
"""Once the limit has cost this much weight, double precision has nothing left to protect."""

_NO_MAP = np.ones((1, 1))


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


class EvolvingState:
    """`rows` by `columns` qubits, all 0 at first. No tensor is ever changed in place.

    Attributes:
        bond: The largest bond so far.
        discarded: 1 minus the product, over the cuts, of the share of the weight that each kept.
        cutoff: The weight that one cut may discard below the bond limit.
    """

    def __init__(self, rows: int, columns: int, bond_limit: int, cutoff: float = EXACT) -> None:
        dtype = np.complex64 if cutoff >= COARSE else np.complex128
        self.sites: list[Array] = [np.eye(1, 1 << rows, dtype=dtype)[:, :, None]] * columns
        self.bond, self.discarded = 1, 0.0
        self._limit, self.cutoff = bond_limit, cutoff
        self._schmidt: list[Array] = [np.ones(1, self.sites[0].real.dtype)] * columns
        """Those of the bond to the left of each site."""
        self._first, self._last = columns - 1, 0
        """Sites up to the first have true Schmidt values, and those after the last are orthonormal.

        A map that is not unitary spoils both, slightly unless it is a jump.
        """

    def copy(self) -> "EvolvingState":
        twin = copy.copy(self)
        twin.sites, twin._schmidt = list(self.sites), list(self._schmidt)
        return twin

    def apply(self, place: Place, matrix: Array) -> None:
        """Apply any linear map. One that spans two sites leaves the norm at 1."""
        column = place.column
        site = self.sites[column]
        matrix = matrix.astype(site.dtype, copy=False)
        self._first = min(self._first, column)
        self._last = max(self._last, column + place.across)
        if place.across:
            self._cut(column, place.row, matrix)
        else:
            parts = site.reshape(len(site) << place.row, len(matrix), -1)
            self.sites[column] = (matrix @ parts).reshape(site.shape)
        if self.discarded > SINGLE_FROM and site.dtype == np.complex128:
            self.sites = [site.astype(np.complex64) for site in self.sites]
            self._schmidt = [values.astype(np.float32) for values in self._schmidt]
            self.cutoff = COARSE

    def density(self, place: Place, size: int) -> Array:
        """The density matrix, of trace 1, of the qubits that a map of this size would act on."""
        self._settle(place.column, place.column + place.across)
        column, above = place.column, 1 << place.row
        site = self.sites[column] * self._schmidt[column][:, None, None]
        if place.across:
            bond = site.shape[2]
            left = site.reshape(len(site) * above, 2, -1, bond).transpose(1, 3, 0, 2)
            right = self.sites[column + 1].reshape(bond, above, 2, -1).transpose(2, 0, 1, 3)
            grams = [_gram(side, 2 * bond).reshape(2, bond, 2, bond) for side in (left, right)]
            density = np.einsum("saub,tavb->stuv", *grams).reshape(size, size)
        else:
            density = _gram(site.reshape(len(site) * above, size, -1).swapaxes(0, 1), size)
        density = density.astype(np.complex128)
        return density / density.trace().real

    def restore(self) -> None:
        """Make every site orthonormal and every Schmidt value true again."""
        self._settle(len(self.sites) - 1, 0)

    def orthonormal_sites(self) -> list[Array]:
        """The sites of the state with a norm of 1, each of them right-orthonormal."""
        self._settle(0, 0)
        return [self.sites[0] / np.linalg.norm(self.sites[0]), *self.sites[1:]]

    def _settle(self, first: int, last: int) -> None:
        while self._first < first:
            self._cut(self._first)
        while self._last > last:
            self._cut(self._last - 1)

    def _cut(self, column: int, row: int = 0, matrix: Array = _NO_MAP) -> None:
        """Apply a map to one qubit of a site and of the next, or none, and cut their bond."""
        left, right = self.sites[column : column + 2]
        outer, crews, bond = left.shape
        left, right, values, lost = cut(
            *(left.reshape(-1, bond), right.reshape(bond, -1), self._schmidt[column]),
            *(np.ascontiguousarray(matrix, left.dtype), row, self._limit, self.cutoff),
        )
        self.sites[column] = left.reshape(outer, crews, -1)
        self.sites[column + 1] = right.reshape(len(values), crews, -1)
        self._schmidt[column + 1] = values
        self.bond = max(self.bond, len(values))
        self.discarded += (1 - self.discarded) * lost
        self._first += self._first == column
        self._last -= self._last == column + 1


def _gram(tensor: Array, rows: int) -> Array:
    flat = tensor.reshape(rows, -1)
    return flat @ flat.conj().T
