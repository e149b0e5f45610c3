"""Any exchanges between rows 0 and 1, one after another, each as a controlled rotation.

A CNOT on each of its rungs leaves the parities in row 0, and CNOTs along row 1 fold its days onto
one, the *pivot*. The exchange is then an X rotation of the pivot where some other sites hold given
bits. A control that the others imply on feasible rosters is left out, so the circuit equals the
block on those only.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np

from cirq_roster.ansatz.exchanges import Exchange
from cirq_roster.circuits.loads import PairLoads
from cirq_roster.circuits.netlist import Affine, Op, Rotation, Site
from cirq_roster.circuits.pieces import (
    cascade,
    cnot,
    cz,
    cz_cost,
    cz_count,
    flipped,
    inverse,
    middle,
    within,
)
from cirq_roster.errors import TooLargeError

MAX_GATES = 50_000
"""In one block. No device comes near it."""
MAX_MULTIPLEXED = 6
"""Beyond so many controls, halving them takes fewer CZs than visiting all their parities."""


class _Condition(NamedTuple):
    """The loads on `days` add up to one of `totals`. The parity of them lies on the last."""

    days: tuple[int, ...]
    totals: tuple[int, ...]


_ODD, _EVEN, _NOT_BOTH = (1,), (0, 2, 4), (0, 1)


def general_block(exchanges: Sequence[Exchange], loads: PairLoads, beta: Affine) -> list[Op]:
    """Apply `exchanges` in this order. It accepts any that keep the rules.

    Raises:
        TooLargeError: The circuit would have more than `MAX_GATES` two-qubit gates.
    """
    ops: list[Op] = []
    gates = 0
    for exchange in exchanges:
        conditions, days = _conditions(exchange, loads), exchange.days
        best = min(
            (_exchange(exchange, conditions, p, loads, beta) for p in middle(days)), key=loads.cost
        )
        ops += best
        if (gates := gates + cz_count(best)) > MAX_GATES:
            raise TooLargeError(
                f"the exchanges of one pair of workers take over {MAX_GATES:,} two-qubit gates; "
                "use fewer or shorter exchanges, as guarded-xy does"
            )
    return ops


def _conditions(exchange: Exchange, loads: PairLoads) -> list[_Condition]:
    """What `exchange` asks of the loads, without all that follows from the rest."""
    workload, first, last = loads.workload, exchange.days[0], exchange.days[-1]
    guards = sorted(day for day in exchange.guards if workload.coverage[day])
    # Beside a duty, the days that conflict with it on one side hold at most one more.
    before = tuple(day for day in guards if day < first and day in workload.conflicts(first))
    after = tuple(day for day in guards[::-1] if day > last and day in workload.conflicts(last))
    others = [day for day in guards if day not in before + after]
    doubtful = [_Condition((day,), totals) for totals in (_NOT_BOTH, _EVEN) for day in others]
    doubtful += [_Condition(days, _EVEN) for days in (before, after) if days]
    doubtful += [_Condition((day,), _ODD) for day in exchange.days]
    kept = list(doubtful)
    for condition in doubtful:
        rest = [other for other in kept if other != condition]
        if _follows(condition, rest, loads):
            kept = rest
    return kept


def _follows(condition: _Condition, given: list[_Condition], loads: PairLoads) -> bool:
    """Only the conditions on days nearby are consulted, which keeps the patterns few."""
    nearby = loads.workload.conflicts(condition.days[-1])
    given = [other for other in given if other.days[-1] in nearby]
    days = sorted({day for each in (condition, *given) for day in each.days})

    def holds(each: _Condition, pattern: tuple[int, ...]) -> bool:
        return sum(pattern[days.index(day)] for day in each.days) in each.totals

    return all(
        holds(condition, pattern)
        for pattern in loads.on(days)
        if all(holds(other, pattern) for other in given)
    )


def _exchange(
    exchange: Exchange, conditions: list[_Condition], pivot: int, loads: PairLoads, beta: Affine
) -> list[Op]:
    def parity(day: int) -> Site:
        return int(day == pivot), day

    read = {day for condition in conditions for day in condition.days} | set(exchange.days)
    frame = [op for day in sorted(read - {pivot}) for op in cnot((1, day), (0, day))]
    controls: dict[Site, bool] = {}
    for day, inner in _inwards(exchange.days, pivot):
        frame += cnot((1, inner), (1, day))
        # Two duties that conflict fall to different workers in any case.
        if day not in loads.workload.conflicts(inner):
            controls[1, day] = True
    for days, totals in conditions:
        frame += cascade([parity(day) for day in days])
        controls[(1, days[0]) if totals == _NOT_BOTH else parity(days[-1])] = totals == _ODD
    frame += cnot((0, pivot), (1, pivot))
    frame += flipped(site for site, bit in controls.items() if not bit)
    target = 0, pivot
    nearest_first = sorted(controls, key=lambda site: (cz_cost(target, site), -site[0]))
    return within(frame, _controlled(target, "x", beta, nearest_first))


def _inwards(days: Sequence[int], pivot: int) -> Iterator[tuple[int, int]]:
    """Each day with its neighbour towards `pivot`, from the ends."""
    yield from pairwise(days[: days.index(pivot) + 1])
    yield from pairwise(days[days.index(pivot) :][::-1])


def _controlled(
    target: Site, axis: Literal["x", "y"], angle: Affine, controls: Sequence[Site]
) -> list[Op]:
    """exp(-i angle P) on `target` where every control is 1, with no ancilla."""
    if not controls:
        return [Rotation(target, axis, angle)]
    if len(controls) <= MAX_MULTIPLEXED:
        return _multiplexed(target, axis, angle, controls)
    # A half turn about the other axis reverses the rotations that it encloses.
    half = len(controls) // 2
    near, far = (
        _controlled(target, "y" if axis == "x" else "x", Affine(np.pi / 2), part)
        for part in (controls[:-half], controls[-half:])
    )
    plus, minus = (Rotation(target, axis, angle.scaled(share)) for share in (0.25, -0.25))
    return [plus, *near, minus, *far, plus, *inverse(near), minus, *inverse(far)]


def _multiplexed(
    target: Site, axis: Literal["x", "y"], angle: Affine, controls: Sequence[Site]
) -> list[Op]:
    """A Gray code through the parities of the controls, which toggles the first most often."""
    ops: list[Op] = []
    steps = 2 ** len(controls)
    for step in range(1, steps + 1):
        toggled = min((step & -step).bit_length(), len(controls)) - 1
        ops += cz(controls[toggled], target)
        ops.append(Rotation(target, axis, angle.scaled((-1) ** step / steps)))
    return ops
