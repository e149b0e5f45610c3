"""The valid rosters as the paths of a layered graph, however many they are.

It is the graph of `index`, with nodes that also remember what bounds and `balance` have
counted. Its size follows the crews of neighbouring columns and not the number of rosters, so it
gives exact figures for a long rota of few workers.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from math import inf

import numpy as np
from numpy.typing import NDArray

from cirq_roster.errors import TooLargeError
from cirq_roster.problem.core import core_of
from cirq_roster.problem.exact.index import Indices, Layer, distinct_rows, explore, offsets, ranges
from cirq_roster.problem.exact.sides import constant_cost, hard_bounds, priced_bounds
from cirq_roster.problem.model import Problem
from cirq_roster.problem.roster import Bits
from cirq_roster.problem.rules.bounds import HARD, Bound, BoundTable, Term

MAX_BYTES = 2**26
Vector = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class RosterGraph:
    """The valid rosters as paths from one first node to one last, whose `costs` add up to C.

    Every edge lies on such a path.
    """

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
    totals = [
        Bound(tuple(Term(1, ((n, c),)) for c in range(problem.num_columns)), -inf, inf, 0, 0)
        for n in range(problem.num_workers if problem.balance else 0)
    ]
    return _graph(
        problem, [*(bound for bound in problem.bounds if bound.terms), *totals], len(totals)
    )


@lru_cache(maxsize=4)
def valid_graph(problem: Problem) -> list[Layer] | None:
    """The same paths with no costs, which is a smaller graph where there are prices or balance."""
    is_priced = problem.balance or priced_bounds(problem)
    graph = _graph(problem, hard_bounds(problem), 0) if is_priced else roster_graph(problem)
    return graph.layers if graph else None


def _graph(problem: Problem, bounds: Sequence[Bound], totals: int) -> RosterGraph | None:
    try:
        # Open coverage comes with bounds on every column, which only multiply the edges.
        layers = explore(core_of(problem), MAX_BYTES // (1 if problem.has_exact_coverage else 4))[0]
        costs = [np.zeros(len(layer.parents)) for layer in layers]
        if bounds:
            layers, costs = map(list, zip(*_split(problem, layers, bounds, totals), strict=True))
    except TooLargeError:
        return None
    for each, layer, weights in zip(costs, layers, np.array(problem.costs).T, strict=True):
        each += np.einsum("en,n->e", layer.columns, weights)
    costs[-1] += constant_cost(problem)
    return _trimmed(layers, costs, [np.ones(len(each), dtype=bool) for each in costs])


def _split(
    problem: Problem, layers: list[Layer], bounds: Sequence[Bound], totals: int
) -> Iterator[tuple[Layer, Vector]]:
    """Each layer with its nodes split by what the bounds have counted, and its edges' prices.

    A node holds the count of each bound that has begun and not ended, and for each such term
    whether it is worked. A term is counted at its last column, and a bound is paid at its last.
    The last `totals` of the bounds count each worker's duties, for the balance term.
    """
    table = BoundTable.of(bounds, problem.num_workers)
    bound_of = np.repeat(np.arange(len(bounds)), np.diff(table.first_term))
    term_of = np.repeat(np.arange(len(bound_of)), np.diff(table.first_cell))
    columns, workers = np.divmod(table.cells, problem.num_workers)
    term_first, term_last = _extents(term_of, columns, len(bound_of))
    first, last = _extents(bound_of[term_of], columns, len(bounds))
    weights = table.weights
    up, down = (np.bincount(bound_of, f(weights, 0), len(bounds)) for f in (np.maximum, np.minimum))
    kind = np.float32 if (up - down).max() < 2**23 else np.float64
    lowest = np.where(table.under == HARD, table.low, -inf)
    highest = np.where(table.over == HARD, table.high, inf)
    under, over = (np.where(price == HARD, 0, price) for price in (table.under, table.over))
    is_total = np.arange(len(bounds)) >= len(bounds) - totals
    nodes, counts, worked = np.zeros(1, np.int64), np.zeros((1, 0), kind), np.zeros((1, 0), bool)
    room = MAX_BYTES
    for column, layer in enumerate(layers):
        live = np.flatnonzero((first <= column) & (column <= last))
        terms = np.flatnonzero((term_first <= column) & (column <= term_last))
        degrees = np.bincount(layer.parents, minlength=nodes.max(initial=0) + 1)
        size, slots = degrees[nodes].sum(), len(live) + len(terms)
        room -= (taken := size * (problem.num_workers + slots + 16))
        # Layers seldom shrink before the end, so a graph that cannot fit is given up early.
        if (
            room < taken * ((len(layers) - column) // 4)
            or max(size, len(terms)) * slots > MAX_BYTES // 4
        ):
            raise TooLargeError("the graph of the valid rosters is too large")
        edges = ranges(offsets(degrees)[nodes], degrees[nodes])
        parents = np.repeat(np.arange(len(nodes)), degrees[nodes])

        cells = columns == column
        members = np.zeros((problem.num_workers, len(terms)), np.float32)
        members[workers[cells], np.searchsorted(terms, term_of[cells])] = 1
        hit = layer.columns[edges] @ members > 0
        hit[:, term_first[terms] < column] |= worked[parents]
        ended = terms[is_ended := term_last[terms] == column]
        gains = (weights[ended, None] * (bound_of[ended, None] == live)).astype(kind)
        sums = hit[:, is_ended].astype(kind) @ gains
        sums[:, first[live] < column] += counts[parents]
        up[live] -= np.maximum(gains, 0).sum(axis=0)
        down[live] -= np.minimum(gains, 0).sum(axis=0)
        kept = ((sums <= (highest - down)[live]) & (sums >= (lowest - up)[live])).all(axis=1)
        edges, parents, sums, hit = edges[kept], parents[kept], sums[kept], hit[kept]

        done, going = live[is_done := last[live] == column], live[~is_done]
        final, sums = sums[:, is_done].astype(float), sums[:, ~is_done]
        prices = np.maximum(table.low[done] - final, 0) @ under[done]
        prices += np.maximum(final - table.high[done], 0) @ over[done]
        if is_total[done].any():
            excess = final[:, is_total[done]] - np.array(problem.target_duties)
            prices += problem.balance * (excess**2).sum(axis=1)
        # Counts that can pass neither side any more have the same future, so they become one.
        low, high = (table.low - down)[going], (table.high - up)[going]
        safe = (low <= sums) & (sums <= high) & ~is_total[going]
        sums = np.where(safe, np.clip(0, low, high).astype(kind), sums)
        states = np.column_stack([layer.children[edges], sums.astype(np.int64), hit[:, ~is_ended]])
        firsts, children = distinct_rows(states)
        nodes, counts, worked = states[firsts, 0], sums[firsts], hit[firsts][:, ~is_ended]
        yield Layer(layer.columns[edges], parents, children), prices


def _extents(owners: Indices, columns: Indices, size: int) -> tuple[Indices, Indices]:
    """The first and the last of each owner's columns."""
    last = np.zeros(size, np.int64)
    np.maximum.at(last, owners, columns)
    first = last.copy()
    np.minimum.at(first, owners, columns)
    return first, last


def _trimmed(
    layers: list[Layer], costs: list[Vector], kept: list[NDArray[np.bool_]]
) -> RosterGraph:
    """The `kept` edges that lie on a whole path of such edges, with the nodes numbered afresh."""
    sizes = [1] + [int(layer.children.max(initial=0)) + 1 for layer in layers]
    alive = np.ones(sizes[-1], dtype=bool)
    for layer, mask, size in zip(layers[::-1], kept[::-1], sizes[-2::-1], strict=True):
        mask &= alive[layer.children]
        alive = np.bincount(layer.parents[mask], minlength=size) > 0
    trimmed = []
    for layer, mask, size in zip(layers, kept, sizes[1:], strict=True):
        mask &= alive[layer.parents]
        parents = (np.cumsum(alive) - 1)[layer.parents[mask]]
        alive = np.bincount(layer.children[mask], minlength=size) > 0
        children = (np.cumsum(alive) - 1)[layer.children[mask]]
        trimmed.append(Layer(layer.columns[mask], parents, children))
    return RosterGraph(trimmed, [each[mask] for each, mask in zip(costs, kept, strict=True)])


def _firsts(layer: Layer) -> NDArray[np.int64]:
    return offsets(np.bincount(layer.parents))
