"""Every feasible roster numbered from 0, in the order of their texts, with none stored.

A roster is a path through a layered graph. A node is what the days so far mean for the days to
come: how long each worker must still rest. An edge is one day's column of bits. Without fixed cells
all nodes of a day have equally many edges, and the numbering is a mixed radix.
"""

from collections.abc import Iterator
from functools import cached_property, lru_cache
from itertools import chain, combinations
from math import comb, prod
from operator import mul
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cirq_roster.errors import RosterError, TooLargeError
from cirq_roster.problem.core import Core, core_of
from cirq_roster.problem.model import Problem
from cirq_roster.problem.narrowing import core_only
from cirq_roster.problem.roster import Bits

MAX_ROSTERS = 2**28
MAX_GRAPH_BYTES = 2**29
REMEDY = "take a part of the rota with --workers or --days"
_TOO_WIDE = f"the rota has too many ways to fill its days to list; {REMEDY}"
_CHUNK = 2**15

Indices = NDArray[np.int64]


class Layer(NamedTuple):
    """One day's edges, sorted by node and then by column."""

    columns: Bits
    parents: Indices
    children: Indices


class Paths(NamedTuple):
    """Every way through some days, sorted by first node and then by text."""

    origins: Indices
    edges: list[NDArray[np.int32]]
    """For each of those days, the edge that each path takes."""
    ends: Indices


class RosterIndex:
    """The rosters that keep the core of `problem`; `size` may be 0."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        core = core_of(problem)
        _check_count(prod(fewest_choices(core)))
        self.layers, self.completions = _prune(*explore(core, MAX_GRAPH_BYTES))
        """`completions[d][node]`: the ways to fill day d and the days after it, from that node."""
        self.size = int(self.completions[0][0])

    def bits(self, indices: ArrayLike) -> Bits:
        """The rosters with these numbers."""
        position = np.array(indices, dtype=np.int64)
        if position.size and not 0 <= position.min() <= position.max() < self.size:
            raise IndexError(f"the rosters are numbered from 0 to {self.size - 1}")
        columns = []
        for day, layer in enumerate(self.layers):
            edge = np.searchsorted(self._edge_starts[day], position, side="right") - 1
            position += self._node_starts[day + 1][layer.children[edge]]
            position -= self._edge_starts[day][edge]
            columns.append(layer.columns[edge])
        return np.concatenate(columns, axis=-1)

    def rank(self, bits: Bits) -> Indices:
        """The inverse of `bits`."""
        grid = np.reshape(bits, (-1, self.problem.num_columns, self.problem.num_workers))
        node, rank = np.zeros((2, len(grid)), dtype=np.int64)
        for day, layer in enumerate(self.layers):
            keys, wanted = _edge_keys(layer.parents, layer.columns), _edge_keys(node, grid[:, day])
            edge = np.searchsorted(keys, wanted)
            if (edge == len(keys)).any() or (keys[edge] != wanted).any():
                raise RosterError("a roster that breaks a hard rule has no number")
            rank += self._edge_starts[day][edge] - self._node_starts[day][node]
            node = layer.children[edge]
        return rank.reshape(np.shape(bits)[:-1])

    def costs(self) -> NDArray[np.float64]:
        """The cost of every roster: its duties and the balance term, and no price of a bound."""
        problem = self.problem
        costs = self.sums(np.array(problem.costs))
        for worker, target in enumerate(problem.target_duties if problem.balance else ()):
            own = np.zeros((problem.num_workers, problem.num_columns))
            own[worker] = 1
            costs += problem.balance * (self.sums(own) - target) ** 2
        return costs

    def batches(self) -> Iterator[Bits]:
        """Every roster in order, some thousands at a time."""
        for first in range(0, max(self.size, 1), _CHUNK):
            yield self.bits(np.arange(first, min(first + _CHUNK, self.size)))

    def paths(self, days: range) -> Paths:
        """The parts of rosters on `days`, from every node of the first of them."""
        origins = ends = np.arange(len(self.completions[days.start]))
        steps = []
        for day in days:
            layer = self.layers[day]
            degrees = np.bincount(layer.parents, minlength=len(self.completions[day]))
            edge = ranges(offsets(degrees)[ends], degrees[ends])
            steps.append((edge.astype(np.int32), np.repeat(np.arange(len(ends)), degrees[ends])))
            ends = layer.children[edge]
        edges, path = [], np.arange(len(ends))
        for taken, earlier in reversed(steps):
            edges.append(taken[path])
            path = earlier[path]
        return Paths(origins[path], edges[::-1], ends)

    def sums(self, weights: NDArray[np.float64]) -> NDArray[np.float64]:
        """The sum of weights[n, d] q[n, d] for every roster."""
        sums = np.zeros(1)
        for day, layer in reversed(list(enumerate(self.layers))):
            lengths = self.completions[day + 1][layer.children]
            sums = sums[ranges(self._node_starts[day + 1][layer.children], lengths)]
            sums += np.repeat(np.einsum("en,n->e", layer.columns, weights[:, day]), lengths)
        return sums

    @cached_property
    def _node_starts(self) -> list[Indices]:
        """Where each node's completions begin, in a list of all completions from its day."""
        return [offsets(counts) for counts in self.completions]

    @cached_property
    def _edge_starts(self) -> list[Indices]:
        """Where each edge's completions begin in that list."""
        following = zip(self.layers, self.completions[1:], strict=True)
        return [offsets(counts[layer.children]) for layer, counts in following]


def roster_index(problem: Problem) -> RosterIndex:
    """The shared index of the rota without its limits. Callers must not change its arrays."""
    return _recent_index(core_only(problem))


# One run needs two at most, the mixer's sector and the valid rosters, and each can be large.
_recent_index = lru_cache(maxsize=2)(RosterIndex)


def offsets(lengths: Indices) -> Indices:
    """Where each of some pieces begins when they are laid end to end."""
    return np.cumsum(lengths) - lengths


def ranges(starts: Indices, lengths: Indices) -> Indices:
    """`range(start, start + length)` for each piece, joined."""
    joined = np.repeat(starts - offsets(lengths), lengths)
    joined += np.arange(len(joined))
    return joined


def _check_count(count: float) -> None:
    if count > MAX_ROSTERS:
        raise TooLargeError(f"the rota has over {MAX_ROSTERS:,} rosters to list; {REMEDY}")


def explore(core: Core, most_bytes: int) -> tuple[list[Layer], list[int]]:
    """The graph with its dead ends, and the number of nodes before each day."""
    workers, stops = len(core.allowed), core.stops
    room, ways = most_bytes // (workers + 16), fewest_choices(core)
    # Crews that differ leave different workers resting, so each has a node of its own.
    nodes_before = [ways[day - 1] if core.starts[day] < day else 1 for day in range(len(ways))]
    if all(ways) and sum(map(mul, nodes_before, ways)) > room:
        raise TooLargeError(_TOO_WIDE)
    rest = np.zeros((1, workers), dtype=np.int16)
    layers, nodes = [], []
    for day, (allowed, needed) in enumerate(zip(core.allowed.T, core.assigned.T, strict=True)):
        free, held = (rest == 0) & allowed, int(needed.sum())
        alive = np.flatnonzero(free[:, needed].all(axis=1))
        duties = range(max(core.least[day] - held, 0), min(core.most[day], workers) - held + 1)
        rows, columns = _columns(free[alive] & ~needed, duties, room)
        room -= len(rows)
        parents, columns = alive[rows], columns | needed
        nodes.append(len(rest))
        if stops[day] > day + 1:
            after = np.maximum(rest - 1, 0)[parents]
            after[columns.view(bool)] = stops[day] - day - 1
            first, children = distinct_rows(after)
            rest = after[first]
        else:
            rest, children = np.zeros((1, workers), np.int16), np.zeros_like(parents)
        layers.append(Layer(columns, parents, children))
    return layers, nodes


def fewest_choices(core: Core) -> list[int]:
    """For each day, how many crews of its least size can follow any such crews on earlier days."""
    held, spare = core.assigned.sum(axis=0), (core.allowed & ~core.assigned).sum(axis=0)
    needs = np.maximum(core.least - held, 0)
    before = np.cumsum(needs) - needs
    rested = np.maximum(spare - before + before[core.starts], 0)
    return list(map(comb, rested.tolist(), needs.tolist()))


def _columns(free: NDArray[np.bool_], duties: range, room: int) -> tuple[Indices, Bits]:
    """Every choice of so many workers from each row of `free`: its row, and its column."""
    spare = free.sum(axis=1)
    groups = [(k, np.flatnonzero(spare == k)) for k in np.unique(spare).tolist()]
    degrees = np.zeros(len(free), dtype=np.int64)
    for count, rows in groups:
        degrees[rows] = min(sum(comb(count, size) for size in duties), room + 1)
    if degrees.sum() > room:
        raise TooLargeError(_TOO_WIDE)
    columns, starts = np.zeros((degrees.sum(), free.shape[1]), dtype=np.uint8), offsets(degrees)
    for count, rows in groups:
        workers = np.nonzero(free[rows])[1].reshape(len(rows), count)
        for size in range(duties.start, min(duties.stop, count + 1)):
            ways = comb(count, size)
            picks = np.fromiter(chain.from_iterable(combinations(range(count), size)), np.int16)
            edges = starts[rows, None] + np.arange(ways)
            for pick in picks.reshape(ways, size)[::-1].T:
                columns[edges, workers[:, pick]] = 1
            starts[rows] += ways
    parents = np.repeat(np.arange(len(free)), degrees)
    return parents, columns[_edge_keys(parents, columns).argsort()] if len(duties) > 1 else columns


def _prune(layers: list[Layer], nodes: list[int]) -> tuple[list[Layer], list[Indices]]:
    """Drop the edges into dead ends, and count each node's completions."""
    completions = [np.ones(1, dtype=np.int64)]
    for day in reversed(range(len(layers))):
        ways = completions[0][layers[day].children]
        layers[day] = Layer._make(field[ways > 0] for field in layers[day])
        counts = np.bincount(layers[day].parents, ways[ways > 0], nodes[day])
        _check_count(counts.sum())
        completions.insert(0, counts.astype(np.int64))
    return layers, completions


def row_keys(rows: NDArray[np.integer]) -> NDArray[np.void]:
    """Each row as one value that sorts by its bytes."""
    return np.ascontiguousarray(rows).view(f"V{rows.shape[1] * rows.itemsize}")[:, 0]


def distinct_rows(rows: NDArray[np.integer]) -> tuple[Indices, Indices]:
    """Where each distinct row first stands, and for every row which of those it is."""
    least = rows.min(axis=0, initial=0).astype(np.int64)
    keys, size = np.zeros(len(rows), np.int64), 1
    for k, span in enumerate((rows.max(axis=0, initial=0) - least + 1).tolist()):
        if size * span >= 2**63:
            keys, size = np.unique(keys, return_inverse=True)[1], len(rows)
        if span > 1:
            keys, size = keys * span + (rows[:, k] - least[k]), size * span
    _, first, inverse = np.unique(keys, return_index=True, return_inverse=True)
    return first, inverse


def _edge_keys(nodes: Indices, columns: Bits) -> NDArray[np.void]:
    node_bytes = nodes.astype(">u4")[:, None].view(np.uint8)
    return row_keys(np.hstack([node_bytes, np.packbits(columns, axis=1)]))
