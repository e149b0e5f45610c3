"""The couples of rosters that each exchange joins, in tables far smaller than the state.

A cut between two days splits a roster into a *head* and a *tail*. The rosters of one head are
consecutive, and their tails depend only on the node of the index at which the head ends. So one
list of links between tails serves all heads that end alike.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cirq_roster.ansatz.exchanges import Block, Exchange
from cirq_roster.problem.exact.index import Indices, RosterIndex, offsets, ranges

Table = NDArray[np.int32]

WIDE = 2
"""The consecutive rosters that a wide link joins on each side. The kernels' vectors match it."""
HEAD_WEIGHT = 32
"""How many tails are worth one head. Each head costs the kernels a loop's start and end."""
LEAD = 8192
"""How many rosters before their first use they are prefetched."""


class Wiring(NamedTuple):
    """The couples of basis states that the exchanges join, as tables for the kernels.

    A row (a, b, first, middle, last, ahead) of `segments` is an exchange on two heads.

    `links` reads 2i, 2j, 2i, 2j, ...: offsets in floats, which an address can use as they are.
    Each link from `first` to `last` joins roster a + i to roster b + j, and from `middle` on they
    are wide. The rows in turn give the unitary of the blocks.
    Where the rows run backwards, roster ahead + k is needed soon after link k.
    """

    segments: Table
    links: Table
    stages: list[list[slice]]
    """The rows as stages in turn. The shards of one stage share no roster."""


class Cut(NamedTuple):
    day: int
    heads: int
    tails: int

    def weight(self) -> int:
        return HEAD_WEIGHT * self.heads + self.tails


def best_cut(index: RosterIndex) -> Cut:
    """The first day of the tails that keeps the tables smallest."""
    cuts = []
    reached: NDArray[np.number] = np.ones(1)
    for day, layer in enumerate(index.layers):
        cuts.append(Cut(day, int(reached.sum()), int(index.completions[day].sum())))
        reached = np.bincount(layer.children, reached[layer.parents])
    return min(cuts, key=Cut.weight)


def wire(
    index: RosterIndex, blocks: Sequence[Block], shards: int = 1, *, apart: bool = False
) -> Wiring:
    """The tables of `blocks`, with each stage in at most `shards` parts.

    With `apart`, each block is a stage, so that it can have an angle of its own.
    """
    day = best_cut(index).day
    heads, tails = _Half(index, range(day)), _Half(index, range(day, index.problem.num_columns))
    sizes = index.completions[day][heads.nodes]
    starts = offsets(sizes)
    segments, links = [np.zeros((0, 6), np.int32)], [np.zeros(0, np.int32)]
    stages: list[list[slice]] = []
    row = position = 0
    for stage in ([block] for block in blocks) if apart else _disjoint_runs(blocks):
        found = []
        for block in stage:
            for exchange in block.exchanges:
                rows, joined = _wire_exchange(heads, tails, block.workers, exchange)
                rows[:, 2:5] += position
                position += len(joined) // 2
                found.append(rows)
                links.append(joined)
        rows = np.concatenate([segments[0], *found])
        stages.append([])
        if len(rows):
            ends = [0, len(rows)]
            if shards > 1:
                rows, ends = _by_orbit(rows, len(starts), shards)
                rows[::-1, 5] = _look_ahead(rows[::-1], starts, sizes)
            rows[:, :2] = starts[rows[:, :2]]
            segments.append(rows)
            stages[-1] += [slice(row + a, row + b) for a, b in pairwise(ends)]
            row += len(rows)
    return Wiring(np.concatenate(segments), np.concatenate(links), stages)


class _Half:
    """The heads or the tails, each with its node at the cut."""

    def __init__(self, index: RosterIndex, days: range) -> None:
        paths = index.paths(days)
        is_tail = days.stop == index.problem.num_columns
        self.nodes = paths.origins if is_tail else paths.ends
        counts = index.completions[days.start if is_tail else days.stop]
        self.node_starts = offsets(counts)
        self._on_duty = {
            day: np.take(index.layers[day].columns.T.view(bool), edges, axis=1)
            for day, edges in zip(days, paths.edges, strict=True)
        }

    def matching(self, workers: tuple[int, ...], exchange: Exchange) -> Indices:
        """Those that agree with |a> of `exchange`, where `workers[0]` has its first day."""
        match = np.ones(len(self.nodes), dtype=bool)
        for turn, day in enumerate(exchange.days):
            if (duty := self._on_duty.get(day)) is not None:
                match &= duty[workers[turn % 2]] > duty[workers[1 - turn % 2]]
        for day in exchange.guards:
            if (duty := self._on_duty.get(day)) is not None:
                match &= ~(duty[workers[0]] | duty[workers[1]])
        return np.flatnonzero(match)


def _wire_exchange(
    heads: _Half, tails: _Half, workers: tuple[int, int], exchange: Exchange
) -> tuple[Table, Table]:
    """Segments, with the numbers of heads for a and b, and their links.

    An exchange adds a constant to a roster read as a binary number. It therefore keeps their order,
    and joins the k-th roster that matches |a> to the k-th that matches |b>: no search is needed.
    """
    nodes, sides = len(tails.node_starts), []
    for order in workers, workers[::-1]:
        tail, head = tails.matching(order, exchange), heads.matching(order, exchange)
        node = tails.nodes[tail]
        counts = np.bincount(node, minlength=nodes)
        sides.append((head[counts[heads.nodes[head]] > 0], tail - tails.node_starts[node], counts))
    (a, tails_a, counts_a), (b, tails_b, counts_b) = sides
    kinds, kind = np.unique(heads.nodes[a] * nodes + heads.nodes[b], return_inverse=True)
    node_a, node_b = np.divmod(kinds, nodes)
    lengths = counts_a[node_a]
    links, ends = _widen(
        tails_a[ranges(offsets(counts_a)[node_a], lengths)],
        tails_b[ranges(offsets(counts_b)[node_b], lengths)],
        np.repeat(np.arange(len(kinds)), lengths),
    )
    bounds = [ends[2 * kind + k] for k in range(3)]
    return np.stack([a, b, *bounds, 0 * a], axis=1, dtype=np.int32), links


def _widen(i: Indices, j: Indices, kind: Indices) -> tuple[Table, Indices]:
    """The links of each kind, narrow before wide, and the bounds of those groups."""
    breaks = np.ones(len(i) + 1, dtype=bool)
    breaks[1:-1] = (i[1:] != i[:-1] + 1) | (j[1:] != j[:-1] + 1) | (kind[1:] != kind[:-1])
    runs = np.flatnonzero(breaks)
    lengths = runs[1:] - runs[:-1]
    place = ranges(0 * lengths, lengths)
    wide = place < np.repeat(lengths - lengths % WIDE, lengths)
    kept = np.flatnonzero(~wide | (place % WIDE == 0))
    group = 2 * kind[kept] + wide[kept]
    order = np.argsort(group, kind="stable")
    ends = np.searchsorted(group[order], np.arange(2 * kind.max(initial=0) + 3))
    return 2 * np.stack([i[kept[order]], j[kept[order]]], axis=1, dtype=np.int32).ravel(), ends


def _disjoint_runs(blocks: Sequence[Block]) -> Iterator[list[Block]]:
    """Consecutive blocks with no worker in common. Together they still join only a few heads."""
    run: list[Block] = []
    busy: set[int] = set()
    for block in blocks:
        if not busy.isdisjoint(block.workers):
            yield run
            run, busy = [], set()
        run.append(block)
        busy.update(block.workers)
    yield run


def _by_orbit(rows: Table, heads: int, shards: int) -> tuple[Table, list[int]]:
    """The rows grouped by the set of heads that they connect, and the bounds of the shards.

    Such an orbit stays in the cache while all its exchanges run, so a stage reads the state once.
    """
    from scipy.sparse import coo_array, csgraph

    graph = coo_array((np.ones(len(rows)), (rows[:, 0], rows[:, 1])), shape=(heads, heads))
    orbit = csgraph.connected_components(graph, directed=False)[1][rows[:, 0]]
    work = np.cumsum(np.bincount(orbit, rows[:, 4] - rows[:, 2]))
    last = np.searchsorted(work, work[-1] * np.arange(1, shards + 1) / shards)
    ends = np.unique(np.cumsum(np.bincount(orbit))[last])
    return rows[np.argsort(orbit, kind="stable")], [0, *ends.tolist()]


def _look_ahead(rows: Table, starts: Indices, sizes: Indices) -> Indices:
    """`ahead` for each row: the rosters in the order of first use, paced by the links done."""
    heads, first_use = np.unique(rows[:, :2], return_index=True)
    heads = heads[np.argsort(first_use)]
    work, before = (rows[:, 4] - rows[:, 2]).astype(np.int64), offsets(sizes[heads])
    due = offsets(work) * sizes[heads].sum() // work.sum() + LEAD
    turn = np.searchsorted(before, due, side="right") - 1
    return starts[heads[turn]] + due - before[turn] - rows[:, 2]
