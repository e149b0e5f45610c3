"""Small circuits, as lists of netlist operations, from which the larger ones are built."""

from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np

from cirq_roster.circuits.netlist import CZ, XY, Affine, Local, Op, Rotation, Site

X = np.array([[0, 1], [1, 0]], dtype=np.complex128)
Z = np.diag([1, -1]).astype(np.complex128)
S = np.diag([1, 1j])
H = (X + Z) / np.sqrt(2)


def distance(a: Site, b: Site) -> int:
    return abs(a[0] - b[0]) + abs(a[1] - b[1])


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


def flipped(sites: Iterable[Site]) -> list[Op]:
    return [Local(site, X) for site in sites]


def carry(source: Site, to: Site) -> list[Op]:
    """Bring the bit of `source` to `to`, leaving the parity of the two behind."""
    return cnot(to, source) + cnot(source, to)


def cascade(sites: Sequence[Site]) -> list[Op]:
    """Leave on each site the parity of itself and all before it."""
    return [op for a, b in pairwise(sites) for op in cnot(a, b)]


def gather(sites: Iterable[Site], to: Site) -> list[Op]:
    """Leave the parity of `sites` on `to`. Bits go along their column, and then along its row."""
    return [
        op for control, target in gathering(frozenset(sites), to) for op in cnot(control, target)
    ]


def gathering(sites: frozenset[Site], to: Site) -> list[tuple[Site, Site]]:
    """The control and the target of each CNOT in `gather`."""
    waiting, cnots = set(sites), []
    while (site := max(waiting, key=lambda site: (distance(site, to), site))) != to:
        row, day = site
        down, across = (to[0] > row) - (to[0] < row), (to[1] > day) - (to[1] < day)
        nearer = (row + down, day) if down else (row, day + across)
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


def _inverse(op: Op) -> Op:
    if isinstance(op, Local):
        return Local(op.site, op.matrix.conj().T)
    return op if isinstance(op, CZ) else op._replace(angle=op.angle.scaled(-1))
