"""The shortest multiplexed rotation on the control patterns that can occur.

A qubit t has three control bits. Between X rotations, a CZ from a control *toggles* t: it flips
the sign of the rotations that follow where that control is 1. So the circuit is a walk on the cube
of toggled controls, and the rotation at vertex v adds its angle times (-1)^(v . pattern). A walk
serves if the vertices that it visits span the wanted angles, on the patterns that matter.
"""

import heapq
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cirq_roster.circuits.loads import exact_fit

OWN, LEFT, RIGHT = 1, 2, 4
"""The control bits: the parity of the pair on t's own day, and on the days to either side."""


class Demand(NamedTuple):
    """Where the controls read `pattern`, t must turn by exchange * beta + swap * pi / 2."""

    pattern: int
    exchange: bool
    swap: bool


class Walk(NamedTuple):
    cost: int
    vertices: tuple[int, ...]

    @property
    def sides(self) -> list[int]:
        """Which of LEFT and RIGHT it reads."""
        return [side for side in (LEFT, RIGHT) if any(vertex & side for vertex in self.vertices)]


@cache
def shortest_walks(
    demands: frozenset[Demand], left_cost: int | None, right_cost: int | None
) -> dict[tuple[int, int], Walk]:
    """The cheapest walk between each two settings of LEFT and RIGHT, by Dijkstra's search.

    A cost is the price in CZs of one toggle, or None where there is no such control. Either end
    may have OWN set at no cost, because that toggle merges into the CNOT on the rung.
    """
    costs = {bit: c for bit, c in ((OWN, 1), (LEFT, left_cost), (RIGHT, right_cost)) if c}
    corners = [v for v in range(8) if not v & ~sum(costs)]
    queue = [Walk(0, (v,)) for v in corners]
    settled = set()
    best: dict[tuple[int, int], Walk] = {}
    while len(best) < (len(corners) // 2) ** 2:
        walk = heapq.heappop(queue)
        first, last, visited = walk.vertices[0] & ~OWN, walk.vertices[-1], frozenset(walk.vertices)
        if (first, last, visited) in settled:
            continue
        settled.add((first, last, visited))
        if (first, last & ~OWN) not in best and turns(demands, visited) is not None:
            best[first, last & ~OWN] = walk
        for bit, cost in costs.items():
            if (first, last ^ bit, visited | {last ^ bit}) not in settled:
                heapq.heappush(queue, Walk(walk.cost + cost, (*walk.vertices, last ^ bit)))
    return best


@cache
def turns(
    demands: frozenset[Demand], vertices: frozenset[int]
) -> dict[int, NDArray[np.float64]] | None:
    """For each vertex, its share of beta and of pi / 2; None if the vertices do not suffice."""
    rows, order = sorted(demands), sorted(vertices)
    signs = np.array([[(-1.0) ** (v & row.pattern).bit_count() for v in order] for row in rows])
    weights = exact_fit(signs, np.array([row[1:] for row in rows], dtype=float))
    return None if weights is None else dict(zip(order, weights, strict=True))
