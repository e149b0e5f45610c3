"""A start from the odds of its cells, as weights or fixed cells need: a Y rotation for each cell.

The rotation depends on cells that are filled already, and each costs more the farther it lies. So
the columns are filled from the middle day outwards, and each from its middle row outwards. Until a
column is full, each site of it holds the parity of the cells from there to the column's end, which
is most of what the next site has to know.

A CZ from the parity of some controls *toggles* them: it flips the sign of the rotations before it
wherever that parity is 1. So the circuit is a walk on the cube of toggled controls, and the
rotation at vertex v adds its angle times (-1)^(v . pattern). It must end with none toggled, but may
begin anywhere.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import pairwise
from math import atan2, sqrt
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cirq_roster.ansatz.branching import Choice
from cirq_roster.circuits.known import given
from cirq_roster.circuits.netlist import CZ, Affine, Form, Op, Rotation, Section, Site, Stage
from cirq_roster.circuits.pieces import (
    cascade,
    distance,
    gather,
    gathering,
    inverse,
    middle,
    towards,
    within,
)

MAX_CELLS = 14
"""In a column and those that it depends on. With more, their states are too many to list."""
SAME_ANGLE = 1e-11
FEW_CONTROLS = 6
"""Up to so many, controls that are not needed are kept if they lie on the way to the others."""
GREED = 0.1
"""Angles without a pattern need every vertex anyway, so a step's price counts most."""

Angles = tuple[tuple[int, float], ...]
"""Each pattern that can occur, with control k as bit k, and its angle."""


class ColumnOdds(NamedTuple):
    """The joint state of `columns` neighbouring columns, of which `day` is still to be filled.

    Attributes:
        states: Each basis state, with cell (n, d) as bit d * workers + n, and its amplitude up to
            a factor that depends on the other columns alone.
    """

    workers: int
    columns: int
    day: int
    states: tuple[tuple[int, float], ...]


def branching_starts(choices: Sequence[Choice], workers: int) -> tuple[Stage, ...]:
    """Ways to prepare the state in which each cell in turn has these odds."""
    in_order = all(choice.cell == divmod(k, workers)[::-1] for k, choice in enumerate(choices))
    if in_order and not len(choices) % workers and any(choice.controls for choice in choices):
        spans = _dependencies(choices, workers)
        if workers * max(map(len, spans)) <= MAX_CELLS:
            return _by_columns(choices, workers, spans)
    return ((Section.of(op for choice in choices for op in _by_own_odds(choice)),),)


def outwards(root: int, neighbours: Sequence[range]) -> Iterator[tuple[int, range]]:
    """Each day from `root` outwards, and the days from it to its farthest filled neighbour."""
    low = high = root
    for day in sorted(range(len(neighbours)), key=lambda day: abs(day - root)):
        low, high = min(low, day), max(high, day)
        yield day, range(max(low, neighbours[day].start), min(high + 1, neighbours[day].stop))


def column_by_odds(odds: ColumnOdds) -> list[Op]:
    """Fill a column of zeros, given the columns beside it."""
    workers, day = odds.workers, odds.day
    sites = [(n, d) for d in range(odds.columns) for n in range(workers)]
    own = range(day * workers, (day + 1) * workers)
    states = [bits for bits, _ in odds.states]
    free = [k for k in own if len({bits >> k & 1 for bits in states}) > 1]
    split = free[len(free) // 2] if free else own.start
    halves = [range(free[0], split), range(free[-1], split - 1, -1)] if free else []
    for a, b in (pair for half in halves for pair in pairwise(half)):
        states = [bits ^ (bits >> a & 1) << b for bits in states]
    filled = sum(1 << k for k in range(len(sites)) if k not in own)
    ops: list[Op] = []
    for k in sorted(own, key=lambda k: abs(k - split + 0.4)):
        weights: dict[int, list[float]] = defaultdict(lambda: [0.0, 0.0])
        for bits, (_, amplitude) in zip(states, odds.states, strict=True):
            weights[bits & filled][bits >> k & 1] += amplitude**2
        angles = {bits: atan2(sqrt(on), sqrt(off)) for bits, (off, on) in weights.items()}
        controls = {site: j for j, site in enumerate(sites) if filled >> j & 1}
        ops += multiplexer(sites[k], *needed_controls(sites[k], controls, angles))
        filled |= 1 << k
    ops += inverse([op for half in halves for op in cascade([sites[k] for k in half])])
    return given(frozenset((sites[k], 0) for k in own), ops)


def _by_own_odds(choice: Choice) -> list[Op]:
    angles = {
        sum(bit << k for k, bit in enumerate(pattern)): atan2(sqrt(chance), sqrt(1 - chance))
        for pattern, chance in sorted(choice.odds.items())
    }
    return multiplexer(choice.cell, choice.controls, tuple(angles.items()))


def _dependencies(choices: Sequence[Choice], workers: int) -> list[range]:
    """For each day, the days up to it on which it or any later one depends."""
    first = len(choices) // workers
    spans = []
    for day in reversed(range(first)):
        column = choices[day * workers : (day + 1) * workers]
        first = min(first, day, *(d for choice in column for _, d in choice.controls))
        spans.append(range(first, day + 1))
    return spans[::-1]


def _by_columns(
    choices: Sequence[Choice], workers: int, spans: Sequence[range]
) -> tuple[Stage, ...]:
    """Runs of days that do not depend on each other each grow from a middle of their own."""
    joints = list(_joint_odds(choices, workers, spans))
    cuts = [day for day, span in enumerate(spans) if span.start == day] + [len(spans)]
    starts: tuple[list[Section], list[Section]] = [], []
    for run in (range(*ends) for ends in pairwise(cuts)):
        neighbours = [
            range(spans[day].start - run.start, sum(spans[e].start <= day for e in run))
            for day in run
        ]
        for sections, side in zip(starts, (0, -1), strict=True):
            for day, near in outwards(middle(range(len(run)))[side], neighbours):
                span = range(run.start + near.start, run.start + near.stop)
                odds = _column_odds(joints[span[-1]], workers, span, day - near.start)
                sections.append(Section(_forms(odds), (0, span.start)))
    return tuple(dict.fromkeys(map(tuple, starts)))


def _joint_odds(
    choices: Sequence[Choice], workers: int, spans: Sequence[range]
) -> Iterator[dict[int, float]]:
    """The chance of each state of each span, with cell (n, d) as bit d * workers + n."""
    chances = {0: 1.0}
    for day, span in enumerate(spans):
        chances = _marginal(chances, -1 << span.start * workers)
        for k in range(day * workers, (day + 1) * workers):
            places = [d * workers + n for n, d in choices[k].controls]
            longer = {}
            for bits, chance in chances.items():
                on = choices[k].odds.get(tuple(bits >> place & 1 for place in places), 0.0)
                longer[bits], longer[bits | 1 << k] = chance * (1 - on), chance * on
            chances = {bits: chance for bits, chance in longer.items() if chance > 1e-24}
        yield chances


def _column_odds(joint: Mapping[int, float], workers: int, span: range, day: int) -> ColumnOdds:
    """Amplitudes are rounded, so that columns which differ by rounding error share their gates."""
    shift, column = span.start * workers, (1 << workers) - 1 << day * workers
    chances = {bits >> shift: chance for bits, chance in _marginal(joint, -1 << shift).items()}
    totals = _marginal(chances, ~column)
    states = ((bits, round(sqrt(p / totals[bits & ~column]), 13)) for bits, p in chances.items())
    return ColumnOdds(workers, len(span), day, tuple(sorted(states)))


def _marginal(chances: Mapping[int, float], kept: int) -> dict[int, float]:
    totals: dict[int, float] = defaultdict(float)
    for bits, chance in chances.items():
        totals[bits & kept] += chance
    return totals


@lru_cache(maxsize=4096)
def _forms(odds: ColumnOdds) -> tuple[Form, ...]:
    return (Form(tuple(column_by_odds(odds))),)


def needed_controls(
    target: Site, controls: Mapping[Site, int], angles: Mapping[int, float]
) -> tuple[tuple[Site, ...], Angles]:
    """Leave out, farthest first, each control without which the angles are still determined.

    `controls` gives the bit of each site in the keys of `angles`.
    """
    kept = sum(1 << bit for bit in controls.values())
    for site in sorted(controls, key=lambda site: -distance(site, target)):
        fewer, seen = kept ^ 1 << controls[site], dict[int, float]()
        if all(abs(seen.setdefault(b & fewer, a) - a) < SAME_ANGLE for b, a in angles.items()):
            kept = fewer
    needed = [site for site, bit in controls.items() if kept >> bit & 1]
    passed = {site for pair in gathering(frozenset([*needed, target]), target) for site in pair}
    if len(sites := sorted(passed & controls.keys())) > FEW_CONTROLS:
        sites = needed
    patterns = {
        sum((bits >> controls[site] & 1) << k for k, site in enumerate(sites)): round(angle, 12)
        for bits, angle in angles.items()
    }
    return tuple(sites), tuple(sorted(patterns.items()))


@lru_cache(maxsize=4096)
def multiplexer(target: Site, controls: tuple[Site, ...], angles: Angles) -> list[Op]:
    """Take `target` from |0> to cos(angle) |0> + sin(angle) |1>."""
    if not controls:
        return [Rotation(target, "y", Affine(angles[0][1]))]
    patterns, wanted = map(np.array, zip(*angles, strict=True))
    signs = 1.0 - 2 * (np.bitwise_count(patterns[:, None] & np.arange(2 ** len(controls))) & 1)
    sides, prices = _sides(target, controls)
    walk = _walk(signs, wanted, sides, prices)
    turns = np.linalg.lstsq(signs[:, walk], wanted, rcond=None)[0].tolist()
    ops: list[Op] = []
    for k in reversed(range(len(walk))):
        ops.append(Rotation(target, "y", Affine(turns[k])))
        for neighbour, side in sides.items():
            if toggled := (walk[k] ^ walk[max(k - 1, 0)]) & side:
                route = gather(_among(controls, toggled), neighbour)
                ops += within(route, [CZ(neighbour, target)])
    return ops


def _walk(
    signs: NDArray[np.float64],
    wanted: NDArray[np.float64],
    sides: Mapping[Site, int],
    prices: NDArray[np.int64],
) -> list[int]:
    """The vertices of a walk, from its end.

    It grows by the vertex that explains most of what is left, to the power `GREED`, for its CZs.
    A parity that a side's last toggle gathered is still there, and costs one CZ.
    """
    vertices = np.arange(len(prices))
    walk, fresh, left = [0], signs.copy(), wanted.copy()
    gathered = dict.fromkeys(sides.values(), 0)
    while True:
        unit = fresh[:, walk[-1]] / np.linalg.norm(fresh[:, walk[-1]])
        left -= unit * (unit @ left)
        if np.abs(left).max() < 1e-10:
            return walk
        fresh -= np.outer(unit, unit @ fresh)
        gains = np.abs(left @ fresh) / np.maximum(np.linalg.norm(fresh, axis=0), 1e-3)
        gains = np.round(gains / gains.max(), 7)
        costs = np.zeros(len(prices), np.int64)
        for side, last in gathered.items():
            toggled = (vertices ^ walk[-1]) & side
            costs += np.where(toggled == last, last > 0, prices[toggled])
        vertex = int(np.argmax(gains**GREED / np.maximum(costs, 1)))
        gathered = {side: (vertex ^ walk[-1]) & side or last for side, last in gathered.items()}
        walk.append(vertex)


@lru_cache(maxsize=256)
def _sides(target: Site, controls: tuple[Site, ...]) -> tuple[dict[Site, int], NDArray[np.int64]]:
    """The controls that each neighbour of `target` relays, and the CZs to toggle some of them."""
    sides: dict[Site, int] = {}
    for k, site in enumerate(controls):
        while (nearer := towards(site, target)) != target:
            site = nearer
        sides[site] = sides.get(site, 0) | 1 << k
    prices = np.zeros(2 ** len(controls), np.int64)
    for neighbour, side in sides.items():
        for toggled in (some for some in range(1, side + 1) if not some & ~side):
            prices[toggled] = 1 + 2 * len(gathering(_among(controls, toggled), neighbour))
    return sides, prices


def _among(controls: Sequence[Site], toggled: int) -> frozenset[Site]:
    return frozenset(site for k, site in enumerate(controls) if toggled >> k & 1)
