"""Trails: changes to a roster, one cell at a time, each of which lifts an obstacle of the last.

A trail begins with one cell, or with two workers' trade of some days. While it breaks a hard bound,
its next cell is one that eases that bound. Otherwise it eases a price that it raised, or tries any
cell of its workers. Each step is the cheapest of a few, with noise. A trail is always taken back:
it only shows where a window is worth its shots.
"""

from typing import NamedTuple

import numpy as np
from numpy.random import random

from cirq_roster.search.board import HIGH, LOW, Board, Ints, charges, flip, whole
from cirq_roster.simulation.jit import borrowing_part

MAX_LENGTH = 40
CANDIDATES = 10
"""The most cells that one step weighs."""
TRADES, TRADED_DAYS = 0.2, 10
"""The share of trails that begin with a trade, and its most days."""
ROAMING = 0.25
"""The share of steps from a valid roster that pass over the prices which the trail raised."""
REACH, BROKEN, IDLE = 3.0, 0.5, 0.04
"""A trail is given up when it is too dear by REACH obstacles. A broken bound counts as BROKEN of
one, and each step since its best roster as IDLE."""

BUSY, FREE = -2, -1
CELL, COLUMN, STINT, MARK, BEST = range(5)


class Trail(NamedTuple):
    """The room in which trails are laid.

    Attributes:
        steps: A column for each step, with the rows CELL to BEST.
        rows: For each worker, their row in the window, or else FREE, or BUSY in another window.
        workers: The window's, as far as it has taken them.
        width: The most stints.
        fine: A small difference in cost.
        coarse: A large one, such as the price of a missing duty.
    """

    steps: Ints
    rows: Ints
    workers: Ints
    width: int
    fine: float
    coarse: float


@borrowing_part
def below(count: int) -> int:
    """A random number from 0 to `count` - 1."""
    return int(random() * count)


@borrowing_part
def follow(board: Board, trail: Trail, bar: float, greedy: bool) -> tuple[int, float]:
    """Lay a trail until it is valid, fits a window and costs under `bar`, and take it back.

    Returns its length and cost, or 0 and `bar`. If `greedy`, it goes on to gain more.
    """
    steps, rows, workers = trail.steps, trail.rows, trail.workers
    traded = _trade(board, steps, rows) if random() < TRADES else 0
    obstacle = trail.coarse * 0.7 * 3 ** random()
    noise = trail.fine / 2 * (2 * obstacle / trail.fine) ** random()
    length = taken = broken = best = whole(0)
    cost = 0.0
    while length < MAX_LENGTH:
        if length >= traded:
            is_better = length > 0 and not broken and cost < bar
            if is_better and group(steps, length, rows, board.bits, np.True_) <= trail.width:
                best, bar = length, cost
                if not greedy:
                    break
            behind = BROKEN * broken + IDLE * (length - max(best, traded))
            if length > max(traded, 1) and cost > bar + obstacle * (REACH - behind):
                break
            bound = whole(-1)
            if broken or random() > ROAMING:
                bound = _obstacle(board, steps, length, broken)
            steps[CELL, length] = _step(board, trail, bound, taken, obstacle, noise)
        cell = steps[CELL, length]
        steps[COLUMN, length], worker = divmod(cell, board.workers)
        if cell < 0:
            break
        if rows[worker] == FREE:
            if taken == len(workers):
                break
            rows[worker], workers[taken] = taken, worker
            taken += 1
        price, breaks = flip(board, cell)
        cost += price + (board.margins[cell] if board.bits[cell] else -board.margins[cell])
        broken += breaks
        board.is_open[cell] = False
        length += 1
    for k in range(length):
        flip(board, steps[CELL, k])
        board.is_open[steps[CELL, k]] = True
    for k in range(taken):
        rows[workers[k]] = FREE
    return best, bar


@borrowing_part
def group(steps: Ints, length: int, rows: Ints, bits: Ints, merge: bool) -> int:
    """Give each step its stint, and count them. With `merge`, columns that change alike share one.

    The count is MAX_LENGTH where a column changes by two duties, which no one vacant row allows.
    """
    count = 0
    for k in range(length):
        mark = surplus = 0
        for other in range(length):
            if steps[COLUMN, other] == steps[COLUMN, k]:
                cell = steps[CELL, other]
                mark |= 1 << (2 * rows[cell % len(rows)] + whole(bits[cell]))
                surplus += 2 * whole(bits[cell]) - 1
        if abs(surplus) > 1:
            return MAX_LENGTH
        steps[MARK, k], steps[STINT, k] = mark if merge else steps[COLUMN, k], count
        for other in range(k):
            if steps[MARK, other] == steps[MARK, k]:
                steps[STINT, k] = steps[STINT, other]
        count += steps[STINT, k] == count
    return count


@borrowing_part
def _trade(board: Board, steps: Ints, rows: Ints) -> int:
    """Write the cells by which two workers trade some days in a row, and count them."""
    one, other, length = below(board.workers), below(board.workers), 0
    days = len(board.bits) // (board.workers * board.shifts)
    first = below(days)
    stop = min(first + 1 + int(random() * TRADED_DAYS), days)
    if rows[one] == rows[other] == FREE:
        for column in range(first * board.shifts, stop * board.shifts):
            a, b = column * board.workers + one, column * board.workers + other
            if board.bits[a] != board.bits[b]:
                if not (board.is_open[a] and board.is_open[b]) or length > MAX_LENGTH // 2:
                    break
                steps[CELL, length], steps[CELL, length + 1] = a, b
                length += 2
    return length


@borrowing_part
def _obstacle(board: Board, steps: Ints, length: int, broken: int) -> int:
    """The latest hard bound that the trail broke, or else a priced one that it raised; or -1."""
    found, most = -1, 0.0
    for k in range(length - 1, -1, -1):
        cell = steps[CELL, k]
        step = 2 * whole(board.bits[cell]) - 1
        for entry in range(board.first_entry[cell], board.first_entry[cell + 1]):
            bound, push = board.entries[entry, 1], step * board.entries[entry, 2]
            count = board.counts[bound]
            if count > board.sides[bound, HIGH] if push > 0 else count < board.sides[bound, LOW]:
                price, breach = charges(board.sides, bound, count)
                urge = (breach > 0 if broken else price) * (1 + random())
                if urge > most:
                    found, most = bound, urge
        if broken and found >= 0:
            break
    return found


@borrowing_part
def _step(board: Board, trail: Trail, bound: int, taken: int, obstacle: float, noise: float) -> int:
    """A cell that eases `bound`, or without one, any of the `taken` workers'; or -1."""
    looks = wanted = CANDIDATES
    first = place = 0
    lower = False
    if bound >= 0:
        first = board.first_member[bound]
        looks = board.first_member[bound + 1] - first
        place, lower = below(looks), board.counts[bound] > board.sides[bound, HIGH]
    elif not taken:
        # Every first step breaks something, and any cell must have its turn.
        wanted, obstacle = 1 + int(random() * CANDIDATES), obstacle / 5
        looks = 4 * wanted
    best, least = -1, np.inf
    for _ in range(looks):
        if bound >= 0:
            place = place + 1 if place + 1 < looks else 0
            member = whole(board.members[first + place])
            cell = max(member, ~member)
            if (board.bits[cell] == 1) != (lower == (member >= 0)):
                continue
        else:
            cell = below(len(board.bits))
            if taken:
                cell += trail.workers[below(taken)] - cell % board.workers
        row = trail.rows[cell % board.workers]
        if board.is_open[cell] and (row >= 0 or (row == FREE and taken < len(trail.workers))):
            price = _slope(board, cell, obstacle) + noise * random()
            if price < least:
                best, least = cell, price
            wanted -= 1
            if not wanted:
                break
    return best


@borrowing_part
def _slope(board: Board, cell: int, obstacle: float) -> float:
    """What a change of this cell would cost, if each duty past a hard bound cost `obstacle`."""
    was = np.int32(board.bits[cell])
    step = 1 - 2 * was
    price = step * board.margins[cell]
    for k in range(board.first_entry[cell], board.first_entry[cell + 1]):
        entry = np.uint64(k)
        if board.worked[np.uint64(board.entries[entry, 0])] == was:
            bound = np.uint64(board.entries[entry, 1])
            old = board.counts[bound]
            new = old + step * board.entries[entry, 2]
            if min(old, new) < board.sides[bound, LOW] or max(old, new) > board.sides[bound, HIGH]:
                before, after = charges(board.sides, bound, old), charges(board.sides, bound, new)
                price += after[0] - before[0] + obstacle * (after[1] - before[1])
    return price
