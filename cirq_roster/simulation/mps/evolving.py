"""A matrix product state while gates act on it.

Each site is a tensor [left bond, crew, right bond], and row 0 is the crew's most significant bit.
Sites are kept right-orthonormal beside the Schmidt values of each bond, so unitary gates may come
in any order, with no centre to move.
"""

import copy

import numpy as np

from cirq_roster.simulation.mps.cut import cut
from cirq_roster.simulation.mps.lapack import Array
from cirq_roster.simulation.mps.layout import Place

EXACT, COARSE = 1e-13, 1e-6
"""The weight that one cut may discard below the bond limit, in double and in single precision."""
SINGLE_FROM = 2e-5
"""Once the limit has cost this much weight, double precision has nothing left to protect."""

_NO_MAP = np.ones((1, 1))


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
