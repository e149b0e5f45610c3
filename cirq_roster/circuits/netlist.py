"""The nearest-neighbour circuit, before any device or native gate is chosen.

A netlist is a list of light records, because building, merging and scheduling thousands of
`cirq.Operation`s with sympy angles would take most of a run. It holds up to a global phase.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cirq_roster.ansatz.angles import angle_names

MEASUREMENT_KEY = "roster"
BETA = "beta"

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
    """A CZ gate on two adjacent sites."""

    a: Site
    b: Site


class XY(NamedTuple):
    """exp(-i angle (XX + YY) / 2) and then, if `swap`, a SWAP."""

    a: Site
    b: Site
    angle: Affine
    swap: bool = False


Op = Local | Rotation | CZ | XY


@dataclass(frozen=True, eq=False)
class Form:
    """One way to build a section. It equals only itself, so caches can tell it at a glance."""

    ops: tuple[Op, ...]


class Section(NamedTuple):
    """A part of a circuit, in forms that all have the same effect there.

    The first form has the fewest gates. Another may end sooner, or fit better between its
    neighbours. Their sites count from `corner`, and their symbol `BETA` stands for `beta`.
    """

    forms: tuple[Form, ...]
    corner: Site = (0, 0)
    beta: str | None = None

    @classmethod
    def of(cls, ops: Iterable[Op]) -> "Section":
        return cls((Form(tuple(ops)),))

    def ops(self, form: int = 0) -> Iterator[Op]:
        """One of its forms, in its place."""

        def moved(site: Site) -> Site:
            return site[0] + self.corner[0], site[1] + self.corner[1]

        for op in self.forms[form].ops:
            if isinstance(op, Rotation | XY) and op.angle.symbol == BETA:
                op = op._replace(angle=op.angle._replace(symbol=self.beta))
            yield relocated(op, moved)


Stage = tuple[Section, ...]
"""The start, or one layer."""


@dataclass(frozen=True)
class Netlist:
    """Operations on adjacent sites, from the all-zero state.

    Attributes:
        starts: Ways to prepare one state. The first has the fewest gates.
        readout: The site that ends up holding each bit of the roster.
        pairs: The pairs of workers that have a beta of their own.
        anchored: Whether each layer has a delta.
    """

    shape: tuple[int, int]
    starts: tuple[Stage, ...]
    layers: tuple[Stage, ...]
    readout: tuple[Site, ...]
    pairs: tuple[tuple[int, int], ...] = ()
    anchored: bool = False

    @property
    def symbols(self) -> list[str]:
        """Every angle of the layers, whether or not a gate depends on it."""
        return angle_names(len(self.layers), self.pairs, self.anchored) if self.layers else []

    def narrowed(self, start: Stage, forms: Iterable[Form]) -> "Netlist":
        """With this start alone, and with one of `forms` for each section in turn."""
        each = iter(forms)
        start, *layers = (
            tuple(Section((next(each),), corner, beta) for _, corner, beta in stage)
            for stage in (start, *self.layers)
        )
        return replace(self, starts=(start,), layers=tuple(layers))

    def first_forms(self) -> "Netlist":
        """With the fewest gates in each section, and no other choice."""
        stages = self.starts[0], *self.layers
        return self.narrowed(stages[0], (section.forms[0] for stage in stages for section in stage))

    def number(self, site: Site) -> int:
        """Sites are numbered row by row."""
        return site[0] * self.shape[1] + site[1]


def relocated(op: Op, move: Callable[[Site], Site]) -> Op:
    match op:
        case Local():
            return Local(move(op.site), op.matrix)
        case Rotation():
            return Rotation(move(op.site), op.axis, op.angle)
        case CZ():
            return CZ(move(op.a), move(op.b))
        case XY():
            return XY(move(op.a), move(op.b), op.angle, op.swap)
