"""The graph whose nodes are the basis states and whose edges are the mixer's moves.

Probability never passes from one component to another, at any angles or depth.
"""

from dataclasses import dataclass

import numpy as np

from cirq_roster.ansatz.mixers import Ansatz, check_ansatz
from cirq_roster.errors import TooLargeError
from cirq_roster.problem.exact.optimum import tie_tolerance
from cirq_roster.simulation.jit import inlined, kernel
from cirq_roster.simulation.subspace.basis import RosterBasis
from cirq_roster.simulation.subspace.kernels import Table, linked, segment
from cirq_roster.simulation.subspace.limits import check_states
from cirq_roster.simulation.subspace.wiring import WIDE, wire

MAX_NODES = 2**25
NODE_BYTES = 56


@dataclass(frozen=True)
class Connectivity:
    """The components of a transition graph."""

    sizes: tuple[int, ...]
    """Largest first."""
    p_opt_cap: float
    """The start's probability in components that hold an optimum. No angles give more P_opt."""

    @property
    def components(self) -> int:
        return len(self.sizes)


def transition_graph(ansatz: Ansatz) -> Connectivity | None:
    """Count the sets of basis states between which the mixer has no move.

    Args:
        ansatz: Its graph holds the rosters that break a limit too, since the mixer passes them.

    Returns:
        An object with `components`, `sizes` and `p_opt_cap`; None where the graph is too large.
    """
    check_ansatz(ansatz)
    if ansatz.sector is None:
        # Flips of single bits lead from any bit string to any other.
        return Connectivity((2**ansatz.problem.num_cells,), 1.0)
    try:
        check_states(ansatz, NODE_BYTES, MAX_NODES)
        basis, blocks = RosterBasis(ansatz, ansatz.sector), ansatz.blocks
    except TooLargeError:
        return None
    wiring, roots = wire(basis.index, blocks), np.arange(basis.size, dtype=np.int32)
    if _join(roots, wiring.segments, wiring.links) == 1:
        return Connectivity((basis.size,), 1.0)
    sizes = np.bincount(roots)
    return Connectivity(tuple(np.sort(sizes[sizes > 0])[::-1].tolist()), _cap(basis, roots))


def _cap(basis: RosterBasis, roots: Table) -> float:
    least = float(basis.costs.min(where=basis.feasible, initial=np.inf))
    optimal = basis.feasible & (basis.costs <= least + tie_tolerance(basis.problem, least))
    winning = np.isin(roots, roots[optimal])
    return min(float(np.sum(basis.start()[winning] ** 2)), 1.0)


@inlined
def _root(parents: Table, node: int) -> int:
    while parents[node] != node:
        parents[node] = parents[parents[node]]
        node = parents[node]
    return node


@kernel
def _join(parents: Table, segments: Table, links: Table) -> int:
    """Union-find. Count the components and, if there are several, point each node at its root."""
    components = len(parents)
    for k in range(len(segments)):
        narrow, wide = segment(segments, k)
        for link in range(narrow[2], wide[3]):
            a, b = linked(links, link, 2)
            for step in range(1 if link < wide[2] else WIDE):
                i = _root(parents, narrow[0] + a // 2 + step)
                j = _root(parents, narrow[1] + b // 2 + step)
                if i != j:
                    parents[max(i, j)] = min(i, j)
                    components -= 1
        if components == 1:
            return 1
    for node in range(len(parents)):
        parents[node] = parents[parents[node]]  # A parent precedes its child, and so is done.
    return components
