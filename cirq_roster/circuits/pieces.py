"""Small circuits, as lists of netlist operations, from which the larger ones are built."""

from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np

from cirq_roster.circuits.netlist import CZ, XY, Affine, Local, Op, Rotation, Site, relocated

X = np.array([[0, 1], [1, 0]], dtype=np.complex128)
Z = np.diag([1, -1]).astype(np.complex128)
S = np.diag([1, 1j])
H = (X + Z) / np.sqrt(2)

MOST_GATES = 1.3
"""A form with more than so many times the gates of the shortest hardly wins by its time."""


def distance(a: Site, b: Site) -> int:
    return abs(a[0] - b[0]) + abs(a[1] - b[1])


def towards(site: Site, to: Site) -> Site:
    """One step nearer: along the column, and then along the row."""
    (row, day), (last_row, last_day) = site, to
    if row != last_row:
        return row + (1 if row < last_row else -1), day
    return row, day + (1 if day < last_day else -1)


def middle(places: Sequence[int]) -> Sequence[int]:
    """The middle one, or the two."""
    return places[(len(places) - 1) // 2 : len(places) // 2 + 1]


def cz_cost(a: Site, b: Site) -> int:
    """The number of nearest-neighbour CZs in `cz(a, b)`."""
    return max(1, 4 * (distance(a, b) - 1))


def cz(a: Site, b: Site) -> list[Op]:
    """A CZ at any distance. It borrows the sites in between, and restores them."""
    if distance(a, b) == 1:
        return [CZ(a, b)]
    down, across = (int(np.sign(b[axis] - a[axis])) for axis in (0, 1))
    via = (a[0], a[1] + across) if across else (a[0] + down, a[1])
    if distance(via, b) == 1:
        return [CZ(via, b), *cnot(a, via)] * 2
    return within(carry(a, via), cz(via, b))


def cnot(control: Site, target: Site) -> list[Op]:
    return [Local(target, H), *cz(control, target), Local(target, H)]


def cnot_then_cz(control: Site, target: Site) -> list[Op]:
    """CNOT followed by CZ is a controlled iY, and so takes one CZ."""
    return [*within([Local(target, S.conj())], cnot(control, target)), Local(control, S)]


def controlled_h(control: Site, target: Site) -> list[Op]:
    return within([Rotation(target, "y", Affine(-np.pi / 8))], cz(control, target))


def givens(source: Site, to: Site, angle: float) -> list[Op]:
    """|10> becomes cos(angle) |10> + sin(angle) |01>, for (source, to). |00> and |11> stay."""
    return within([Local(source, S)], [XY(source, to, Affine(angle))])


def upside_down(ops: Iterable[Op], rows: int) -> list[Op]:
    return [relocated(op, lambda site: (rows - 1 - site[0], site[1])) for op in ops]


def flipped(sites: Iterable[Site]) -> list[Op]:
    return [Local(site, X) for site in sites]


def carry(source: Site, to: Site) -> list[Op]:
    """Bring the bit of `source` to `to`, leaving the parity of the two behind."""
    return cnot(to, source) + cnot(source, to)


def cascade(sites: Sequence[Site]) -> list[Op]:
    """Leave on each site the parity of itself and all before it."""
    return [op for a, b in pairwise(sites) for op in cnot(a, b)]


def gather(sites: Iterable[Site], to: Site) -> list[Op]:
    """Leave the parity of `sites` on `to`, and any other bits on the way there."""
    return [
        op for control, target in gathering(frozenset(sites), to) for op in cnot(control, target)
    ]


def gathering(sites: frozenset[Site], to: Site) -> list[tuple[Site, Site]]:
    """The control and the target of each CNOT in `gather`."""
    waiting, cnots = set(sites), []
    while (site := max(waiting, key=lambda site: (distance(site, to), site))) != to:
        nearer = towards(site, to)
        cnots += [(site, nearer)] if nearer in waiting else [(nearer, site), (site, nearer)]
        waiting = waiting - {site} | {nearer}
    return cnots


def inverse(ops: Sequence[Op]) -> list[Op]:
    return [_inverse(op) for op in reversed(ops)]


def within(frame: Sequence[Op], ops: Iterable[Op]) -> list[Op]:
    """`frame`, then `ops`, then the inverse of `frame`."""
    return [*frame, *ops, *inverse(frame)]


def cz_count(ops: Iterable[Op]) -> int:
    return sum(isinstance(op, CZ) or (isinstance(op, XY) and 2 + op.swap) for op in ops)


def distinct(forms: Iterable[list[Op]]) -> list[list[Op]]:
    """The forms that differ in their two-qubit gates and have not too many, the shortest first."""
    found: dict[tuple[frozenset[Site], ...], list[Op]] = {}
    for ops in forms:
        found.setdefault(tuple(frozenset(op[:2]) for op in ops if isinstance(op, CZ | XY)), ops)
    counts = sorted((cz_count(ops), k, ops) for k, ops in enumerate(found.values()))
    return [ops for count, _, ops in counts if count <= MOST_GATES * counts[0][0]]


def _inverse(op: Op) -> Op:
    if isinstance(op, Local):
        return Local(op.site, op.matrix.conj().T)
    return op if isinstance(op, CZ) else op._replace(angle=op.angle.scaled(-1))
