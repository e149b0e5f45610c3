"""A start from the odds of its cells, as weights or fixed cells need: a Y rotation for each cell.

The rotation depends on cells that are filled already, and each costs more the farther it lies. So
the columns are filled from the middle day outwards, and each from its middle row outwards. Until a
column is full, each site of it holds the parity of the cells from there to the column's end, which
is most of what the next site has to know.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import pairwise
from math import atan2, sqrt
from typing import NamedTuple

from cirq_roster.ansatz.branching import Choice
from cirq_roster.circuits.known import given
from cirq_roster.circuits.multiplexer import multiplexer, needed_controls
from cirq_roster.circuits.netlist import Form, Op, Section, Stage
from cirq_roster.circuits.pieces import cascade, inverse, middle

MAX_CELLS = 14
"""In a column and those that it depends on. With more, their states are too many to list."""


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
