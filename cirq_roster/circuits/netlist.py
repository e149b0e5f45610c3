"""The nearest-neighbour circuit, before any device or native gate is chosen.

A netlist is a list of light records, because building, merging and scheduling thousands of
`cirq.Operation`s with sympy angles would take most of a run. It holds up to a global phase.
"""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cirq_roster.ansatz.angles import angle_names

MEASUREMENT_KEY = "roster"

Site = tuple[int, int]
"""(row, column) on a grid with a row for each worker and a column for each day."""


class Affine(NamedTuple):
    """offset + slope * symbol, in radians."""

    offset: float = 0.0
    slope: float = 0.0
    symbol: str | None = None

    def scaled(self, factor: float) -> "Affine":
        return Affine(self.offset * factor, self.slope * factor, self.symbol)

    def shifted(self, offset: float) -> "Affine":
        return Affine(self.offset + offset, self.slope, self.symbol)


class Local(NamedTuple):
    """A fixed one-qubit unitary."""

    site: Site
    matrix: NDArray[np.complex128]


class Rotation(NamedTuple):
    """exp(-i angle P), where P is the Pauli matrix `axis`."""

    site: Site
    axis: Literal["x", "y", "z"]
    angle: Affine


class CZ(NamedTuple):
    a: Site
    b: Site


class XY(NamedTuple):
    """exp(-i angle (XX + YY) / 2) and then, if `swap`, a SWAP."""

    a: Site
    b: Site
    angle: Affine
    swap: bool = False


Op = Local | Rotation | CZ | XY


@dataclass(frozen=True)
class Netlist:
    """Operations on adjacent sites, from the all-zero state.

    `readout[k]` is the site that ends up holding bit k of the roster. `pairs` are the pairs of
    workers that have a beta of their own. Each layer has a delta if the start is `anchored`.
    """

    shape: tuple[int, int]
    start: tuple[Op, ...]
    layers: tuple[tuple[Op, ...], ...]
    readout: tuple[Site, ...]
    pairs: tuple[tuple[int, int], ...] = ()
    anchored: bool = False

    @property
    def symbols(self) -> list[str]:
        """Every angle of the layers, whether or not a gate depends on it."""
        return angle_names(len(self.layers), self.pairs, self.anchored) if self.layers else []
