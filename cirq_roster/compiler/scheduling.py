"""Moments of one-qubit gates and moments of two-qubit gates, as few and as late as they can be.

The noise of a moment falls on every qubit, so depth costs as much as gates do, except on qubits
that are still in |0>. CZs commute when no one-qubit gate comes between them, so a qubit's gates
form a list of groups, and only the groups have an order.
"""

import random
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Generic, TypeVar

from cirq_roster.compiler.one_qubit import Pulse
from cirq_roster.compiler.operations import One, Two

Single = TypeVar("Single", One, Pulse)

SEARCH_EFFORT = 6_000
"""Priority orders tried, times two-qubit gates."""
MAX_ORDERS = 12


@dataclass
class _Group(Generic[Single]):
    """A qubit's one-qubit gates, and the commuting two-qubit gates (by number) that follow."""

    singles: list[Single] = field(default_factory=list)
    gates: list[int] = field(default_factory=list)


_Ends = list[tuple[tuple[int, int], tuple[int, int]]]
"""For each two-qubit gate: the qubit, and its group's number, at either end."""


def schedule(
    operations: Sequence[Single | Two], *, quick: bool = False
) -> list[list[Single | Two]]:
    """Non-empty moments, none of which mixes one-qubit and two-qubit gates.

    With `quick` it tries one order of priority, and not a dozen.
    """
    gates = [op for op in operations if isinstance(op, Two)]
    groups, ends = _grouped(operations)
    candidates = list(_candidates(ends, max(groups, default=0) + 1, quick))
    depth = min(max(rounds, default=0) for rounds in candidates)
    rounds = min(
        dict.fromkeys(tuple(each) for each in candidates if max(each, default=0) == depth),
        key=lambda rounds: (
            len(_one_qubit_slots(_windows(groups, rounds))),
            -sum(min((rounds[g] for g in line[0].gates), default=0) for line in groups.values()),
        ),
    )
    windows = _windows(groups, rounds)
    slots = _one_qubit_slots(windows)
    moments: dict[tuple[int, int], list[Single | Two]] = defaultdict(list)
    for gate, time in zip(gates, rounds, strict=True):
        moments[time, len(slots)].append(gate)
    for _, last, singles in windows:
        for slot, single in enumerate(singles, bisect_right(slots, last) - len(singles)):
            moments[slots[slot], slot].append(single)
    return [moments[key] for key in sorted(moments)]


def gate_order(operations: Sequence[Single | Two]) -> list[Two]:
    """The two-qubit gates in the order of a quick schedule."""
    gates = [op for op in operations if isinstance(op, Two)]
    groups, ends = _grouped(operations)
    (rounds,) = _candidates(ends, max(groups, default=0) + 1, quick=True)
    return [gates[k] for k in sorted(range(len(gates)), key=rounds.__getitem__)]


def _grouped(operations: Sequence[Single | Two]) -> tuple[dict[int, list[_Group[Single]]], _Ends]:
    groups: dict[int, list[_Group[Single]]] = defaultdict(lambda: [_Group()])
    ends: _Ends = []
    commutes: dict[int, bool] = {}
    for op in operations:
        if not isinstance(op, Two):
            if groups[op.qubit][-1].gates:
                groups[op.qubit].append(_Group())
            groups[op.qubit][-1].singles.append(op)
            continue
        for qubit in (op.a, op.b):
            if groups[qubit][-1].gates and not (commutes[qubit] and op.unitary is None):
                groups[qubit].append(_Group())
            groups[qubit][-1].gates.append(len(ends))
            commutes[qubit] = op.unitary is None
        ends.append(((op.a, len(groups[op.a])), (op.b, len(groups[op.b]))))
    return groups, ends


def _candidates(ends: _Ends, qubits: int, quick: bool) -> Iterator[list[int]]:
    """Rounds for the gates, from list order and from critical paths with seeded tie-breaks.

    Packing forwards and backwards in turn never deepens a schedule. Each candidate ends on a
    backward pass, so it is as late as possible.
    """
    numbers = range(len(ends))
    for priority in islice(_priorities(ends), 1 if quick else None):
        order, depth = sorted(numbers, key=priority.__getitem__), len(ends) + 1
        while True:
            order.sort(key=_pack(ends, order, qubits).__getitem__, reverse=True)
            backward = _pack(ends, order, qubits)
            order.sort(key=backward.__getitem__, reverse=True)
            previous, depth = depth, max(backward, default=0)
            if depth >= previous:
                break
        yield [depth - time for time in backward]


def _priorities(ends: _Ends) -> Iterator[list[float]]:
    numbers, rng = range(len(ends)), random.Random(0)
    yield list(numbers)
    tails, heads = _path_lengths(ends, numbers[::-1]), _path_lengths(ends, numbers)
    for attempt in range(min(MAX_ORDERS, 2 + SEARCH_EFFORT // (len(ends) + 1))):
        # A convex mix of the two bounds still rises by at least 1 along every dependency.
        mix = attempt if attempt < 2 else rng.random()
        bounds = zip(heads, tails, strict=True)
        yield [mix * head - (1 - mix) * tail + rng.random() for head, tail in bounds]


def _path_lengths(ends: _Ends, order: Sequence[int]) -> list[int]:
    """For each gate, a lower bound on the rounds that the gates ahead of it in `order` take."""
    lengths = [0] * len(ends)
    current: dict[int, int] = {}
    members: dict[int, list[int]] = defaultdict(list)
    floor: dict[int, int] = {}
    for gate in order:
        for qubit, group in ends[gate]:
            if current.get(qubit) != group:
                ahead = sorted(members.pop(qubit, []), reverse=True)
                floor[qubit] = max((n + k for k, n in enumerate(ahead, 1)), default=0)
                current[qubit] = group
        lengths[gate] = max(floor[qubit] for qubit, _ in ends[gate])
        for qubit, _ in ends[gate]:
            members[qubit].append(lengths[gate])
    return lengths


def _pack(ends: _Ends, order: Sequence[int], qubits: int) -> list[int]:
    """Give each gate in turn the first round that is free and after its qubits' earlier groups."""
    rounds = [0] * len(ends)
    current, floor, busy = [0] * qubits, [0] * qubits, [0] * qubits
    # Bit k of `busy` is round k. A new group starts after all rounds so far.
    for gate in order:
        (a, group_a), (b, group_b) = ends[gate]
        if current[a] != group_a:
            current[a], floor[a] = group_a, busy[a].bit_length()
        if current[b] != group_b:
            current[b], floor[b] = group_b, busy[b].bit_length()
        earliest = floor[a] if floor[a] > floor[b] else floor[b]
        taken = (busy[a] | busy[b]) >> earliest
        rounds[gate] = time = earliest + (~taken & (taken + 1)).bit_length() - 1
        busy[a] |= 1 << time
        busy[b] |= 1 << time
    return rounds


def _windows(
    groups: dict[int, list[_Group[Single]]], rounds: Sequence[int]
) -> list[tuple[int, int, list[Single]]]:
    """For each run of one-qubit gates, its first and last gap. Gap k comes just before round k."""
    end, windows = max(rounds, default=-1) + 1, []
    for line in groups.values():
        first = 0
        for group in line:
            times = [rounds[gate] for gate in group.gates] or [end]
            if group.singles:
                windows.append((first, min(times), group.singles))
            first = max(times) + 1
    return windows


def _one_qubit_slots(windows: list[tuple[int, int, list[Single]]]) -> list[int]:
    """The gap of each one-qubit moment. Opening one only when a window closes gives the fewest."""
    slots: list[int] = []
    for first, last, singles in sorted(windows, key=lambda window: window[1]):
        slots += [last] * (len(singles) - (len(slots) - bisect_left(slots, first)))
    return slots
