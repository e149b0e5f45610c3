"""Guarded exchanges between rows 0 and 1, each as one multiplexed rotation.

A CNOT on each rung, its direction alternating from day to day, leaves one worker's bit t and the
pair's parity x. On that checkerboard t is adjacent to its own x and to those of both neighbouring
days. The exchange is exp(-i beta X) on t where x = 1 and the guard days have parity 0. Trading the
rows is the same rotation by pi / 2 wherever x = 1, so it rides on gates that are there anyway.

The circuit equals the block on feasible rosters only.

The qubit t has three control bits. Between X rotations, a CZ from a control *toggles* t: it flips
the sign of the rotations that follow where that control is 1. So the circuit is a walk on the cube
of toggled controls, and the rotation at vertex v adds its angle times (-1)^(v . pattern). A walk
serves if the vertices that it visits span the wanted angles, on the patterns that can occur.
"""

import heapq
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cirq_roster.ansatz.exchanges import Exchange
from cirq_roster.circuits.chain_block import is_chain
from cirq_roster.circuits.loads import PairLoads, Workload, exact_fit
from cirq_roster.circuits.netlist import XY, Affine, Local, Op, Rotation, Site
from cirq_roster.circuits.pieces import (
    S,
    X,
    cascade,
    cnot,
    cnot_then_cz,
    cz,
    cz_cost,
    inverse,
    within,
)

OWN, LEFT, RIGHT = 1, 2, 4
"""The control bits: the parity of the pair on t's own day, and on the days to either side."""


class Demand(NamedTuple):
    """Where the controls read `pattern`, t must turn by exchange * beta + swap * pi / 2."""

    pattern: int
    exchange: bool
    swap: bool


class Walk(NamedTuple):
    """A way through the cube of toggled controls, with its cost in two-qubit gates."""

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


@dataclass(frozen=True)
class _Rung:
    """One day, or a saturated segment folded onto its first day."""

    days: tuple[int, ...]
    row: int
    exchange: Exchange | None
    swap: bool

    @property
    def t(self) -> Site:
        return self.row, self.days[0]

    @property
    def x(self) -> Site:
        return 1 - self.row, self.days[0]

    def guards(self, side: int) -> list[int]:
        days = sorted(self.exchange.guards) if self.exchange else ()
        return [day for day in days if (day < self.days[0]) == (side == LEFT)]


def accepts(workload: Workload, exchanges: Sequence[Exchange]) -> bool:
    """Whether `exchanges` are chains with no day in common, of one day or a saturated segment.

    Parities are relayed through a segment for one day only, so with a segment among them every
    guard must be next to its exchange.
    """
    days = [day for exchange in exchanges for day in exchange.days]
    steps = [step for exchange in exchanges for step in pairwise(exchange.days)]
    needs, workers = workload.coverage, workload.num_workers
    return (
        len(set(days)) == len(days)
        and all(is_chain(workload, e) and all(needs[g] for g in e.guards) for e in exchanges)
        and all(b == a + 1 and needs[a] + needs[b] == workers for a, b in steps)
        and not (steps and any(set(e.guards) - {e.days[0] - 1, e.days[-1] + 1} for e in exchanges))
    )


def guarded_block(
    exchanges: Sequence[Exchange], loads: PairLoads, beta: Affine, swapped: Collection[int]
) -> list[Op]:
    """Apply `exchanges`, which it `accepts`, then trade the rows on the days `swapped`.

    Those are all of the exchanges' days or none of them, and any others.
    """
    rungs = _rungs(exchanges, loads.workload.num_columns, swapped)
    parities = {day: (rung.x[0], day) for rung in rungs for day in rung.days}
    controls = [_controls(rung, parities) for rung in rungs]
    demands = [_demands(rung, loads) for rung in rungs]
    walks = _join_walks(rungs, controls, demands)
    read = {
        day
        for rung, walk in zip(rungs, walks, strict=True)
        for side in walk.sides
        for day in rung.guards(side)
    }
    folds, opening, relays, body, closing = [], [], [], [], []
    for rung, sites, demand, walk in zip(rungs, controls, demands, walks, strict=True):
        moves, is_read = any(d.exchange or d.swap for d in demand), read & set(rung.days)
        if not moves and not is_read and walk.vertices == (0,):
            continue
        folds += _fold(rung)
        if not is_read and walk.vertices == (0, OWN) and _is_plain(demand):
            fires = any(d.exchange for d in demand)
            body += _plain_xy(rung, loads, beta if fires else Affine())
            continue
        opening += _open(rung, walk.vertices[0])
        relays += _relays(rung, walk, read)
        body += _rotations(rung, sites, demand, walk, beta)
        closing += inverse(_open(rung, walk.vertices[-1]))
    return within(folds, opening + within(relays, body) + closing)


def _rungs(exchanges: Sequence[Exchange], days: int, swapped: Collection[int]) -> list[_Rung]:
    starting = {exchange.days[0]: exchange for exchange in exchanges}
    rungs: list[_Rung] = []
    day = 0
    while day < days:
        exchange = starting.get(day)
        span = exchange.days if exchange else (day,)
        rungs.append(_Rung(span, len(rungs) % 2, exchange, day in swapped))
        day += len(span)
    return rungs


def _controls(rung: _Rung, parities: dict[int, Site]) -> dict[int, list[Site]]:
    """The sites whose parity is each control, the nearest last.

    Beside one duty, the guard days of a side hold at most one, so their parity is the guard.
    """
    right = [parities[day] for day in reversed(rung.guards(RIGHT))]
    if right and len(rung.days) > 1:
        right = [(rung.row, rung.days[1])]
    return {OWN: [rung.x], LEFT: [parities[day] for day in rung.guards(LEFT)], RIGHT: right}


def _demands(rung: _Rung, loads: PairLoads) -> frozenset[Demand]:
    left, right = rung.guards(LEFT), rung.guards(RIGHT)
    demands = set()
    for load in loads.on([*left, *rung.days, *right]):
        before, after = load[: len(left)], load[len(load) - len(right) :]
        own = load[len(left)] % 2
        pattern = own * OWN + sum(before) % 2 * LEFT + sum(after) % 2 * RIGHT
        demands.add(Demand(pattern, bool(rung.exchange) and pattern == OWN, rung.swap and own == 1))
    return frozenset(demands)


def _is_plain(demands: frozenset[Demand]) -> bool:
    """Whether the guards make no difference."""
    return len({demand[1:] for demand in demands if demand.pattern & OWN}) == 1


def _plain_xy(rung: _Rung, loads: PairLoads, angle: Affine) -> list[Op]:
    """A swap is a quarter turn more, times i^parity: one-qubit phases if a load cannot occur."""
    possible = {load for (load,) in loads.on(rung.days[:1])}
    if not rung.swap or {0, 2} <= possible:
        return [XY(rung.t, rung.x, angle, rung.swap)]
    phase = S.conj() if 2 in possible else S
    return [
        XY(rung.t, rung.x, angle.shifted(np.pi / 2)),
        Local(rung.t, phase),
        Local(rung.x, phase),
    ]


def _join_walks(
    rungs: list[_Rung], controls: list[dict[int, list[Site]]], demands: list[frozenset[Demand]]
) -> list[Walk]:
    """The cheapest walks whose loose ends cancel.

    For two adjacent days, CZ(t, x of the other) is the same phase on feasible rosters whichever
    day supplies t. So both walks may begin, or both end, with that toggle left standing.
    """
    best: dict[tuple[bool, bool], tuple[int, list[Walk]]] = {(False, False): (0, [])}
    for k, rung in enumerate(rungs):
        sides = controls[k][LEFT], controls[k][RIGHT]
        left, right = (cz_cost(rung.t, sites[-1]) if sites else None for sites in sides)
        may_stay_open = k + 1 < len(rungs) and _guard_each_other(rung, rungs[k + 1])
        longer: dict[tuple[bool, bool], tuple[int, list[Walk]]] = {}
        for ends, walk in shortest_walks(demands[k], left, right).items():
            before = bool(ends[0] & LEFT), bool(ends[1] & LEFT)
            after = bool(ends[0] & RIGHT), bool(ends[1] & RIGHT)
            if before in best and (may_stay_open or not any(after)):
                cost, walks = best[before]
                if after not in longer or cost + walk.cost < longer[after][0]:
                    longer[after] = cost + walk.cost, [*walks, walk]
        best = longer
    return best[False, False][1]


def _guard_each_other(first: _Rung, second: _Rung) -> bool:
    """Then both have an exchange, so both swap or neither does."""
    return first.guards(RIGHT) == list(second.days) and second.guards(LEFT) == list(first.days)


def _fold(rung: _Rung) -> list[Op]:
    """Each day of a saturated segment is the complement of the one before: clear all but one."""
    return [
        op
        for before, day in reversed(list(pairwise(rung.days)))
        for row in (0, 1)
        for op in (*cnot((row, before), (row, day)), Local((row, day), X))
    ]


def _relays(rung: _Rung, walk: Walk, read: set[int]) -> list[Op]:
    """Copy parities through a folded segment's cleared days: its own out, its right guard's in."""
    hops: list[tuple[Site, Site]] = []
    if rung.days[-1] in read:
        hops += pairwise((1 - rung.row, day) for day in rung.days)
    if RIGHT in walk.sides:
        hops += pairwise((rung.row, day) for day in range(rung.days[-1] + 1, rung.days[0], -1))
    return [op for source, target in hops for op in cnot(source, target)]


def _open(rung: _Rung, vertex: int) -> list[Op]:
    return (cnot_then_cz if vertex & OWN else cnot)(rung.t, rung.x)


def _rotations(
    rung: _Rung, sites: dict[int, list[Site]], demands: frozenset[Demand], walk: Walk, beta: Affine
) -> list[Op]:
    pending = dict(turns(demands, frozenset(walk.vertices)) or {})
    ops: list[Op] = [Local(rung.x, S)] if rung.swap else []
    for before, vertex in pairwise(walk.vertices[:1] + walk.vertices):
        if vertex != before:
            ops += cz(sites[vertex ^ before][-1], rung.t)
        exchange, swap = pending.pop(vertex, (0, 0))
        if exchange or swap:
            angle = beta.scaled(float(exchange)) if exchange else Affine()
            ops.append(Rotation(rung.t, "x", angle.shifted(float(swap) * np.pi / 2)))
    return within([op for side in walk.sides for op in cascade(sites[side])], ops)
