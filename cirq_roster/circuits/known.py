"""What is known of the state as a circuit runs, and the gates that this knowledge saves.

From one roster, the rosters that can occur are followed block by block. While they are few, most
guards and parities are known, and the gates that would read them go.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from math import cos, sin

import numpy as np

from cirq_roster.ansatz.exchanges import Exchange
from cirq_roster.ansatz.mixers import Ansatz
from cirq_roster.circuits.netlist import CZ, XY, Affine, Local, Op, Rotation, Site
from cirq_roster.circuits.pieces import Z, flipped
from cirq_roster.problem.model import Cell
from cirq_roster.problem.roster import as_grid, parse_roster

MAX_FOLLOWED = 2_000

Known = frozenset[tuple[Site, int]]
"""Sites, each with its bit."""
Pattern = tuple[int, ...]
"""For each of some days, how many of a pair of workers are on duty."""

_Amplitudes = tuple[complex, complex]


@dataclass
class Reach:
    """The rosters that the state can hold by now.

    Attributes:
        rosters: Each as a number for each worker, whose bit d is column d. None where any may
            occur that has the `fixed` cells.
    """

    columns: int
    rosters: set[tuple[int, ...]] | None
    fixed: Mapping[Cell, int]

    @classmethod
    def of(cls, ansatz: Ansatz) -> "Reach":
        problem, roster = ansatz.problem, ansatz.initial.roster
        reach = cls(problem.num_columns, None, ansatz.sector.fixed_cells if ansatz.sector else {})
        if roster is not None:
            grid = as_grid(problem, parse_roster(problem, roster))
            reach.rosters = {tuple(_mask(np.flatnonzero(row).tolist()) for row in grid)}
        return reach

    def loads(self, workers: tuple[int, int]) -> frozenset[Pattern] | None:
        if self.rosters is None:
            return None
        (u, v), days = workers, range(self.columns)
        sums = {(roster[u] ^ roster[v], roster[u] & roster[v]) for roster in self.rosters}
        return frozenset(
            tuple((one >> day & 1) + 2 * (both >> day & 1) for day in days) for one, both in sums
        )

    def known(self, workers: tuple[int, int]) -> Known:
        """The cells of these workers that are the same in every roster, as rows 0 and 1."""
        if self.rosters is None:
            fixed = self.fixed.items()
            return frozenset(((workers.index(n), d), bit) for (n, d), bit in fixed if n in workers)
        known = []
        for row, worker in enumerate(workers):
            seen = {roster[worker] for roster in self.rosters}
            bits = ({duties >> day & 1 for duties in seen} for day in range(self.columns))
            known += [((row, day), bit.pop()) for day, bit in enumerate(bits) if len(bit) == 1]
        return frozenset(known)

    def spread(self, workers: tuple[int, int], exchanges: Sequence[Exchange]) -> None:
        """Follow the rosters through a block."""
        u, v = workers
        for exchange in exchanges:
            if self.rosters is None:
                return
            first, second = _mask(exchange.days[::2]), _mask(exchange.days[1::2])
            days = first | second
            read = days | _mask(exchange.guards)
            for roster in list(self.rosters):
                if (roster[u] & read, roster[v] & read) in ((first, second), (second, first)):
                    moved = list(roster)
                    moved[u] ^= days
                    moved[v] ^= days
                    self.rosters.add(tuple(moved))
            if len(self.rosters) > MAX_FOLLOWED:
                self.rosters = None


def given(known: Known, ops: Iterable[Op]) -> list[Op]:
    """`ops` without the two-qubit gates whose effect follows from `known`, up to a global phase."""
    if not known:
        return list(ops)
    # The sites that are in a state of their own which depends on no angle.
    states: dict[Site, _Amplitudes] = {site: (1 - bit, bit) for site, bit in known}

    def bit(site: Site) -> int | None:
        if site not in states:
            return None
        zero, one = states[site]
        return 0 if abs(one) < 1e-12 else 1 if abs(zero) < 1e-12 else None

    kept: list[Op] = []
    for op in ops:
        for part in _reduced(op, bit(op.a), bit(op.b)) if isinstance(op, CZ | XY) else [op]:
            kept.append(part)
            if isinstance(part, CZ | XY):
                states.pop(part.a, None)
                states.pop(part.b, None)
            elif part.site not in states:
                continue
            elif isinstance(part, Local) or not part.angle.slope:
                states[part.site] = _turned(part, *states[part.site])
            elif part.axis != "z" or bit(part.site) is None:
                del states[part.site]
    return kept


def _reduced(op: CZ | XY, a: int | None, b: int | None) -> list[Op]:
    """`a` and `b` are the bits of its sites, where they are known."""
    if isinstance(op, CZ):
        if a is None and b is None:
            return [op]
        return [Local(op.a if a is None else op.b, Z)] if 0 not in (a, b) else []
    if a is None or b is None or (a != b and op.angle != Affine()):
        return [op]
    return flipped([op.a, op.b]) if a != b and op.swap else []


def _turned(op: Local | Rotation, zero: complex, one: complex) -> _Amplitudes:
    if isinstance(op, Local):
        (a, b), (c, d) = op.matrix.tolist()
        return a * zero + b * one, c * zero + d * one
    first, second = {"x": (one, zero), "y": (-1j * one, 1j * zero), "z": (zero, -one)}[op.axis]
    kept, added = cos(op.angle.offset), -1j * sin(op.angle.offset)
    return kept * zero + added * first, kept * one + added * second


def _mask(days: Iterable[int]) -> int:
    return sum(1 << day for day in days)
