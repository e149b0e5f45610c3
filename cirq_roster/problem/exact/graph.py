"""The valid rosters as the paths of a layered graph, however many they are.

It is the graph of `index`, with nodes that also remember the duties which limits and `balance`
count. Its size follows the crews of neighbouring columns and not the number of rosters, so it
gives exact figures for a long rota of few workers.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray

from cirq_roster.errors import TooLargeError
from cirq_roster.problem.exact.index import Layer, explore, offsets, ranges, row_keys
from cirq_roster.problem.model import Problem
from cirq_roster.problem.roster import Bits

MAX_BYTES = 2**26
Vector = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class RosterGraph:
    """Every edge lies on a path from the one first node to the one last. `costs` add up to C."""

    layers: list[Layer]
    costs: list[Vector]

    @property
    def edges(self) -> int:
        return sum(len(layer.parents) for layer in self.layers)

    @cached_property
    def count(self) -> int:
        """The number of paths."""
        ways = np.ones(1, dtype=object)
        for layer in reversed(self.layers):
            ways = np.add.reduceat(ways[layer.children], _firsts(layer))
        return int(ways[0])

    @property
    def mean_cost(self) -> float:
        ways, means = np.ones(1), np.zeros(1)
        for layer, costs in zip(self.layers[::-1], self.costs[::-1], strict=True):
            weights = ways[layer.children]
            ways = np.bincount(layer.parents, weights).astype(np.float64)
            means = np.bincount(layer.parents, weights * (costs + means[layer.children])) / ways
            ways /= ways.max()  # Only ratios matter, and a long rota's counts would overflow.
        return float(means[0])

    def extreme_cost(self, *, dearest: bool = False) -> float:
        sign = -1 if dearest else 1
        return sign * float(self._least_ahead(sign)[0][0])

    def cheapest(self, tolerance: float) -> "RosterGraph":
        """The paths whose every step is within `tolerance` of the best from where it starts."""
        ahead = self._least_ahead(1)
        kept = [
            costs + ahead[k + 1][layer.children] <= ahead[k][layer.parents] + tolerance
            for k, (layer, costs) in enumerate(zip(self.layers, self.costs, strict=True))
        ]
        return _trimmed(self.layers, self.costs, kept)

    def first_roster(self) -> Bits:
        """The first in the order of their texts."""
        node, columns = 0, []
        for layer in self.layers:
            edge = np.searchsorted(layer.parents, node)
            node = layer.children[edge]
            columns.append(layer.columns[edge])
        return np.concatenate(columns)

    def _least_ahead(self, sign: int) -> list[Vector]:
        """For each node, the least of `sign` times the cost that is still to come."""
        ahead = [np.zeros(1)]
        for layer, costs in zip(self.layers[::-1], self.costs[::-1], strict=True):
            totals = sign * costs + ahead[-1][layer.children]
            ahead.append(np.minimum.reduceat(totals, _firsts(layer)))
        return ahead[::-1]


@lru_cache(maxsize=4)
def roster_graph(problem: Problem) -> RosterGraph | None:
    """The graph of a feasible rota; None where it is too large."""
    try:
        layers = explore(problem, MAX_BYTES)[0]
        last: Vector | float = 0.0
        if problem.quotas or problem.balance:
            layers, last = _with_counts(problem, layers)
    except TooLargeError:
        return None
    weights = np.array(problem.costs).T
    costs = [np.einsum("en,n->e", x.columns, w) for x, w in zip(layers, weights, strict=True)]
    costs[-1] += last
    return _trimmed(layers, costs, [np.ones(len(each), dtype=bool) for each in costs])


def _with_counts(problem: Problem, layers: list[Layer]) -> tuple[list[Layer], Vector]:
    """Nodes split by their running counts, and the balance term of each edge of the last layer."""
    columns = tuple(range(problem.num_columns))
    counters = [quota[:4] for quota in problem.quotas]
    totals = range(problem.num_workers if problem.balance else 0)
    counters += [(n, columns, 0, len(columns)) for n in totals]
    owners, low, high = (np.array([counter[k] for counter in counters]) for k in (0, 2, 3))
    counted = np.zeros((len(columns), len(counters)), dtype=np.uint8)
    for number, counter in enumerate(counters):
        counted[list(counter[1]), number] = 1
    left = counted.sum(axis=0, dtype=np.int64)
    nodes, counts = np.zeros(1, np.int64), np.zeros((1, len(counters)), np.int16)
    room, split = MAX_BYTES // (problem.num_workers + 2 * len(counters) + 16), []
    for layer, counts_here in zip(layers, counted, strict=True):
        degrees = np.bincount(layer.parents, minlength=nodes.max(initial=0) + 1)
        if (room := room - degrees[nodes].sum()) < 0:
            raise TooLargeError("the graph of the valid rosters is too large")
        edges = ranges(offsets(degrees)[nodes], degrees[nodes])
        parents = np.repeat(np.arange(len(nodes)), degrees[nodes])
        after = counts[parents] + layer.columns[edges][:, owners] * counts_here
        is_open, left = left > 0, left - counts_here
        kept = ((after <= high) & ((after + left >= low) | ~is_open)).all(axis=1)
        edges, parents, after = edges[kept], parents[kept], after[kept]
        states = np.column_stack([layer.children[edges], after * (left > 0)]).astype(np.int32)
        _, first, children = np.unique(row_keys(states), return_index=True, return_inverse=True)
        nodes, counts = states[first, 0].astype(np.int64), states[first, 1:].astype(np.int16)
        split.append(Layer(layer.columns[edges], parents, children))
    excess = after[:, len(problem.quotas) :] - np.array(problem.target_duties)[: len(totals)]
    return split, problem.balance * (excess**2).sum(axis=1)


def _trimmed(
    layers: list[Layer], costs: list[Vector], kept: list[NDArray[np.bool_]]
) -> RosterGraph:
    """The `kept` edges that lie on a whole path of such edges, with the nodes numbered afresh."""
    nodes = np.zeros(1, np.int64)
    for layer, mask in zip(layers[::-1], kept[::-1], strict=True):
        mask &= np.isin(layer.children, nodes)
        nodes = np.unique(layer.parents[mask])
    trimmed = []
    for layer, mask in zip(layers, kept, strict=True):
        mask &= np.isin(layer.parents, nodes)
        parents = np.searchsorted(nodes, layer.parents[mask])
        nodes, children = np.unique(layer.children[mask], return_inverse=True)
        trimmed.append(Layer(layer.columns[mask], parents, children))
    return RosterGraph(trimmed, [each[mask] for each, mask in zip(costs, kept, strict=True)])


def _firsts(layer: Layer) -> NDArray[np.int64]:
    return offsets(np.bincount(layer.parents))
