"""What is known of the state as a circuit runs, and the gates that this knowledge saves.

From one roster, the rosters that can occur are followed block by block. For a few layers many
guards and parities are known, and the gates that would read them go.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import product
from math import cos, sin
from operator import and_, or_

import numpy as np

from cirq_roster.ansatz.exchanges import Exchange
from cirq_roster.ansatz.mixers import Ansatz
from cirq_roster.circuits.netlist import CZ, XY, Affine, Local, Op, Rotation, Site
from cirq_roster.circuits.pieces import Z, flipped
from cirq_roster.problem.model import Cell
from cirq_roster.problem.roster import as_grid, parse_roster

MAX_FOLLOWED = 1_000
WIDEST_STRIP = 5

Known = frozenset[tuple[Site, int]]
"""Sites, each with its bit."""
Pattern = tuple[int, ...]
"""For each of some days, how many of a pair of workers are on duty."""
Seen = tuple[tuple[range, frozenset[Pattern]], ...]
"""Runs of days, each with the only patterns that it can have."""

_Amplitudes = tuple[complex, complex]


@dataclass
class Reach:
    """The rosters that the state can hold by now, as far as strips of neighbouring days show.

    Attributes:
        strips: For some runs of days, all that may stand there, with cell (n, d) as bit
            n * columns + d. One strip holds every day until it grows too large.
        fixed: The cells that no roster changes.
    """

    columns: int
    strips: dict[range, set[int]]
    fixed: Mapping[Cell, int]

    @classmethod
    def of(cls, ansatz: Ansatz) -> "Reach":
        problem, roster = ansatz.problem, ansatz.initial.roster
        reach = cls(problem.num_columns, {}, ansatz.sector.fixed_cells if ansatz.sector else {})
        if roster is not None:
            duties = np.flatnonzero(as_grid(problem, parse_roster(problem, roster)))
            reach.strips[range(problem.num_columns)] = {_mask(duties.tolist())}
        return reach

    def loads(self, workers: tuple[int, int]) -> Seen:
        (u, v), row = (n * self.columns for n in workers), (1 << self.columns) - 1
        seen = []
        for days, rosters in self.strips.items():
            pairs = {(roster >> u & row, roster >> v & row) for roster in rosters}
            sums = {(first ^ second, first & second) for first, second in pairs}
            loads = (
                tuple((one >> d & 1) + 2 * (both >> d & 1) for d in days) for one, both in sums
            )
            seen.append((days, frozenset(loads)))
        return tuple(seen)

    def known(self, workers: tuple[int, int]) -> Known:
        """The cells of these workers that are the same in every roster, as rows 0 and 1."""
        known = {((workers.index(n), d), bit) for (n, d), bit in self.fixed.items() if n in workers}
        for days, rosters in self.strips.items():
            always, ever = reduce(and_, rosters), reduce(or_, rosters)
            for (row, worker), day in product(enumerate(workers), days):
                place = worker * self.columns + day
                if not (always ^ ever) >> place & 1:
                    known.add(((row, day), always >> place & 1))
        return frozenset(known)

    def spread(self, workers: tuple[int, int], exchanges: Sequence[Exchange]) -> None:
        """Follow the rosters through a block. Beyond its ends, a strip allows for anything."""
        u, v = (n * self.columns for n in workers)
        for exchange in exchanges if self.strips else ():
            first, second = _mask(exchange.days[::2]), _mask(exchange.days[1::2])
            a, b = first << u | second << v, second << u | first << v
            read = first | second | _mask(exchange.guards)
            moved = {}
            for days, rosters in self.strips.items():
                if shown := read & (1 << days.stop) - (1 << days.start):
                    shown = shown << u | shown << v
                    ends, change = (a & shown, b & shown), (a | b) & shown
                    moved[days] = [roster ^ change for roster in rosters if roster & shown in ends]
            if all(moved.values()):
                for days, rosters_after in moved.items():
                    self.strips[days].update(rosters_after)
                self._narrow()

    def _narrow(self) -> None:
        """Put narrower strips in place of each that has grown too large."""
        while large := [
            days for days, rosters in self.strips.items() if len(rosters) > MAX_FOLLOWED
        ]:
            rosters = self.strips.pop(days := large[0])
            width = min(len(days) - 2, WIDEST_STRIP)
            rows = _mask(range(0, max(rosters).bit_length(), self.columns))
            for first in range(days.start, days.stop - width + 1) if width > 0 else ():
                kept = rows * ((1 << width) - 1 << first)
                seen = {roster & kept for roster in rosters}
                self.strips.setdefault(range(first, first + width), seen)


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


def _mask(places: Iterable[int]) -> int:
    return sum(1 << place for place in places)
